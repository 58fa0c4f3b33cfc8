"""A graph with weighted vertices, in compressed rows."""

from typing import NamedTuple

import numpy as np


class Adjacency(NamedTuple):
    start: np.ndarray  # int64
    neighbours: np.ndarray  # uint32; both directions of each edge, ascending within a row
    weights: np.ndarray  # int64

    @property
    def size(self) -> int:
        return len(self.weights)

    @property
    def entries(self) -> int:
        """What one pass over the graph reads."""
        return len(self.weights) + len(self.neighbours)

    def sources(self) -> np.ndarray:
        """The row of each entry of `neighbours`."""
        return np.repeat(np.arange(self.size), np.diff(self.start))

    def neighbourhood(self, members: np.ndarray) -> np.ndarray:
        """Marks the vertices that are next to a marked one."""
        reached = np.zeros(self.size, bool)
        reached[self.neighbours[np.repeat(members, np.diff(self.start))]] = True
        return reached
