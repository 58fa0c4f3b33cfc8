"""PT + ICM in rounds: each a new ladder with a recipe of its own, for a limited time."""
