"""Edges, tables and matrices as users hold them. Files and Python objects share these rules and notices."""
