"""A scout for a few dense equations, such as a market split, where flips and clauses are both lost."""
