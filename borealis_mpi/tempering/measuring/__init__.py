"""What is recorded of the chains: rows of statistics, overlaps, samples and the free energy."""
