"""The vertices to search for a pool, of a clique problem whose missing edges are too many to list."""

import numpy as np

from borealis_mpi.presolve.graphs.clique import sparse_clique
from borealis_mpi.problems.graph import Graph

_MOST_VERTICES = 1000  # that are added
_FEWEST_CLIQUES, _MOST_CLIQUES, _EDGES_READ = 2, 50, 5_000_000


def widened(graph: Graph, kept: np.ndarray, best: np.ndarray) -> np.ndarray:
    """With the best cliques that lie apart from `best`, and the vertices most joined to any of these.

    The choice does not depend on the pool's size, which a resume may change.
    """
    chosen = best.copy()
    for _ in range(min(max(_EDGES_READ // (len(graph.edges) + 1), _FEWEST_CLIQUES), _MOST_CLIQUES)):
        if chosen.all() or chosen.sum() >= _MOST_VERTICES // 2:
            break
        chosen[~chosen] = sparse_clique(graph.induced(~chosen)).best
    ends, others = graph.edges.ravel(), graph.edges[:, ::-1].ravel()
    links = np.bincount(ends[chosen[others]], minlength=graph.size) + graph.size * chosen
    chosen[np.argsort(-links, kind="stable")[:_MOST_VERTICES]] = True
    return kept | chosen
