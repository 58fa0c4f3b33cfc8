"""The MaxSAT Evaluation's protocol: `o`, `s` and `v` lines, its exit codes, and no files."""

import time

from borealis_mpi.cli.failure import emit
from borealis_mpi.cli.signals import StopRequest
from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.runs.instance import Instance
from borealis_mpi.runs.run import Outcome, Watcher
from borealis_mpi.search.search import Search

_OPTIMUM, _UNSATISFIABLE, _SATISFIABLE, _UNKNOWN = 30, 20, 10, 0
_REPORT_SECONDS = 0.5


class CostLines(Watcher):
    def __init__(self, instance: Instance, stop: StopRequest) -> None:
        if instance.problem.kind != "maxsat":
            raise InputError(f"--maxsat-evaluation needs a MaxSAT instance, not {instance.problem.kind}")
        self._problem, self._stop, self._due = instance.problem, stop, 0.0
        self._shown: tuple[float | None, float | None] = None, None  # the model's value, the exact cost

    def began(self, search: Search, settings: Settings) -> None:
        self._stop.is_searching = True

    def advanced(self, search: Search) -> None:
        if time.monotonic() >= self._due and search.best_value not in (None, self._shown[0]):
            self._show(search.best_value, self._problem.objective(search.assignment))
            self._due = time.monotonic() + _REPORT_SECONDS

    def finish(self, outcome: Outcome) -> int:
        """Optimal only at a bound that needs no search; unsatisfiable only by unit propagation."""
        cost = outcome.result.objective
        if cost is None:
            emit("s UNSATISFIABLE" if outcome.is_unsatisfiable else "s UNKNOWN")
            return _UNSATISFIABLE if outcome.is_unsatisfiable else _UNKNOWN
        self._show(None, cost)
        is_optimal = cost <= self._problem.bound()
        emit("s OPTIMUM FOUND" if is_optimal else "s SATISFIABLE")
        emit("v " + (outcome.assignment.astype("u1") + ord("0")).tobytes().decode())
        return _OPTIMUM if is_optimal else _SATISFIABLE

    def _show(self, value: float | None, cost: float) -> None:
        if cost != self._shown[1]:
            emit(f"o {cost}")
        self._shown = value, cost
