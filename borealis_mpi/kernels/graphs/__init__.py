"""Kernels for weighted independent sets and cliques."""
