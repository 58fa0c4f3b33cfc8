"""Vectors, random numbers and the cache of machine code: all use of numba's insides."""
