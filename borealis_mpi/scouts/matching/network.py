"""Graphs with numbered edges, and their spanning forests."""

import numpy as np

from borealis_mpi.problems.ragged import offsets_of
from borealis_mpi.scouts.matching.kernels import NONE, Forest, Network, grow_forest


def network_of(size: int, ends: np.ndarray) -> Network:
    ends = np.ascontiguousarray(ends, np.int64)
    entries = ends.ravel().argsort(kind="stable")
    start = offsets_of(np.bincount(ends.ravel(), minlength=size)).astype(np.int64)
    return Network(ends, start, ends.ravel()[entries ^ 1], entries >> 1)


def forest_of(
    network: Network, differs: np.ndarray, root: int = 0, is_usable: np.ndarray | None = None
) -> Forest:
    """A breadth-first one, coloured so that the ends of its own edges differ where `differs` says."""
    size = len(network.start) - 1
    forest = Forest(np.full(size, NONE), np.full(size, NONE), np.zeros(size, bool))
    is_usable = np.ones_like(differs) if is_usable is None else is_usable
    grow_forest(network, is_usable, differs, root, forest, np.empty(size, np.int64))
    return forest


def edges_outside(network: Network, forest: Forest) -> np.ndarray:
    is_outside = np.ones(len(network.ends), bool)
    is_outside[forest.via[forest.via != NONE]] = False
    return is_outside


def loop_through(network: Network, forest: Forest, edge: int) -> tuple[np.ndarray, np.ndarray]:
    """The cycle that an edge closes in the forest: its edges, and whether it runs forward along each."""
    tips, steps = network.ends[edge].tolist(), [(edge, True)]
    while tips[0] != tips[1]:
        deeper = int(forest.depth[tips[1]] > forest.depth[tips[0]])
        first, second = network.ends[step := forest.via[tips[deeper]]].tolist()
        steps.append((step, (first == tips[deeper]) == deeper))
        tips[deeper] = first + second - tips[deeper]
    edges, is_forward = np.array(steps).T
    return edges, is_forward.astype(bool)
