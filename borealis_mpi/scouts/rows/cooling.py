"""One anneal with repair moves, from its recipe to its kernel."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.jit.compile import bound
from borealis_mpi.scouts.rows.arrays import SLICE, Landscape, tiny_walk
from borealis_mpi.scouts.rows.repair_kernel import COURSE, anneal

_MOST_LAXITY, _LEAST_FALL = 0.3, 3
_ROUNDING = 1e-9  # relative; the walk adds up its cost in floats


class Recipe(NamedTuple):
    name: str
    depth: int  # flips in a move, at most
    samples: int = 8  # of the flips that would mend a row, if there are more than:
    whole: int = 64
    hot: float = 0.1  # the share of moves that go uphill at first
    cold: float = 0.2  # uphill moves in a sweep, at last
    broken: float = 0.5  # rows that are to be broken, on average
    pace: float = 0.05  # of the penalties
    tilt: float = 0.0  # the part of an inequality's price in the relaxation that unused room in it earns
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
        duals: np.ndarray | None = None,
    ) -> None:
        """It begins hot and with no penalties, unless given the `temperature` and `slopes` of another."""
        self._program, self.walk = landscape.program, landscape.walk_at(start, random)
        self.tally, self._courses = self.walk.tally[0], np.zeros(1, COURSE)
        course, rows, size = self._courses[0], self.walk.rows, landscape.matrix.size
        course["planned"], course["laxity"] = planned, min(recipe.broken / max(len(rows), 1), _MOST_LAXITY)
        for name in ("depth", "samples", "whole", "pace"):
            course[name] = getattr(recipe, name)
        course["first_rate"] = recipe.hot
        course["last_rate"] = min(recipe.cold / size, recipe.hot / _LEAST_FALL)
        course["temperature"] = temperature or landscape.hottest
        course["hottest"], self._setup_work = max(temperature, landscape.hottest), landscape.setup_work
        if slopes is not None:  # or the start would be lost before the penalties had risen
            rows["under"], rows["over"] = slopes
        if duals is not None:
            rows["tilt"] = recipe.tilt * np.abs(duals[: len(rows)]) * (rows["lower"] == -np.inf)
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
