"""Choosing the ladder, the weight of hard constraints and the cluster moves."""
