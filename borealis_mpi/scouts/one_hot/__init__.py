"""Finding the one-hot groups that penalties put into a QUBO, and moving within them."""
