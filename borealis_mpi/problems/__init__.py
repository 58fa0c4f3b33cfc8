"""What each problem means: its exact objective and the terms that the search minimises."""
