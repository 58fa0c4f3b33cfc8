"""Walks of the weighted search over violations, from the incumbent and from scratch."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.jit.compile import bound
from borealis_mpi.model.matrix import Matrix, matrix_of
from borealis_mpi.model.units import magnitude
from borealis_mpi.portfolio.schedule import Schedule
from borealis_mpi.portfolio.search import Context
from borealis_mpi.problems.features import WITH_ROWS, Feature
from borealis_mpi.scouts.rows.arrays import SLICE, Landscape, Pairs, Walk, tiny_walk
from borealis_mpi.scouts.rows.violation_kernel import mend
from borealis_mpi.scouts.stepping import SteppedSearch, Steps

_LARGEST_GOAL = 2.0**50  # the objective's row is rounded to this size
_SHORTEST_WALK, _SETUPS_A_WALK, _WALKS_SO_FAR = 30e6, 20, 4  # the longest of these three
_PATIENCE = 2  # a walk goes on for this multiple of the work to its last gain
_FRESH_EVERY = 3  # walks
_ON_TRIAL, _UNTIL_FEASIBLE, _AFTER, _TRIAL_WORK = (
    0.3,
    0.08,
    0.02,
    0.6e9,
)  # least shares; the first lasts so long
_SLOWNESS = 2  # it reads the rows in no order, so its work takes longer than an anneal's


class Style(NamedTuple):
    rows: int  # broken ones that a step looks at
    samples: int  # of each
    tenure: int  # a flip is not undone for up to so many steps
    promise: float = 1.0
    least_share: float = 0.15


STYLES = (Style(3, 30, 5), Style(1, 100, 3), Style(10, 15, 10))


@cache
def kernel() -> Callable[..., None]:
    return bound(mend, *tiny_walk(), 0, 0, 0, 0, 0.0)


def weighted_walk(landscape: Landscape, start: np.ndarray, random: np.random.Generator) -> Walk:
    walk = landscape.walk_at(start, random)
    walk.rows["over"] = walk.rows["under"] = 1 / landscape.program.typical
    walk.price_rows()
    return walk


class WeightedViolations(SteppedSearch):
    """With a quadratic objective it only looks for a first solution."""

    handles, promise, least_share = WITH_ROWS, 0.3, _ON_TRIAL
    _work_done = 0.0

    @staticmethod
    def load_kernels() -> None:
        kernel()

    @classmethod
    def applies(cls, context: Context) -> bool:
        return Feature.ROWS in context.model.features

    def steps(self) -> Iterator[float]:
        context, incumbent = self.context, self.context.incumbent
        matrix, pairs = context.shared(matrix_of), Pairs.of(context.model)
        has_goal = matrix.costs.any() and not len(pairs.couplings)
        self._goal = len(matrix.lower) if has_goal else -1
        landscape, schedule = Landscape(_with_goal(matrix) if has_goal else matrix, pairs), Schedule(STYLES)
        yield landscape.setup_work
        for number in count():
            if not has_goal and incumbent.cost is not None:
                return
            style = schedule.choose() or STYLES[0]
            start = incumbent.assignment if number % _FRESH_EVERY else matrix.costs[: matrix.size] < 0
            if not number and not context.rank:  # what is all false often breaks least
                start = incumbent.assignment
            planned = max(
                _SHORTEST_WALK, _SETUPS_A_WALK * landscape.setup_work, schedule.total_work / _WALKS_SO_FAR
            )
            work, gains = yield from self._walk(
                weighted_walk(landscape, start, self.random), landscape, style, planned
            )
            schedule.charge(style, work, gains)

    def _walk(
        self, walk: Walk, landscape: Landscape, style: Style, planned: float
    ) -> Steps[tuple[float, int]]:
        incumbent, tally, gains, offered = self.context.incumbent, walk.tally[0], 0, np.inf
        yield landscape.setup_work
        while (done := float(tally["work"])) < max(planned, _PATIENCE * tally["work_to_best"]):
            kernel()(landscape.program, walk, self._goal, *style[:3], done + SLICE)
            work, before = _SLOWNESS * (tally["work"] - done), incumbent.score
            if tally["lowest"] < offered or incumbent.cost is None:
                incumbent.offer(walk.found)
                offered, work = tally["lowest"], work + incumbent.work.comparison
            gains += incumbent.score < before
            self._work_done += work
            seeking = _ON_TRIAL if self._work_done < _TRIAL_WORK or self._goal < 0 else _UNTIL_FEASIBLE
            self.least_share = seeking if incumbent.cost is None else _AFTER
            yield work
            if self._goal < 0 and incumbent.cost is not None:
                break
        return float(tally["work"]) + landscape.setup_work, gains


def _with_goal(matrix: Matrix) -> Matrix:
    """The objective as a last row, which does not bind yet."""
    costs = np.rint(matrix.costs.astype(float) / max(magnitude(matrix.costs) / _LARGEST_GOAL, 1)).astype(
        np.int64
    )
    columns = np.flatnonzero(costs)
    added: dict[str, Any] = {
        "start": [matrix.start[-1] + len(columns)],
        "columns": columns,
        "coefficients": costs[columns],
        "lower": [np.minimum(costs, 0).sum()],
        "upper": [np.maximum(costs, 0).sum()],
    }
    added = {name: np.append(getattr(matrix, name), more) for name, more in added.items()}
    return replace(matrix, **added)
