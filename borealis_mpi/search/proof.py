"""The best bound that a run knows, and whether its incumbent meets it."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

import numpy as np

from borealis_mpi.kernels.giving_way import GaveWay, giving_way
from borealis_mpi.problems.base import Number
from borealis_mpi.search.preparation import Preparation, reduce, timed

_ROUNDING = Fraction(1, 2**39)  # of a real weight in the model, at most, as a share of the largest
_FLOAT_ERROR = Fraction(1, 10**14)


class Proof:
    def __init__(self, prepared: Preparation, is_wanted: bool) -> None:
        """Unless `is_wanted`, it keeps to the bound that the problem gives with no work."""
        self._prepared, self._model = prepared, prepared.model
        self.is_pending = is_wanted
        self.lowest_cost: int | None = None  # in the model's units
        self._real_error: Fraction | None = None

    def work_out(self, reduces_first: bool, must_give_way: Callable[[], bool]) -> None:
        from borealis_mpi.reductions.combined import lowest_cost

        prepared, self.is_pending = self._prepared, False

        def bounds() -> list[int]:
            if (step := prepared.step) is None:
                return [lowest_cost(self._model)]
            is_needed = (
                step.model.size and not step.has_edge_penalty
            )  # a graph's rules only tighten its bound
            return [lowest_cost(step.model) + step.offset, *([lowest_cost(self._model)] if is_needed else [])]

        with suppress(GaveWay), giving_way(must_give_way):
            if reduces_first:
                reduce(prepared)
            if not prepared.is_unsatisfiable:
                self.lowest_cost = max(timed(bounds)[0])

    def proves(self, cost: int | None, objective: Callable[[], Number]) -> bool:
        if cost is None:
            return False
        if self._prepared.is_solved or (self.lowest_cost is not None and cost <= self.lowest_cost):
            return True
        gap = self._model.base + self._model.unit * cost - self._as_minimised(self._prepared.bound)
        return gap <= self._error() and objective() == self._prepared.bound

    def bound(self) -> Number:
        """As an objective. For real weights it allows for their rounding in the model."""
        given, model = self._prepared.bound, self._model
        if self.lowest_cost is None:
            return given
        lowest = model.base + model.unit * self.lowest_cost - self._error()
        if lowest <= self._as_minimised(given):
            return given
        value = float(lowest) if model.is_real else math.ceil(lowest)
        return 0 - value if self._prepared.problem.maximize else value

    def _as_minimised(self, objective: Number) -> Fraction:
        return Fraction(-objective if self._prepared.problem.maximize else objective)

    def _error(self) -> Fraction:
        """How far a cost in the model can be from the true one."""
        if not self._model.is_real:
            return Fraction(0)
        if self._real_error is None:
            sizes = np.abs(
                np.concatenate([terms.weights for terms in self._prepared.searched.terms()]).astype(float)
            )
            each = min(self._model.unit, _ROUNDING * Fraction(sizes.max(initial=0)))
            self._real_error = 2 * len(sizes) * each + _FLOAT_ERROR * Fraction(sizes.sum())
        return self._real_error
