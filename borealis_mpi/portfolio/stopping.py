"""The rules that end a run."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from borealis_mpi.config import DEFAULT_PATIENCE, DEFAULT_SECONDS, Settings
from borealis_mpi.errors import InputError
from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio.history import History
from borealis_mpi.presolve.preparation import Preparation
from borealis_mpi.presolve.proof import Proof
from borealis_mpi.problems.base import Number

# If the latest rounds disagree, so many hits in all will do, once the value has stood for this work.
_CONTESTED_HITS, _CONTESTED_WAIT = 20, 2 * SECOND
_SWEEPS_A_VARIABLE = 1000  # a small instance has been searched thoroughly after so many
_LONGEST_WAIT_FOR_FEASIBILITY = DEFAULT_PATIENCE


class StopRules:
    def __init__(self, settings: Settings, prepared: Preparation, proof: Proof, has_rounds: bool) -> None:
        """`has_rounds` says whether independent rounds run, whose agreement is then the default rule."""
        problem = prepared.searched
        self._settings, self._problem, self._model = settings, problem, prepared.model
        self._prepared, self._proof = prepared, proof
        if settings.hits and not has_rounds:
            raise InputError(
                "stop.hits needs independent rounds, so search.scouts must be true or list rounds"
            )
        self.has_rounds = has_rounds
        self.awaits_rounds = has_rounds and not settings.has_stopping_rule
        self.patience = settings.patience if settings.has_stopping_rule or has_rounds else DEFAULT_PATIENCE
        self.seconds = DEFAULT_SECONDS if self.awaits_rounds else settings.seconds or math.inf
        stops_at_bound = not settings.is_sampling if settings.optimal is None else settings.optimal
        prepared.is_unsatisfiable |= (is_refuted := problem.is_unsatisfiable())
        self._is_refuted = stops_at_bound and is_refuted
        bound = prepared.bound if settings.stops_at_proofs else prepared.plain_bound
        goals = {"target": settings.target, "optimal": bound if stops_at_bound else None}
        self._goals = {name: self._goal(name, value) for name, value in goals.items() if value is not None}

    @property
    def _is_hopeless(self) -> bool:
        return self._is_refuted or (self._prepared.is_unsatisfiable and self._settings.stops_at_proofs)

    @property
    def _proved_cost(self) -> float:
        return self._proof.proving_cost if self._settings.stops_at_proofs else -math.inf

    def worth_a_look(self, cost: int | None) -> float:
        """The cost, in the model's units, at which the compiled loop should return at once.

        It stays below `cost`, the present one, which is known not to end the run.
        """
        highest = max([self._proved_cost, *(near for _, near in self._goals.values())])
        below = math.inf if cost is None else math.nextafter(cost, -math.inf)
        return min(float(max(min(highest, 2**1000), -(2**1000))), below)

    def last_sweep(self, history: History, lowest: np.ndarray) -> float:
        """The first sweep at which a rule that counts sweeps could be met."""
        if self._is_hopeless:
            return history.progress.sweep + 1
        return min(self._due_sweeps(history, lowest).values(), default=math.inf)

    def goal_met(self, cost: int | None, objective: Callable[[], Number]) -> str | None:
        """The model's cost can be rounded, so it only tells when to look at the true objective."""
        sign = -1 if self._problem.maximize else 1
        for name, (value, near) in self._goals.items():
            if cost is not None and cost <= near and sign * Fraction(objective()) <= value:
                return name
        return "optimal" if self._is_hopeless or (cost is not None and cost <= self._proved_cost) else None

    @property
    def counts_sweeps(self) -> bool:
        return bool(self._settings.sweeps or self.patience or self._settings.agreement)

    def limit_met(self, history: History, lowest: np.ndarray, step_work: float) -> str | None:
        """`step_work` is that of one sweep of one ladder."""
        for name, due in self._due_sweeps(history, lowest).items():
            if history.progress.sweep >= due:
                return name
        if history.hits >= (self._settings.hits or math.inf):
            return "agreement"
        if self.awaits_rounds and (reason := self._verdict_of_rounds(history, step_work)):
            return reason
        return "time" if history.elapsed >= self.seconds else None

    def _verdict_of_rounds(self, history: History, step_work: float) -> str | None:
        """Where rounds end at different values, a rarer and better one may lie below, so it takes more."""
        waited, cost = history.agreement.work_since_gain, history.cost
        if waited < DEFAULT_PATIENCE * step_work:
            return None
        thorough = _SWEEPS_A_VARIABLE * self._model.size * step_work
        if cost is None:
            return "patience" if waited >= thorough else None
        is_confirmed = history.hits >= _CONTESTED_HITS and waited >= min(_CONTESTED_WAIT, thorough)
        return "agreement" if is_confirmed or history.agreement.is_clear(cost) else None

    def _due_sweeps(self, history: History, lowest: np.ndarray) -> dict[str, int]:
        due, progress, cost = {}, history.progress, history.cost
        if self._settings.sweeps:
            due["sweeps"] = self._settings.sweeps
        if self.patience:
            due["patience"] = progress.sweeps_to_best + self.patience
        if self._settings.agreement:
            # With nothing feasible the copies agree only on a penalty that is still too low.
            waits = cost is None and progress.sweep < _LONGEST_WAIT_FOR_FEASIBILITY
            agree = lowest[0, 0] == lowest[1, 0] < np.inf and not waits
            since = int(lowest[:, 1].max()) if agree else progress.sweep + 1
            due["agreement"] = since + self._settings.agreement
        return due

    def _goal(self, name: str, objective: Number) -> tuple[Fraction, int]:
        """The value to minimise to, and the highest cost in the model's units that might meet it.

        A target may have been typed as a decimal, and so gets some slack. A proof gets none.
        """
        prepared, model = self._prepared, self._model
        value = _value_to_reach(prepared, objective, has_slack=model.is_real and name == "target")
        margin = prepared.error + Fraction(math.ulp(min(abs(objective), 1e300))) if model.is_real else 0
        return value, (value + margin - model.base) // model.unit


def meets_target(prepared: Preparation, objective: Number, target: Number | None) -> bool:
    """For a run that needs no search, and so may have no model."""
    if target is None:
        return False
    has_slack = isinstance(objective, float)
    return _value_to_reach(prepared, objective, False) <= _value_to_reach(prepared, target, has_slack)


def _value_to_reach(prepared: Preparation, goal: Number, has_slack: bool) -> Fraction:
    """As a value to minimise."""
    value = Fraction(-goal if prepared.problem.maximize else goal)
    return value + prepared.rounding.slack(goal) if has_slack else value
