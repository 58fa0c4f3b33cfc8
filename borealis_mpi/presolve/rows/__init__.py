"""Exact rules for a model with rows, in which its hard clauses are rows too. Nothing here is compiled."""
