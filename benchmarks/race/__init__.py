"""Time to solution on the public instances, against other solvers."""
