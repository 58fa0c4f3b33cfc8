"""Walks of the focused search, in several styles, from the incumbent and from scratch."""

from typing import ClassVar

import numpy as np

from borealis_mpi.model.clauses import has_empty_constraint, has_soft_clauses
from borealis_mpi.scouts.base import Effort, Ground
from borealis_mpi.scouts.clause_form import ClauseForm
from borealis_mpi.scouts.patience import can_walk
from borealis_mpi.scouts.weighting.walk import BALANCING, EXCHANGING, REPAIRING
from borealis_mpi.scouts.weighting.walker import NAME, Style, Walker

_FOR_HARD_CLAUSES = (Style(EXCHANGING, 1, 500), Style(BALANCING, 28), Style(REPAIRING, 1, 500))
_FOR_SOFT_CLAUSES = (Style(BALANCING, 16, 1, 20), Style(BALANCING, 16, 10, 1))
_SHORTEST_WALK, _PASSES_A_WALK, _WALKS_SO_FAR = 20e6, 10, 8  # the longest of these three
_PATIENCE = 3  # a walk that does well goes on for this multiple of the work to its last gain
_LEAD = 3  # the style that last improved the incumbent gets so many times the work of another
_FRESH_EVERY = 3  # walks
_TURN_WORK = 50e3
_STREAM = 3


class FocusedSearch:
    name: ClassVar[str] = NAME

    @classmethod
    def applies(cls, ground: Ground) -> bool:
        model = ground.workspace.model
        return not has_empty_constraint(model) if model.has_constraints else has_soft_clauses(model)

    def __init__(self, ground: Ground) -> None:
        self._ground, self._random = ground, np.random.default_rng([*ground.key, _STREAM])
        has_constraints = ground.workspace.model.has_constraints
        is_formula = has_constraints and not ground.scales.has_edge_penalty
        self.promise, self.least_share = (0.8, 0.06) if is_formula else (0.06, 0.02)
        styles = _FOR_HARD_CLAUSES if has_constraints else _FOR_SOFT_CLAUSES
        turn = ground.rank % len(styles)
        self._charged = dict.fromkeys(styles[turn:] + styles[:turn], 0.0)
        self._walker: Walker | None = None
        self._style: Style | None = None  # of the walk under way
        self._leader: Style | None = None
        self._is_fresh, self._count, self._total = False, 0, 0.0

    def work(self, amount: float) -> Effort:
        ground, workspace = self._ground, self._ground.workspace
        effort = Effort(_TURN_WORK + workspace.work.comparison)
        if self._walker is None:
            if not can_walk(ground, workspace):
                return Effort()
            self._walker = Walker(ground.shared(ClauseForm).clauses)
            return Effort(workspace.work.building)
        walker, incumbent = self._walker, ground.incumbent
        style = self._style = self._style or self._begin(walker)
        before, cost, standing = walker.work, walker.cost, incumbent.standing
        walker.advance(amount, incumbent.arrays.target)
        if walker.cost != cost:
            incumbent.offer(walker.best)
        if ground.settings.recombine:  # it may be better in places, whatever it breaks elsewhere
            incumbent.offer(walker.current)
        if incumbent.standing < standing:
            self._leader = style
        effort.work += walker.work - before
        self._total += effort.work
        self._charged[style] += effort.work / (_LEAD if style == self._leader else 1)
        if walker.work == before or self._is_over(walker):
            self._style, effort.rounds = None, 1
        return effort

    def _begin(self, walker: Walker) -> Style:
        style, model = min(self._charged, key=self._charged.__getitem__), self._ground.workspace.model
        self._is_fresh, self._count = self._count % _FRESH_EVERY == 0, self._count + 1
        start = self._ground.incumbent.assignment
        if self._is_fresh:
            fields = model.soft[: model.size] * model.has_constraints
            start = np.where(fields == 0, self._random.random(model.size) < 0.5, fields < 0)
        walker.begin(start, style, int(self._random.integers(2**63)))
        return style

    def _is_over(self, walker: Walker) -> bool:
        shortest = max(_SHORTEST_WALK, _PASSES_A_WALK * self._ground.workspace.work.weighing)
        if walker.work < max(shortest, self._total / _WALKS_SO_FAR):
            return False
        cost, best = walker.cost, self._ground.incumbent.cost
        is_behind = cost is None or (best is not None and cost > best)
        return walker.work >= (_PATIENCE / 2 if is_behind else _PATIENCE) * walker.work_to_best
