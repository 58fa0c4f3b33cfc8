"""Thermal averages over many disorder samples, each of which is one instance."""
