"""Moves on a tour, for programs whose rows and objective describe one."""
