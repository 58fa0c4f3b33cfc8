"""Rounds of tempering from the incumbent, in which each hard clause weighs what the focused search learnt."""

from dataclasses import replace
from fractions import Fraction
from typing import ClassVar

import numpy as np

from borealis_mpi.chains.workspace import Workspace
from borealis_mpi.model.clauses import Clauses
from borealis_mpi.model.model import Model, model_of
from borealis_mpi.model.normalise import TermList
from borealis_mpi.model.restriction import Restriction
from borealis_mpi.scouts.base import Effort, Ground
from borealis_mpi.scouts.clause_form import ClauseForm
from borealis_mpi.scouts.patience import can_sweep
from borealis_mpi.scouts.rounds.arena import Arena, Prices
from borealis_mpi.scouts.rounds.planner import shortest_work
from borealis_mpi.scouts.rounds.recipes import Recipe, cooked
from borealis_mpi.scouts.rounds.round import Round
from borealis_mpi.scouts.weighting.scout import FocusedSearch, LearntWeights

_RECIPE = Recipe("learnt", 0.14, 0.45, in_play=True)
_PARTS = 4  # of the weights in play
_LIGHTEST, _HEAVIEST, _MARGIN = 4, 64, 2  # in those parts; the margin is added to each learnt weight
_BUILDINGS_A_ROUND, _PATIENCE, _STREAM = 8, 3, 6
_LARGEST = 2_000_000  # links; a second model of a larger one would take too much memory


class LearntRounds:
    name: ClassVar[str] = "learnt"
    promise, least_share = 0.03, 0.01

    @classmethod
    def applies(cls, ground: Ground) -> bool:
        model = ground.workspace.model
        return model.has_constraints and model.links <= _LARGEST and FocusedSearch.applies(ground)

    def __init__(self, ground: Ground) -> None:
        self._ground, self._random = ground, np.random.default_rng([*ground.key, _STREAM])
        self._round: Round | None = None

    def work(self, amount: float) -> Effort:
        current = self._round = self._round or self._begin()
        if current is None:
            return Effort(amount)
        effort = current.advance(amount)
        least = max(shortest_work(current), _BUILDINGS_A_ROUND * self._ground.workspace.work.building)
        if current.work >= max(least, _PATIENCE * current.work_to_best):
            self._round, effort.rounds = None, 1
        return effort

    def _begin(self) -> Round | None:
        ground, model = self._ground, self._ground.workspace.model
        learnt, start = ground.shared(LearntWeights).prices, ground.incumbent.assignment
        if learnt is None or ground.tuned is None or ground.incumbent.cost is None:
            return None
        scale = Prices(model).scale(start)
        parts = np.clip(np.rint(_PARTS * learnt / scale), _LIGHTEST, _HEAVIEST).astype(np.int64) + _MARGIN
        arena = _reweighted(model, ground.shared(ClauseForm).clauses, parts)
        parameters = cooked(_RECIPE, ground.tuned, scale, self._random)
        parameters = replace(parameters, penalty=Fraction(max(round(scale), 1), _PARTS))
        if not can_sweep(ground, arena.workspace, parameters.penalty):
            return None
        begun = Round(ground, arena, parameters, start)
        begun.preparation += 2 * ground.workspace.work.building
        begun.build_on(start)
        return begun


def _reweighted(model: Model, clauses: Clauses, hard_weights: np.ndarray) -> Arena:
    weights = np.zeros((len(clauses.is_parity), 2), clauses.prices.dtype)
    weights[: clauses.hard_count, 1], weights[clauses.hard_count :, 0] = hard_weights, clauses.prices
    terms = TermList(np.diff(clauses.start), clauses.literals.astype(np.int64), clauses.is_parity, weights)
    other = model_of(model.size, terms, model.unit, model.hard_unit, model.base, model.is_real)
    return Arena(Workspace(other), Restriction(other, other.order, np.zeros(model.size, bool), 0))
