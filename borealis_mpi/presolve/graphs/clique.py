"""The heaviest clique of a sparse graph, without its complement."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.units import whole_multiples
from borealis_mpi.presolve.graphs.cores import degeneracy_order, weighted_core
from borealis_mpi.presolve.graphs.neighbourhoods import greedy_clique, search_neighbourhoods
from borealis_mpi.presolve.graphs.rows import Adjacency
from borealis_mpi.problems.base import Number
from borealis_mpi.problems.graph import Graph
from borealis_mpi.problems.ragged import offsets_of
from borealis_mpi.problems.weights import total

_ALLOWANCE, _PASSES = 2_000_000, 100  # the budget in words read: this, and so many for each vertex and edge
_SUM_BITS = 62
_REAL_ERROR = 2.0**-40  # of one rounded weight, relative to the largest


class SparseClique(NamedTuple):
    best: np.ndarray
    bound: Number  # no clique beats it; the objective of `best` if that is proved
    kept: np.ndarray  # every better clique lies within these, but for vertices that add no weight


def sparse_clique(graph: Graph, budget: int | None = None) -> SparseClique:
    """Real weights are compared as a model compares them, in whole multiples of one unit."""
    if budget is None:
        budget = _ALLOWANCE + _PASSES * (graph.size + len(graph.edges))
    (exact,), unit = whole_multiples([np.maximum(graph.weights, 0)])
    first, second = graph.edges[(exact > 0)[graph.edges].all(axis=1)].T
    most_members = int(np.bincount(np.concatenate([first, second])).max(initial=0)) + 1
    # Weights whose sums could overflow are rounded up, which keeps every ceiling true.
    shift = max((int(exact.max(initial=0)) * most_members).bit_length() - _SUM_BITS, 0)
    weights = (-(-exact >> shift)).astype(np.int64)
    whole = _rows(np.concatenate([first, second]), np.concatenate([second, first]), weights)

    best, ceiling, may_improve = _search(whole, first, second, budget)
    objective, weight = graph.objective(best), int(total(exact[best]))
    if ceiling << shift <= weight:
        return SparseClique(best, objective, np.zeros(graph.size, bool))
    kept = weighted_core(whole, weights > 0 if shift else may_improve, weight >> shift)
    if not kept.any():
        return SparseClique(best, objective, kept)
    bound: Fraction = unit * (ceiling << shift)
    if isinstance(objective, float):
        return SparseClique(best, float(bound) * (1 + most_members * _REAL_ERROR), kept)
    return SparseClique(best, int(bound), kept)


def load_clique_kernels() -> None:
    """Compile every kernel that `sparse_clique` uses."""
    sparse_clique(Graph("clique", np.arange(2), np.array([[0, 1]])))


def _search(
    whole: Adjacency, first: np.ndarray, second: np.ndarray, budget: int
) -> tuple[np.ndarray, int, np.ndarray]:
    """The best clique found, a ceiling on all, and the vertices of the neighbourhoods left open."""
    order = degeneracy_order(whole)
    position = np.empty_like(order)
    position[order] = np.arange(whole.size)
    first, second = position[first], position[second]
    later = _rows(np.minimum(first, second), np.maximum(first, second), whole.weights[order])

    best = greedy_clique(later)
    core = weighted_core(whole, whole.weights > 0, int(later.weights[best].sum()))
    ceilings = search_neighbourhoods(later, core[order], best, budget)
    found = int(later.weights[best].sum())
    is_open = ceilings > found
    may_improve = (is_open | later.neighbourhood(is_open))[position] & core
    return best[position], int(ceilings.max(initial=found)), may_improve


def _rows(sources: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> Adjacency:
    start = offsets_of(np.bincount(sources, minlength=len(weights)))
    return Adjacency(start, np.sort(sources << 32 | targets).astype(np.uint32), weights)
