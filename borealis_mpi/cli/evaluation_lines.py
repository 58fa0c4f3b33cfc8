"""The competitions' `o`, `s` and `v` lines, and their exit codes."""

import threading

from borealis_mpi.cli.failure import emit

_EXIT_CODES = {"OPTIMUM FOUND": 30, "UNSATISFIABLE": 20, "SATISFIABLE": 10, "UNKNOWN": 0, "UNSUPPORTED": 2}


class EvaluationLines:
    """The best answer so far, ready to print. Whichever thread gives it first is the only one to."""

    def __init__(self) -> None:
        self._status, self._values = "UNKNOWN", ""  # with the end of the line before
        self._cost: float | None = None
        self._is_given, self._printing = False, threading.Lock()

    def improve(self, cost: float | None, values: str, is_optimal: bool) -> None:
        """A problem with no objective has no cost, and no optimum."""
        with self._printing:
            if self._is_given:
                return
            if cost != self._cost:
                emit(f"o {cost}")
            self._cost, self._values = cost, f"\nv {values}"
            self._status = "OPTIMUM FOUND" if is_optimal and cost is not None else "SATISFIABLE"

    def rule_out(self, status: str = "UNSATISFIABLE") -> None:
        with self._printing:
            if not self._is_given:
                self._status = status

    def give(self) -> int:
        """Returns the exit code."""
        with self._printing:
            if not self._is_given:
                self._is_given = True
                emit(f"s {self._status}{self._values}")
            return _EXIT_CODES[self._status]
