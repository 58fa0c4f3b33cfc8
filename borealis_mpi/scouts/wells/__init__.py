"""Scouts for QUBOs and Ising models whose constraints are folded in as penalties."""
