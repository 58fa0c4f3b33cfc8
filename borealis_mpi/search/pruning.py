"""Which vertices a search is given, of a clique problem whose missing edges are too many to list."""

import numpy as np

from borealis_mpi.problems.graph import Graph

_WIDENED_SIZE, _KEPT_SHARE = 1000, 0.8


def widened(graph: Graph, kept: np.ndarray) -> np.ndarray:
    """With the most promising of the other vertices, since a pool also wants the next best cliques."""
    weights, alive, edges = np.maximum(graph.weights.astype(float), 0), np.arange(graph.size), graph.edges
    while len(alive) > _WIDENED_SIZE:
        promise = weights + np.bincount(edges.ravel(), weights[edges[:, ::-1].ravel()], graph.size)
        count = max(int(_KEPT_SHARE * len(alive)), _WIDENED_SIZE)
        alive = alive[np.argsort(-promise[alive], kind="stable")[:count]]
        edges = edges[np.isin(edges, alive).all(axis=1)]
    return kept | np.isin(np.arange(graph.size), alive)
