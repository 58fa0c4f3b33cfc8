"""A tabu search with single flips."""
