"""Annealing by moves that keep one-hot groups whole and slack variables in step."""

from collections.abc import Generator, Iterator
from functools import partial
from typing import Any, ClassVar

import numpy as np

from borealis_mpi.scouts.base import Effort, Ground
from borealis_mpi.scouts.flipping.arrays import landscape_of, loaded, offer, walker_at
from borealis_mpi.scouts.one_hot.cooling import Cooling
from borealis_mpi.scouts.one_hot.groups import NONE, walk
from borealis_mpi.scouts.one_hot.moves import moves_of
from borealis_mpi.scouts.one_hot.route import Route, find_route
from borealis_mpi.scouts.one_hot.survey import Prospect
from borealis_mpi.scouts.one_hot.tours import travel

_STREAM = 11
_SETTING_UP = 60  # work, for each link
_TOUR_SHARE = 0.85  # the rest is for moves on the true energy, which may hold more than the tour


class GroupMoves:
    name: ClassVar[str] = "groups"
    promise: ClassVar[float] = 2.0
    least_share: ClassVar[float] = 0.25

    @classmethod
    def applies(cls, ground: Ground) -> bool:
        return ground.shared(Prospect).survey is not None

    def __init__(self, ground: Ground) -> None:
        survey = ground.shared(Prospect).survey
        assert survey is not None
        self._ground, self._survey = ground, survey
        self._slices, self._turn = self._search(), 0.0
        self._coolings: list[Cooling] = []

    def work(self, amount: float) -> Effort:
        done, self._turn = 0.0, amount
        while done < amount:
            done += next(self._slices)
        return Effort(done + sum(cooling.offer_news() for cooling in self._coolings))

    def _search(self) -> Iterator[float]:
        """All that the scout ever does, as slices of work."""
        survey, random = self._survey, np.random.default_rng([*self._ground.key, _STREAM])
        yield from survey.run()
        route = find_route(survey.couplings, survey.cells())
        yield _SETTING_UP * len(survey.couplings.weights)
        walking = self._walk(random)
        if route is None:
            yield from walking
        else:
            travelling, lead = self._travel(route, random), 0.0
            while True:
                work = next(travelling if lead <= 0 else walking)
                lead += work * ((lead <= 0) - _TOUR_SHARE)
                yield work

    def _walk(self, random: np.random.Generator) -> Iterator[float]:
        ground, survey, workspace = self._ground, self._survey, self._ground.workspace
        moves = moves_of(survey, is_in_term=np.diff(workspace.model.structure.use_start) > 0)
        landscape, walker = landscape_of(workspace), walker_at(workspace, survey.is_turned, random)
        yield _SETTING_UP * len(landscape.couplings)
        move = yield from self._load(walk, landscape, walker, moves)
        cooling = Cooling(move, lambda: offer(ground, walker.best_step < 0), walker.tally, random)
        self._coolings.append(cooling)
        yield from cooling.run(float(np.abs(landscape.couplings).max()), len(moves.movers))

    def _travel(self, route: Route, random: np.random.Generator) -> Iterator[float]:
        ground, survey, tour = self._ground, self._survey, route.new_tour(random)

        def offer_shortest() -> float:
            assignment = np.where(survey.group == NONE, ground.incumbent.assignment, survey.is_turned)
            assignment[route.variables_on(tour.best_cities)] ^= True
            return offer(ground, assignment)

        cooling = Cooling((yield from self._load(travel, tour)), offer_shortest, tour.tally, random)
        self._coolings.append(cooling)
        yield from cooling.run(float(np.ptp(tour.distances)) + 1, tour.nearest.size)

    def _load(self, kernel: Any, *arrays: Any) -> Generator[float, None, Any]:
        """The kernel, with its arrays filled in. If there is no time to compile it, all turns are forfeit."""
        compiled = loaded(self._ground, self.name, kernel, *arrays, 1.0, 0)
        while compiled is None:
            yield self._turn
        return partial(compiled, *arrays)
