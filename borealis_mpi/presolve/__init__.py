"""Exact rules that shrink a model, the lifting of answers back, and bounds on the optimum."""
