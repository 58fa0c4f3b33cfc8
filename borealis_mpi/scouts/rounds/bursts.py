"""Very short rounds. On some instances the fall from a random start finds what no long round does."""

import math
from collections import deque
from itertools import cycle

from borealis_mpi.scouts.base import Effort, Ground
from borealis_mpi.scouts.rounds.planner import Planner
from borealis_mpi.scouts.rounds.round import Round

_SWEEPS = 96
_LEAST_SHARE, _MOST_SHARE = 0.04, 0.15  # of the fresh rounds' work
_MOST_SHARE_WITH_HARD_CLAUSES = 0.5  # they can wall a long round in, so that a new start is worth more
_MEMORY = 8  # long rounds


class Bursts:
    """They take the recipes in turn, since so short a round says little about a recipe."""

    def __init__(self, ground: Ground) -> None:
        self._ground, self._planner = ground, ground.shared(Planner)
        self._recipes = cycle(self._planner.league.recipes)
        self._round: Round | None = None
        self._work, self._lowest = 0.0, math.inf
        self._long_costs: deque[float] = deque(maxlen=_MEMORY)

    def note_long_round(self, cost: float) -> None:
        self._long_costs.append(cost)

    def are_due(self, total_work: float) -> bool:
        """They get the larger share if their best is as good as a usual long round."""
        if not self._long_costs:
            return False
        usual = sorted(self._long_costs)[len(self._long_costs) // 2]
        most = _MOST_SHARE_WITH_HARD_CLAUSES if self._ground.scales.penalty_rises else _MOST_SHARE
        return self._work < total_work * (most if self._lowest <= usual else _LEAST_SHARE)

    def work(self, amount: float) -> Effort:
        effort = Effort()
        while effort.work < amount:
            current = self._round = self._round or self._planner.begin(next(self._recipes), None)
            effort.add(
                current.advance(min(amount - effort.work, (_SWEEPS - current.sweep) * current.step_work))
            )
            if current.sweep >= _SWEEPS:
                self._round, effort.rounds = None, effort.rounds + 1
                self._lowest = min(self._lowest, math.inf if current.cost is None else current.cost)
                current.report_outcome()
        self._work += effort.work
        return effort
