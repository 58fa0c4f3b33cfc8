"""Annealing a tour. Exchanges of two cities, which are all that repairs make, cannot untangle one."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import count

import numpy as np

from borealis_mpi.jit.compile import bound
from borealis_mpi.portfolio.search import Context
from borealis_mpi.problems.features import WITH_ROWS
from borealis_mpi.scouts.rows.arrays import SLICE
from borealis_mpi.scouts.stepping import SteppedSearch
from borealis_mpi.scouts.tours.kernel import travel
from borealis_mpi.scouts.tours.route import Route, route_of

_STAGES, _WORK_A_CITY = 20, 2000  # of the first anneal's stages; the nth is n times as long
_COOLING = 0.03  # from the usual difference between a city's shortest legs


@cache
def kernel() -> Callable[..., None]:
    square = np.zeros((3, 3), np.int64)
    return bound(travel, Route(square, square).new_tour(np.random.default_rng(0)), 1.0, 0)


class Tours(SteppedSearch):
    handles, promise, least_share = WITH_ROWS, 2.0, 0.4

    @classmethod
    def applies(cls, context: Context) -> bool:
        return context.shared(route_of) is not None

    @staticmethod
    def load_kernels() -> None:
        kernel()

    def steps(self) -> Iterator[float]:
        route, incumbent = self.context.shared(route_of), self.context.incumbent
        assert route
        for number in count(1):
            tour = route.new_tour(self.random)
            tally, legs = tour.tally[0], np.take_along_axis(tour.distances, tour.nearest, axis=1)
            hottest = max(float(np.ptp(legs, axis=1).mean()), 1)
            for temperature in np.geomspace(hottest, _COOLING * hottest, _STAGES).tolist():
                end = int(tally["work"]) + number * _WORK_A_CITY * len(legs)
                while (began := int(tally["work"])) < end:
                    kernel()(tour, temperature, min(began + int(SLICE), end))
                    yield int(tally["work"]) - began
            assignment = incumbent.assignment
            assignment[route.cell], assignment[route.variables_on(tour.best_cities)] = False, True
            incumbent.offer(assignment)
            yield incumbent.work.comparison
