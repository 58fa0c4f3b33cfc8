"""Annealing by moves that keep one-hot groups whole and slack variables in step."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from borealis_mpi.jit.compile import bound
from borealis_mpi.model.model import tiny_model
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.problems.features import Feature
from borealis_mpi.scouts.flipping.arrays import landscape_of, offer, walker_at
from borealis_mpi.scouts.one_hot.cooling import Cooling
from borealis_mpi.scouts.one_hot.groups import NONE, walk
from borealis_mpi.scouts.one_hot.moves import moves_of
from borealis_mpi.scouts.one_hot.route import Route, find_route
from borealis_mpi.scouts.one_hot.survey import Survey, promising_survey
from borealis_mpi.scouts.one_hot.tours import travel

_SETTING_UP = 60  # work, for each link
_TOUR_SHARE = 0.85  # the rest is for moves on the true energy, which may hold more than the tour


class GroupMoves(Search):
    handles, promise, least_share = frozenset({Feature.LONG_TERMS, Feature.HARD_EDGES}), 2.0, 0.25

    @classmethod
    def applies(cls, context: Context) -> bool:
        return context.shared(promising_survey) is not None

    @staticmethod
    def load_kernels() -> None:
        model, random, nothing, square = (
            tiny_model(),
            np.random.default_rng(0),
            np.zeros(2, bool),
            np.zeros((3, 3), np.int64),
        )
        bound(
            walk,
            landscape_of(model),
            walker_at(model, nothing, random),
            moves_of(Survey(model), nothing),
            1.0,
            0,
        )
        bound(travel, Route(square, square).new_tour(random), 1.0, 0)

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        super().__init__(context, random)
        survey = context.shared(promising_survey)
        assert survey is not None
        self._survey, self._slices = survey, self._search()
        self._coolings: list[Cooling] = []

    def work(self, amount: float) -> Record:
        done = 0.0
        while done < amount:
            done += next(self._slices)
        return Record(done + sum(cooling.offer_news() for cooling in self._coolings))

    def _search(self) -> Iterator[float]:
        """All that the scout ever does, as slices of work."""
        survey, random = self._survey, self.random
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
        context, survey, model = self.context, self._survey, self.context.model
        moves = moves_of(survey, is_in_term=np.diff(model.structure.use_start) > 0)
        landscape, walker = landscape_of(model), walker_at(model, survey.is_turned, random)
        yield _SETTING_UP * len(landscape.couplings)
        move = _filled_in(walk, landscape, walker, moves)
        cooling = Cooling(move, lambda: offer(context.incumbent, walker.best_step < 0), walker.tally, random)
        self._coolings.append(cooling)
        yield from cooling.run(float(np.abs(landscape.couplings).max()), len(moves.movers))

    def _travel(self, route: Route, random: np.random.Generator) -> Iterator[float]:
        context, survey, tour = self.context, self._survey, route.new_tour(random)

        def offer_shortest() -> float:
            assignment = np.where(survey.group == NONE, context.incumbent.assignment, survey.is_turned)
            assignment[route.variables_on(tour.best_cities)] ^= True
            return offer(context.incumbent, assignment)

        cooling = Cooling(_filled_in(travel, tour), offer_shortest, tour.tally, random)
        self._coolings.append(cooling)
        yield from cooling.run(float(np.ptp(tour.distances)) + 1, tour.nearest.size)


def _filled_in(kernel: Any, *arrays: Any) -> Any:
    return partial(bound(kernel, *arrays, 1.0, 0), *arrays)
