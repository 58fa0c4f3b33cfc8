"""Scouts built on a SAT solver from PySAT, which is imported only when one of them first works."""
