"""What the two kinds of round on a rank share: the league of recipes, and the making of a round."""

from dataclasses import replace

import numpy as np

from borealis_mpi.scouts.base import Ground
from borealis_mpi.scouts.patience import can_sweep
from borealis_mpi.scouts.rounds.arena import Arena, Prices
from borealis_mpi.scouts.rounds.league import League
from borealis_mpi.scouts.rounds.recipes import TUNED, Recipe, cooked, recipes_for
from borealis_mpi.scouts.rounds.round import Round
from borealis_mpi.tempering.tuning.tuner import Tuner

_FEWEST_SWEEPS, _USUAL_SWEEPS = 64, 2048  # of the shortest round; the usual number unless that passes:
_SHORT_WORK = 60e6
_SAME_SCALE = 1.3  # the factor within which the weights in play count as unchanged
_UNIT_SHARES = 1 / 256, 1 / 8  # of all the work so far, so that rounds grow


class Planner:
    def __init__(self, ground: Ground) -> None:
        self._ground, model = ground, ground.workspace.model
        self.random = np.random.default_rng(ground.key)
        favourite, *recipes = recipes_for(model, ground.scales)
        turn = ground.rank % len(recipes)  # so that ranks try the others in different orders
        self.league = League([favourite, *recipes[turn:], *recipes[:turn]])
        self._prices = Prices(model) if any(recipe.in_play for recipe in self.league.recipes) else None
        self._whole = self._arena = Arena(ground.workspace)
        self._scale, self._unpaid_work = 0.0, 0.0
        self._followed: int | None = None  # the incumbent's standing

    def follow_incumbent(self) -> None:
        """A better incumbent can change the weights in play. The recipes must then prove themselves anew."""
        incumbent = self._ground.incumbent
        if not self._prices or incumbent.standing == self._followed:
            return
        self._followed, scale = incumbent.standing, self._prices.scale(incumbent.assignment)
        shortlist = None if incumbent.cost is None else self._prices.shortlist(incumbent.assignment)
        if shortlist and shortlist is not self._arena:
            self._unpaid_work += self._ground.workspace.work.building
        if not 1 / _SAME_SCALE < self._scale / scale < _SAME_SCALE:
            self.league, self._scale = League(self.league.recipes), scale
        self._arena = shortlist or self._whole

    def begin(self, recipe: Recipe, start: np.ndarray | None) -> Round:
        self.follow_incumbent()
        ground, arena, scale = self._ground, self._arena, self._scale
        assert ground.tuned
        parameters = cooked(recipe, ground.tuned, scale, self.random)
        if arena.restriction:  # what tuning learnt of clusters holds only for the whole model
            parameters = replace(parameters, cluster_rungs=np.zeros_like(parameters.cluster_rungs))
        if not can_sweep(ground, arena.workspace, parameters.penalty):
            arena = self._whole
        if not can_sweep(ground, arena.workspace, parameters.penalty):
            parameters = cooked(TUNED, ground.tuned, scale, self.random)
        begun = Round(ground, arena, parameters, start)
        begun.preparation, self._unpaid_work = begun.preparation + self._unpaid_work, 0.0
        return begun

    def begin_tuning(self) -> Round:
        """A rank that holds no recorded chains has no ladder to vary until a round has tuned one."""
        ground = self._ground
        settings = replace(ground.settings, seed=int(self.random.integers(2**63)), ladders=1, swap="copy")
        tuner = Tuner(ground.workspace.model, ground.scales, settings, 1)
        ground.tuned = tuner.parameters
        return Round(ground, self._whole, tuner.parameters, None, tuner)

    def planned_work(self, begun: Round, number: int, work_so_far: float) -> float:
        """The least work for a scout's `number`th round.

        No one length suits all instances. Luby, Sinclair and Zuckerman's sequence 1, 1, 2, 1, 1, 2, 4, ...
        gives each the same share of the work. Its unit is a length that has been enough for the best cost.
        """
        while number & number + 1:
            number -= (1 << number.bit_length() - 1) - 1
        least, most = (share * work_so_far for share in _UNIT_SHARES)
        unit = max(shortest_work(begun), least, min(self.league.useful_work, most))
        return min(unit * (number + 1) / 2, max(unit, work_so_far / 2))


def shortest_work(begun: Round) -> float:
    return max(min(_USUAL_SWEEPS * begun.step_work, _SHORT_WORK), _FEWEST_SWEEPS * begun.step_work)
