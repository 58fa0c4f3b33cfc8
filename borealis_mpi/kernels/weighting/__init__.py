"""A focused local search in which broken clauses weigh more and more."""
