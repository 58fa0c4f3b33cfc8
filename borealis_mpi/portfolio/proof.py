"""The best bound that a run knows, and whether its incumbent meets it."""

import copy
import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from borealis_mpi.jit.cancel import Cancelled, cancelled_when
from borealis_mpi.portfolio.preparation import Preparation, reduce, timed
from borealis_mpi.problems.base import Number


class Proof:
    def __init__(self, prepared: Preparation, is_wanted: bool) -> None:
        """Unless `is_wanted`, it keeps to the bound that the problem gives with no work."""
        self._prepared, self._model = prepared, prepared.model
        self.is_pending = is_wanted
        self.lowest_cost: int | None = None  # in the model's units

    def work_out(self, reduces_first: bool, must_cancel: Callable[[], bool]) -> None:
        with suppress(Cancelled), cancelled_when(must_cancel):
            self._work_out(reduces_first)

    def _work_out(self, reduces_first: bool) -> None:
        from borealis_mpi.presolve.rules import lowest_cost

        prepared, self.is_pending = self._prepared, False

        def bounds() -> list[int]:
            if (step := prepared.step) is None:
                return [lowest_cost(self._model)]
            is_needed = (
                step.model.size and not step.has_edge_penalty
            )  # a graph's rules only tighten its bound
            return [lowest_cost(step.model) + step.offset, *([lowest_cost(self._model)] if is_needed else [])]

        if reduces_first:
            reduce(prepared)
        if not prepared.is_unsatisfiable:
            self.take(max(timed(bounds)[0]))

    def work_out_aside(self) -> None:
        """The bound of the reductions alone, for a run whose searches they must not touch."""
        aside, self.is_pending = Proof(copy.copy(self._prepared), is_wanted=True), False
        aside._work_out(True)
        self.restore(aside.state())

    def take(self, bound: float) -> bool:
        """Learn that no solution costs less, or with infinity that there is none. True if that is news."""
        if bound == math.inf:
            is_news, self._prepared.is_unsatisfiable = not self._prepared.is_unsatisfiable, True
            return is_news
        if bound <= (-math.inf if self.lowest_cost is None else self.lowest_cost):
            return False
        self.lowest_cost = int(bound)
        return True

    def state(self) -> dict[str, str]:
        """As text, since a cost may pass 64 bits."""
        known = "-inf" if self.lowest_cost is None else str(self.lowest_cost)
        return {"bound": "inf" if self._prepared.is_unsatisfiable else known}

    def restore(self, state: dict[str, str]) -> None:
        self.take(float(state["bound"]) if state["bound"].endswith("inf") else int(state["bound"]))

    @property
    def proving_cost(self) -> int | None:
        """An incumbent at this cost is optimal. None if unknown, or if real weights are rounded too far."""
        if self.lowest_cost is None:
            return None
        return self.lowest_cost if self._prepared.is_exact_at(self.lowest_cost) else None

    def proves(self, cost: int | None, objective: Callable[[], Number]) -> bool:
        if cost is None:
            return False
        if (proving := self.proving_cost) is not None and cost <= proving:
            return True
        return objective() == self.bound()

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
