"""Rounds that cool all their copies together, each more slowly than the last.

On a large instance a ladder is too long for a copy to travel it. Slow cooling then does better, and
recombination gathers the best regions of the copies.
"""

from typing import ClassVar

import numpy as np

from borealis_mpi.scouts.base import Effort, Ground
from borealis_mpi.scouts.rounds.planner import Planner
from borealis_mpi.scouts.rounds.recipes import ANNEALED
from borealis_mpi.scouts.rounds.round import Round
from borealis_mpi.tuning.cluster_choice import median_degree
from borealis_mpi.tuning.tuner import WARM_UP

_LEAST_SIZE, _MOST_DEGREE = 2500, 30
_FIRST_SWEEPS, _GROWTH, _MOST_SWEEPS = 400, 2.5, 40_000
_STEPS = 100  # of temperature, at least
_HOT_FACTORS = 1.1, 1.4  # on the tuned ladder's hot end, which a large instance has had cut short
_BAND = 0.9  # the coldest copy's temperature over the hottest one's
_RECOMBINES_FROM = 0.6  # of the way; hotter copies have nothing to give


class Annealing:
    name: ClassVar[str] = "annealing"
    promise: ClassVar[float] = 1.0
    least_share: ClassVar[float] = 0.35  # it gains only as a round ends

    @classmethod
    def applies(cls, ground: Ground) -> bool:
        model = ground.workspace.model
        has_hard_clauses = model.has_constraints and not ground.scales.has_edge_penalty
        return model.size >= _LEAST_SIZE and not has_hard_clauses and median_degree(model) <= _MOST_DEGREE

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._round: Round | None = None
        self._sweeps, self._hot_factor = _FIRST_SWEEPS, 1.0
        self._is_tuning = False

    def work(self, amount: float) -> Effort:
        current, effort = self._round or self._begin(), Effort()
        length = WARM_UP if self._is_tuning else self._sweeps
        while effort.work < amount and current.sweep < length and not current.has_met_target:
            if not self._is_tuning:
                self._cool(current)
            effort.add(current.advance(min(amount, length / _STEPS * current.step_work)))
        self._round = current if current.sweep < length and not current.has_met_target else None
        if self._round is None and not self._is_tuning:
            current.report_outcome()
            self._sweeps, effort.rounds = min(int(_GROWTH * self._sweeps), _MOST_SWEEPS), 1
        return effort

    def _begin(self) -> Round:
        planner = self._ground.shared(Planner)
        self._is_tuning, self._hot_factor = self._ground.tuned is None, planner.random.uniform(*_HOT_FACTORS)
        return planner.begin_tuning() if self._is_tuning else planner.begin(ANNEALED, None)

    def _cool(self, current: Round) -> None:
        """Between the ends of the latest tuned ladder, which may still be changing."""
        assert self._ground.tuned
        coldest, hottest = self._ground.tuned.temperatures[[0, -1]] * [1, self._hot_factor]
        progress = current.sweep / self._sweeps
        band = np.geomspace(_BAND, 1, ANNEALED.rungs)
        current.move_to(band * (hottest + (coldest - hottest) * progress), progress >= _RECOMBINES_FROM)
