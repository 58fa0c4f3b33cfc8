"""Exact rules for formulas. A hard clause is held as the conjunction that would break it."""
