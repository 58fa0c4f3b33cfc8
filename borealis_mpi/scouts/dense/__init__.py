"""Annealing with kept fields, for quadratic models that are small or dense."""
