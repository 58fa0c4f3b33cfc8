"""One run from start to end: the search joined to its files."""
