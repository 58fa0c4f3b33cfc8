"""What is done with a problem before any search: its model, and the exact reductions."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.kernels.compile import LOADING
from borealis_mpi.model.model import Model, build_model
from borealis_mpi.model.units import rounding_error
from borealis_mpi.problems.base import Number, Problem
from borealis_mpi.problems.graph import Graph
from borealis_mpi.ranks.compiling import compile_once_a_node
from borealis_mpi.ranks.world import World
from borealis_mpi.reductions.step import Step, Unsatisfiable

REDUCTIONS = "reductions"
_MOST_MISSING_EDGES = 2_000_000  # of a clique problem; with more, the search is given only the pruned graph
_TINY_SIZE, _LARGE_SIZE = 40, 3000  # variables
_FEW_NEIGHBOURS, _PROMISING_SHARE = 3, 0.25
_TOLERANCE = Fraction(1, 10**10)  # relative; a real objective counts as proved to within it
Answer = TypeVar("Answer")


@dataclass
class Preparation:
    problem: Problem  # as given
    searched: Problem  # the same, unless a clique's complement would be too large to search
    bound: Number  # an objective that no solution beats
    kept: np.ndarray | None = None  # then, which variables `searched` has
    step: Step | None = None  # from the model of `searched`
    start: np.ndarray | None = None  # a feasible assignment of `searched`
    is_solved: bool = False  # `start` is optimal
    is_unsatisfiable: bool = False
    is_put_off: bool = False  # the reductions are still to come
    seconds: float = 0.0

    @cached_property
    def model(self) -> Model:
        """Of `searched`. It is built only if something needs it."""
        return build_model(self.searched)

    @cached_property
    def error(self) -> Fraction:
        """How far the rounding of real weights can move the difference between two objectives."""
        if self.problem.has_edge_penalty and isinstance(self.problem, Graph):  # its terms may be too many
            return 2 * rounding_error([self.problem.weights])
        soft = [terms for terms in self.problem.terms() if not terms.hard]
        return (
            2
            * max((abs(terms.factor) for terms in soft), default=0)
            * rounding_error([t.weights for t in soft])
        )

    def is_exact_at(self, objective: Number | Fraction, is_real: bool) -> bool:
        """Whether a proof about the rounded weights holds for an objective of this size."""
        return not is_real or self.error <= _TOLERANCE * abs(Fraction(objective))

    def as_given(self, assignment: np.ndarray) -> np.ndarray:
        if self.kept is None:
            return assignment
        whole = np.zeros(self.problem.size, bool)
        whole[self.kept] = assignment
        return whole


def prepare(
    problem: Problem, settings: Settings, saved_size: int | None = None, may_put_off: bool = False
) -> Preparation:
    """`saved_size` is the number of variables in a checkpoint's chains, which must stay as they are.

    With `may_put_off`, reductions that look unpromising are left for the search to call, since an easy
    instance is solved in the milliseconds that they would take.
    """
    prepared = Preparation(problem, problem, problem.bound())
    was_pruned = saved_size not in (None, problem.size)
    if (settings.reduces or was_pruned) and isinstance(problem, Graph) and problem.is_sparse_clique:
        is_too_large = problem.missing_edges > _MOST_MISSING_EDGES and not settings.asks_for_chains
        _prune_clique(prepared, problem, was_pruned if saved_size is not None else is_too_large)
    if settings.reduces and not prepared.is_solved:
        prepared.is_put_off = may_put_off and not _looks_reducible(prepared.model)
        if not prepared.is_put_off:
            prepared.seconds += reduce(prepared)
    return prepared


def timed(task: Callable[[], Answer]) -> tuple[Answer, float]:
    """Its answer, and its seconds less those for the kernels that it loads. A compile is announced."""
    answers: list[Answer] = []
    began, loading = time.perf_counter(), LOADING.seconds
    compile_once_a_node(World(), REDUCTIONS, lambda: answers.append(task()))
    return answers[0], time.perf_counter() - began - (LOADING.seconds - loading)


def _prune_clique(prepared: Preparation, graph: Graph, drops_pruned: bool) -> None:
    from borealis_mpi.reductions.clique import sparse_clique

    (prepared.start, prepared.bound, kept), prepared.seconds = timed(lambda: sparse_clique(graph))
    is_real = isinstance(prepared.bound, float)
    if prepared.is_exact_at(prepared.bound, is_real):
        prepared.is_solved = not kept.any()
    else:
        prepared.bound = float(Fraction(prepared.bound) + prepared.error)
    if drops_pruned:
        prepared.kept = kept | prepared.start
        prepared.searched, prepared.start = graph.induced(prepared.kept), prepared.start[prepared.kept]


def _looks_reducible(model: Model) -> bool:
    if not _TINY_SIZE < model.size < _LARGE_SIZE:
        return True
    degrees = np.diff(model.structure.neighbour_start) + 2 * np.diff(model.structure.use_start)
    return bool((degrees <= _FEW_NEIGHBOURS).mean() >= _PROMISING_SHARE)


def reduce(prepared: Preparation) -> float:
    """Returns its seconds."""
    from borealis_mpi.reductions.combined import reduce_model

    model = prepared.model

    def apply_rules() -> None:
        try:
            step = prepared.step = reduce_model(model, prepared.searched.has_edge_penalty)
        except Unsatisfiable:
            prepared.is_unsatisfiable = True
            return
        if step and not step.model.size:
            prepared.is_unsatisfiable = step.model.base_violation > 0
            if not prepared.is_unsatisfiable:
                prepared.start = model.in_problem_order(step.lift(np.zeros(0, bool)))
                prepared.is_solved = prepared.is_exact_at(step.model.base, model.is_real)

    return timed(apply_rules)[1]
