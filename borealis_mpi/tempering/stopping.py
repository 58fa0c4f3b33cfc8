"""The rules that end a run."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from borealis_mpi.config import DEFAULT_PATIENCE, Settings
from borealis_mpi.model.model import Model
from borealis_mpi.problems.base import Number, Problem

_REAL_TOLERANCE = 1e-10  # relative; a sum of reals is not exact


@dataclass
class Progress:
    """How far the run has come, resumed parts included."""

    sweep: int = 0
    seconds: float = 0.0
    sweeps_to_best: int = 0
    seconds_to_best: float = 0.0


class StopRules:
    def __init__(self, settings: Settings, problem: Problem, model: Model) -> None:
        self._settings, self._problem, self._model = settings, problem, model
        given = (settings.sweeps, settings.seconds, settings.target, settings.patience, settings.agreement)
        self.patience = DEFAULT_PATIENCE if given == (None,) * 5 else settings.patience
        is_sampling = settings.has_full_ladder and settings.sweeps is not None
        stops_at_bound = not is_sampling if settings.optimal is None else settings.optimal
        self.is_unsatisfiable = problem.is_unsatisfiable()
        self._is_hopeless = stops_at_bound and self.is_unsatisfiable
        self._target = -math.inf if settings.target is None else self._cost_of(settings.target)
        self._bound = self._cost_of(problem.bound()) if stops_at_bound else -math.inf

    @property
    def good_enough(self) -> float:
        """The cost, in the model's units, at which the compiled loop should return at once."""
        return float(min(max(self._target, self._bound, -(2**1000)), 2**1000))

    def last_sweep(self, progress: Progress, lowest: np.ndarray) -> float:
        """The first sweep at which a rule that counts sweeps could be met."""
        if self._is_hopeless:
            return progress.sweep + 1
        return min(self._due_sweeps(progress, lowest).values(), default=math.inf)

    def reason(self, progress: Progress, lowest: np.ndarray, cost: int | None, elapsed: float) -> str | None:
        if cost is not None and cost <= self._target:
            return "target"
        if self._is_hopeless or (cost is not None and cost <= self._bound):
            return "optimal"
        for name, due in self._due_sweeps(progress, lowest).items():
            if progress.sweep >= due:
                return name
        return "time" if elapsed >= (self._settings.seconds or math.inf) else None

    def _due_sweeps(self, progress: Progress, lowest: np.ndarray) -> dict[str, int]:
        due = {}
        if self._settings.sweeps:
            due["sweeps"] = self._settings.sweeps
        if self.patience:
            due["patience"] = progress.sweeps_to_best + self.patience
        if self._settings.agreement:
            agree = lowest[0, 0] == lowest[1, 0] < np.inf
            since = int(lowest[:, 1].max()) if agree else progress.sweep + 1
            due["agreement"] = since + self._settings.agreement
        return due

    def _cost_of(self, objective: Number) -> int:
        """The highest cost, in the model's units, whose objective is this or better."""
        value = Fraction(-objective if self._problem.maximize else objective)
        if self._model.is_real:
            value += Fraction(_REAL_TOLERANCE) * (abs(value) + abs(self._model.base))
        return math.floor((value - self._model.base) / self._model.unit)
