"""What the two kinds of round on a rank share: the league of recipes, and the making of a round."""

from dataclasses import replace

import numpy as np

from borealis_mpi.scouts.base import Ground
from borealis_mpi.scouts.patience import can_sweep
from borealis_mpi.scouts.rounds.arena import Arena, Prices
from borealis_mpi.scouts.rounds.league import League
from borealis_mpi.scouts.rounds.recipes import TUNED, Recipe, cooked, recipes_for
from borealis_mpi.scouts.rounds.round import Round
from borealis_mpi.tuning.tuner import Tuner

_SHORTEST_SWEEPS, _SHORTEST_WORK = 64, 2e6
_UNIT_SHARES = 1 / 256, 1 / 8  # of all the work so far, so that rounds grow


class Planner:
    def __init__(self, ground: Ground) -> None:
        self._ground, model = ground, ground.workspace.model
        self.random = np.random.default_rng(ground.key)
        recipes = recipes_for(model, ground.scales)
        first = ground.rank % len(recipes)
        self.league = League(recipes[first:] + recipes[:first])
        self._prices = Prices(model) if any(recipe.in_play for recipe in recipes) else None

    def begin(self, recipe: Recipe, start: np.ndarray | None) -> Round:
        ground, arena, scale, is_new = self._ground, Arena(self._ground.workspace), 1.0, False
        assert ground.tuned
        if self._prices:
            assignment = ground.incumbent.assignment
            scale = self._prices.scale(assignment)
            if ground.incumbent.cost is not None:
                core, is_new = self._prices.core(assignment)
                arena = core or arena
        parameters = cooked(recipe, ground.tuned, scale, self.random)
        if arena.restriction:  # what tuning learnt of clusters holds only for the whole model
            parameters = replace(parameters, cluster_rungs=np.zeros_like(parameters.cluster_rungs))
        if not can_sweep(ground, arena.workspace, parameters.penalty):
            arena = Arena(ground.workspace)
        if not can_sweep(ground, arena.workspace, parameters.penalty):
            parameters = cooked(TUNED, ground.tuned, scale, self.random)
        begun = Round(ground, arena, parameters, start)
        begun.preparation += ground.workspace.work.building * is_new
        return begun

    def begin_tuning(self) -> Round:
        """A rank that holds no recorded chains has no ladder to vary until a round has tuned one."""
        ground = self._ground
        settings = replace(ground.settings, seed=int(self.random.integers(2**63)), ladders=1, swap="copy")
        tuner = Tuner(ground.workspace.model, ground.scales, settings, 1)
        ground.tuned = tuner.parameters
        return Round(ground, Arena(ground.workspace), tuner.parameters, None, tuner)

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
    return max(_SHORTEST_SWEEPS * begun.step_work, _SHORTEST_WORK)
