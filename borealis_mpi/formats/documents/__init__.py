"""Formats with a grammar of their own, which are read whole and not as rows of values."""
