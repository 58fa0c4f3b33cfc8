"""The best bound that a run knows, and whether its incumbent meets it."""

import copy
import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from borealis_mpi.config import Settings
from borealis_mpi.jit.cancel import Cancelled, cancelled_when
from borealis_mpi.model.work import SECOND, work_of
from borealis_mpi.presolve.preparation import Preparation, reduce, timed
from borealis_mpi.problems.base import Number
from borealis_mpi.problems.features import Feature

# A run that asks for the chains first does as much work as the reductions would take, unless that is little.
_BUILDS_IN_BOUND, _FREE_WORK = 10, 0.2 * SECOND


class Proof:
    def __init__(self, prepared: Preparation, settings: Settings, saved: dict[str, str] | None) -> None:
        self._prepared, self._model = prepared, prepared.model
        self.is_pending = settings.reduce is not False  # or it keeps to the bound that takes no work
        self._is_aside = not settings.reduces  # the reductions may give a bound, and nothing else
        self.lowest_cost: int | None = None  # in the model's units
        if saved:
            self.take(float(saved["bound"]) if saved["bound"].endswith("inf") else int(saved["bound"]))

    def is_affordable(self, work_so_far: float) -> bool:
        needed = _BUILDS_IN_BOUND * work_of(self._model).building
        return not self._is_aside or needed <= max(work_so_far, _FREE_WORK)

    def work_out(
        self,
        reduces_first: bool,
        must_cancel: Callable[[], bool],
        can_load: Callable[[Callable[[], None]], bool],
    ) -> None:
        """A run that asks for the chains compiles for its bound only if `can_load` finds the time."""
        self.is_pending = False
        if self._is_aside:
            can_load(lambda: self.take(_bound_of(copy.copy(self._prepared), reduces_first=True)))
            return
        with suppress(Cancelled), cancelled_when(must_cancel):
            self.take(_bound_of(self._prepared, reduces_first))

    def take(self, bound: float) -> None:
        """Learn that no solution costs less, or with infinity that there is none."""
        if bound == math.inf:
            self._prepared.is_unsatisfiable = True
        elif bound > (-math.inf if self.lowest_cost is None else self.lowest_cost):
            self.lowest_cost = int(bound)

    def state(self) -> dict[str, str]:
        """As text, since a cost may pass 64 bits."""
        known = "-inf" if self.lowest_cost is None else str(self.lowest_cost)
        return {"bound": "inf" if self._prepared.is_unsatisfiable else known}

    @property
    def proving_cost(self) -> float:
        """An incumbent at this cost is optimal. No cost is if real weights are rounded too far."""
        lowest = self.lowest_cost
        return lowest if lowest is not None and self._prepared.is_exact_at(lowest) else -math.inf

    def proves(self, cost: int | None, objective: Number) -> bool:
        return (cost is not None and cost <= self.proving_cost) or objective == self.bound()

    def bound(self) -> Number:
        """As an objective. For real weights it allows for their rounding in the model."""
        given, model = self._prepared.bound, self._model
        if self.lowest_cost is None:
            return given
        lowest = self._model.value_of(self.lowest_cost) - self._prepared.error
        if lowest <= self._as_minimised(given):
            return given
        value = float(lowest) if model.is_real else math.ceil(lowest)
        return 0 - value if self._prepared.problem.maximize else value

    def _as_minimised(self, objective: Number) -> Fraction:
        return Fraction(-objective if self._prepared.problem.maximize else objective)


def _bound_of(prepared: Preparation, reduces_first: bool) -> float:
    from borealis_mpi.presolve.rules import lowest_cost

    if reduces_first:
        reduce(prepared)
    if prepared.is_unsatisfiable:
        return math.inf
    bounds, reduced = [], prepared.reduced
    if reduced:
        bounds.append(timed(lambda: lowest_cost(reduced.model))[0] + reduced.offset)
    # A graph's rules only tighten its bound.
    if not reduced or (reduced.model.size and Feature.HARD_EDGES not in reduced.model.features):
        bounds.append(timed(lambda: lowest_cost(prepared.model))[0])
    return max(bounds)
