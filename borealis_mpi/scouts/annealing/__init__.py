"""Population annealing, with an inexact sweep in byte lanes."""
