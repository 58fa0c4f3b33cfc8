"""Gaussian elimination over GF(2), for models that are mostly parities."""
