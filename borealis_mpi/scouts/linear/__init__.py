"""Searches that a linear relaxation guides: its safe bound, dives, and branch and bound."""
