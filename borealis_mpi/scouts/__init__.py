"""Scouts: searches that record no statistics and only offer assignments to the incumbent."""
