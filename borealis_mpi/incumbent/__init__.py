"""The best assignment known, its recombination with others, and the pool of runners-up."""
