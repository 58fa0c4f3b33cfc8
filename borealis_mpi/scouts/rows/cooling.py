"""One anneal with repair moves, from its recipe to its kernel."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.jit.compile import bound
from borealis_mpi.scouts.rows.arrays import SLICE, Landscape, tiny_walk
from borealis_mpi.scouts.rows.repair_kernel import COURSE, anneal

_ROUNDING = 1e-9  # relative; the walk adds up its cost in floats


class Recipe(NamedTuple):
    name: str
    depth: int = 4
    samples: int = 8
    whole: int = 64
    hot: float = 0.1  # the share of moves that go uphill at first
    cold: float = 0.2  # uphill moves in a sweep, at last
    laxity: float = 0.0
    broken: float = 0.5  # rows that are broken on average, at last
    pace: float = 0.05
    growth: float = 0.1
    rest: float = 8
    margin: float = 0.0
    tick: int = 64
    is_warm: bool = False  # it starts from the incumbent, and cold
    promise: float = 1.0
    least_share: float = 0.03


@cache
def kernel() -> Callable[..., None]:
    return bound(anneal, *tiny_walk(), np.zeros(1, COURSE), 0.0)


class Cooling:
    def __init__(
        self,
        landscape: Landscape,
        recipe: Recipe,
        start: np.ndarray,
        planned: float,
        random: np.random.Generator,
        temperature: float = 0.0,
        slopes: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self._program, self.walk = landscape.program, landscape.walk_at(start, random)
        self.tally, self._courses = self.walk.tally[0], np.zeros(1, COURSE)
        course, rows, size = self._courses[0], self.walk.rows, landscape.matrix.size
        course["planned"], course["tick"] = planned, recipe.tick
        for name in ("depth", "samples", "whole", "pace", "growth"):
            course[name] = getattr(recipe, name)
        course["first_rate"], course["last_rate"] = recipe.hot, min(recipe.cold / size, recipe.hot / 4)
        course["last_laxity"] = min(recipe.broken / max(len(rows), 1), 0.3)
        course["first_laxity"], course["longest_rest"] = (
            max(recipe.laxity, course["last_laxity"]),
            recipe.rest,
        )
        course["temperature"], course["hottest"] = (
            temperature or landscape.hottest,
            max(temperature, landscape.hottest),
        )
        if slopes is not None:  # or the start would be lost before the penalties had risen
            rows["under"], rows["over"] = slopes
        self._setup_work = landscape.setup_work
        rows["margin"] = recipe.margin * self._program.typical * landscape.is_knapsack
        np.divide(0.25, rows["margin"], out=rows["curvature"], where=rows["margin"] > 0)
        self.walk.price_rows()

    @property
    def temperature(self) -> float:
        return float(self._courses[0]["temperature"])

    @property
    def slopes(self) -> tuple[np.ndarray, np.ndarray]:
        return self.walk.rows["under"].copy(), self.walk.rows["over"].copy()

    def run(self, incumbent: Incumbent | None) -> Iterator[float]:
        """To its end, in slices of work."""
        tally, offered = self.tally, np.inf
        yield self._setup_work
        while tally["work"] < self._courses[0]["planned"]:
            work = self.advance(SLICE)
            if incumbent and (tally["lowest"] < offered or incumbent.cost is None):
                offered = tally["lowest"]
                if incumbent.cost is None or offered <= incumbent.cost + _ROUNDING * abs(offered):
                    incumbent.offer(self.walk.found)
                    work += incumbent.work.comparison
            yield work

    def advance(self, amount: float) -> float:
        before = float(self.tally["work"])
        kernel()(self._program, self.walk, self._courses, min(before + amount, self._courses[0]["planned"]))
        return float(self.tally["work"]) - before
