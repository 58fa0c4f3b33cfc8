"""Genetic renormalisation, for spin glasses of low dimension."""
