"""Local searches that keep constraints as rows."""
