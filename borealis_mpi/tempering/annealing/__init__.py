"""Plain simulated annealing with the same sweep, for the dimod sampler."""
