"""Exact elimination of variables from a polynomial, and bounds on its minimum."""
