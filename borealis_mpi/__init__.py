"""Parallel tempering with isoenergetic cluster moves for Boolean optimisation."""
