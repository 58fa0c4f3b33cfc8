"""Exact rules and bounds for weighted independent sets and cliques."""
