"""Local searches that leave the wells which penalties dig into a QUBO."""
