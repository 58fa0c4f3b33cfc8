"""What is done with a problem before any search: its model, and the exact reductions."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.incumbent.incumbent import CHAINS, REDUCTIONS, START
from borealis_mpi.incumbent.solutions import Solution, Start, best_first, best_start
from borealis_mpi.jit.compile import search_clock
from borealis_mpi.model.auxiliary import Widened
from borealis_mpi.model.free_part import FreePart, FreeVertices, free_part
from borealis_mpi.model.model import Model, build_model
from borealis_mpi.model.rounding import Rounding
from borealis_mpi.model.transform import Submodel, Transform
from borealis_mpi.parallel.compiling import compile_once_a_node
from borealis_mpi.parallel.world import World
from borealis_mpi.presolve.step import Unsatisfiable
from borealis_mpi.problems.base import Number, Problem
from borealis_mpi.problems.constrained import Constrained
from borealis_mpi.problems.graph import Graph

_MOST_MISSING_EDGES = 2_000_000  # of a clique problem; with more, the search is given only the pruned graph
_TINY_SIZE, _LARGE_SIZE = 40, 3000  # variables
_FEW_NEIGHBOURS, _PROMISING_SHARE = 3, 0.25
_COARSE_ROUNDING = 1e-6
_SMALL_MODEL = 10_000  # variables and links
# Kept while their problems live, since a small one is often solved again and again with other seeds.
_SMALL_MODELS: WeakKeyDictionary[Problem, Model] = WeakKeyDictionary()
Answer = TypeVar("Answer")


@dataclass
class Preparation:
    problem: Problem  # as given
    searched: Problem  # without its fixed variables, and without those that `is_pruned` drops
    bound: Number  # an objective that no solution beats
    plain_bound: Number  # that of `searched`, which needs no reductions
    pool_size: int = 0
    is_pruned: bool = False  # a clique's complement would be too large to search
    reduced: Submodel | None = None  # of `model`
    start: Start | None = None  # the user's
    found: np.ndarray | None = None  # a feasible assignment of the problem
    is_solved: bool = False  # `found` is optimal
    enumerated: list[Solution] | None = None  # the whole pool of a small problem
    least_broken: np.ndarray | None = None  # of a small problem that is infeasible
    is_unsatisfiable: bool = False
    is_put_off: bool = False  # the reductions are still to come
    seconds: float = 0.0

    @cached_property
    def model(self) -> Model:
        """Of `searched`. It is built only if something needs it."""
        model = _SMALL_MODELS.get(self.searched) or build_model(self.searched)
        if model.size + model.links <= _SMALL_MODEL:
            _SMALL_MODELS[self.searched] = model
        return model

    @cached_property
    def rounding(self) -> Rounding:
        if graph := _graph_in(self.searched):  # its terms may be too many
            return Rounding.of([graph.weights])
        soft = [terms for terms in self.searched.terms() if not terms.hard]
        return Rounding.of([each.weights for each in soft], max((abs(t.factor) for t in soft), default=0))

    @property
    def has_auxiliaries(self) -> bool:
        return isinstance(self.searched, FreePart) and isinstance(self.searched.whole, Widened)

    @property
    def auxiliaries(self) -> int:
        return self.searched.whole.size - self.problem.size if isinstance(self.searched, FreePart) else 0

    def completed(self, assignment: np.ndarray) -> np.ndarray:
        """An assignment of the model, with the best values for its auxiliary variables."""
        return self.to_model.project(self.to_model.lift(assignment))

    def nearest(self, assignment: np.ndarray) -> np.ndarray:
        """Of an infeasible problem: one that breaks no more than this, so that the right rows get named."""
        from borealis_mpi.incumbent.nearest import descended

        if self.least_broken is not None:
            return self.least_broken
        if not isinstance(self.problem, Constrained):
            return assignment
        return self.to_model.lift(descended(self.model, self.to_model.project(assignment)))

    @property
    def gathers_pool(self) -> bool:
        return self.pool_size > 0 and self.enumerated is None

    @property
    def error(self) -> Fraction:
        """How far the model's value for a cost can be from the true objective."""
        if not self.model.is_real:
            return Fraction(0)
        return self.rounding.error + Fraction(math.ulp(self.model.base)) / 2

    def is_exact_at(self, cost: int) -> bool:
        """Whether a proof that this cost is the model's lowest holds for the problem."""
        if not self.model.is_real:
            return True
        return self.rounding.is_negligible(max(abs(self.model.value_of(cost)) - self.error, Fraction(0)))

    @property
    def to_searched(self) -> Transform:
        return self.searched.from_given if isinstance(self.searched, FreePart) else Transform()

    @cached_property
    def to_model(self) -> Transform:
        return self.to_searched.onto(self.model)

    def ranked(self, found: Iterable[Solution]) -> list[Solution]:
        """The answer, and after it the rest of any pool. Only a better solution displaces the start."""
        start = [self.start.solution] if self.start and self.start.solution else []
        return best_first(self.problem, [*start, *found, *(self.enumerated or ())], self.pool_size or 1)

    def finder_of(self, answer: np.ndarray, last_to_gain: str) -> str:
        if not (self.start and self.start.solution):
            return last_to_gain
        if np.array_equal(answer, self.start.assignment):
            return START
        return CHAINS if last_to_gain == START else last_to_gain  # by less than the model can tell

    def state(self) -> dict[str, dict[str, Any]]:
        """For a checkpoint: the start's file may be gone by the time of a resume."""
        start = {"start": {"assignment": self.start.assignment}} if self.start else {}
        return start | ({"pool": {"size": self.pool_size}} if self.pool_size else {})


def prepare(
    problem: Problem,
    settings: Settings,
    saved_size: int | None = None,
    may_put_off: bool = False,
    starts: Sequence[np.ndarray] = (),
) -> Preparation:
    """`saved_size` is the number of variables in a checkpoint's chains, which must stay as they are.

    With `may_put_off`, reductions that look unpromising are left for the search to call, since an easy
    instance is solved in the milliseconds that they would take. The best of the `starts` is kept.
    """
    searched = free_part(problem)
    prepared = Preparation(problem, searched, bound := searched.bound(), bound, settings.pool or 0)
    if starts:
        prepared.start = best_start(problem, [_repaired(prepared, start) for start in starts])
    prepared.is_unsatisfiable = searched is not problem and searched.is_unsatisfiable()
    was_pruned = saved_size not in (None, searched.size)
    is_program = settings.reduces and searched.rows().size > 0  # nothing else proves a small one as soon
    if (settings.pool or is_program) and not was_pruned and _enumerate(prepared):
        return prepared
    graph = _graph_in(searched)
    if (
        (settings.reduces or was_pruned)
        and graph
        and graph.is_sparse_clique
        and not prepared.is_unsatisfiable
    ):
        is_too_large = graph.missing_edges > _MOST_MISSING_EDGES and not settings.asks_for_chains
        may_improve = _search_clique(prepared, graph)
        if was_pruned if saved_size is not None else is_too_large:
            _prune_clique(prepared, graph, may_improve, saved_size)
    elif prepared.is_unsatisfiable and graph and graph.kind == "clique":  # its terms may be too many
        _drop_vertices(prepared, np.zeros(graph.size, bool))
    if settings.reduces and not (prepared.is_solved or prepared.is_unsatisfiable):
        prepared.is_put_off = may_put_off and not _looks_reducible(prepared.model)
        if not prepared.is_put_off:
            prepared.seconds += reduce(prepared)
            if not (prepared.is_solved or settings.pool) and _is_blurred(prepared):
                _enumerate(prepared)
    return prepared


def timed(task: Callable[[], Answer]) -> tuple[Answer, float]:
    """Its answer, and its seconds less those for the kernels that it loads. A compile is announced."""
    answers: list[Answer] = []
    began = search_clock()
    compile_once_a_node(World(), REDUCTIONS, lambda: answers.append(task()))
    return answers[0], search_clock() - began


def _graph_in(searched: Problem) -> Graph | None:
    """The graph of a cover, set or clique problem."""
    if isinstance(searched, FreeVertices):
        return searched.graph
    return searched if isinstance(searched, Graph) else None


def _repaired(prepared: Preparation, start: np.ndarray) -> np.ndarray:
    if not prepared.problem.violations(start):
        return start
    return prepared.to_searched.lift(prepared.searched.repair(prepared.to_searched.project(start)))


def _is_blurred(prepared: Preparation) -> bool:
    """Whether only the rounding of real weights may stand between the reductions and a proof."""
    if prepared.is_unsatisfiable or not prepared.model.is_real:
        return False
    return prepared.found is not None or prepared.rounding.error > _COARSE_ROUNDING


def _enumerate(prepared: Preparation) -> bool:
    """True if the problem is small enough. Its whole pool is then known, and so is its optimum."""
    from borealis_mpi.incumbent.pool.enumeration import best_assignments

    began, problem = time.perf_counter(), prepared.problem
    count = prepared.pool_size or 1
    if (assignments := best_assignments(prepared.searched, count, prepared.auxiliaries)) is None:
        return False
    assignments = prepared.to_searched.lift(assignments)
    if problem.violations(assignments[0]):
        prepared.least_broken, assignments = assignments[0], assignments[:0]
    solutions = (Solution.of(problem, each) for each in assignments)
    prepared.enumerated = best_first(problem, solutions, count)
    prepared.is_solved, prepared.is_unsatisfiable = bool(prepared.enumerated), not prepared.enumerated
    if prepared.enumerated:
        prepared.bound, prepared.found = prepared.enumerated[0]
    prepared.seconds += time.perf_counter() - began
    return True


def _search_clique(prepared: Preparation, graph: Graph) -> np.ndarray:
    """Returns the vertices of the clique that it finds, and of any better one."""
    from borealis_mpi.presolve.graphs.clique import sparse_clique

    (found, bound, kept), prepared.seconds = timed(lambda: sparse_clique(graph))
    if graph is not prepared.searched:  # the fixed vertices add their weight
        objective, gap = prepared.searched.objective(found), bound - graph.objective(found)
        bound = (
            math.nextafter(objective + gap, math.inf)
            if gap and isinstance(objective, float)
            else objective + gap
        )
    prepared.found, prepared.bound = prepared.to_searched.lift(found), bound
    rounding = Rounding.of([np.maximum(graph.weights, 0)])
    if rounding.is_negligible(bound):
        prepared.is_solved = not kept.any()
    else:
        prepared.bound = math.nextafter(bound + float(rounding.error), math.inf)
    return kept | found


def _prune_clique(prepared: Preparation, graph: Graph, kept: np.ndarray, saved_size: int | None) -> None:
    from borealis_mpi.presolve.graphs.clique_pool import widened

    assert prepared.found is not None
    found = prepared.to_searched.project(prepared.found)
    if prepared.pool_size if saved_size is None else saved_size != kept.sum():
        kept, seconds = timed(lambda: widened(graph, kept, found))
        prepared.seconds += seconds
    _drop_vertices(prepared, kept)


def _drop_vertices(prepared: Preparation, kept: np.ndarray) -> None:
    """They are fixed to be left out, as far as the search knows."""
    is_free = prepared.to_searched.lift(kept) & ~(is_in := prepared.to_searched.lift(np.zeros_like(kept)))
    signs = np.select([is_free, is_in], [0, 1], -1).astype(np.int8)
    prepared.searched, prepared.is_pruned = free_part(prepared.problem.with_fixed(signs)), True
    prepared.plain_bound = prepared.searched.bound()


def _looks_reducible(model: Model) -> bool:
    if model.rows.size or not _TINY_SIZE < model.size < _LARGE_SIZE:
        return True
    degrees = np.diff(model.structure.neighbour_start) + 2 * np.diff(model.structure.use_start)
    return bool((degrees <= _FEW_NEIGHBOURS).mean() >= _PROMISING_SHARE)


def reduce(prepared: Preparation) -> float:
    """Returns its seconds."""
    from borealis_mpi.presolve.rules import reduce_model

    model = prepared.model

    def apply_rules() -> None:
        try:
            step = prepared.reduced = reduce_model(model)
        except Unsatisfiable:
            prepared.is_unsatisfiable = True
            return
        if step and not step.model.size:
            prepared.is_unsatisfiable = step.model.base_violation > 0
            if not prepared.is_unsatisfiable:
                prepared.found = prepared.to_model.then(step).lift(np.zeros(0, bool))
                prepared.is_solved = prepared.is_exact_at(step.offset)

    return timed(apply_rules)[1]
