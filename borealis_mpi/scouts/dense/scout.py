"""Contests between quick anneals, in which the better half is reheated again and again until one is left."""

from collections.abc import Callable, Iterator
from functools import cache, cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import bound
from borealis_mpi.model.model import tiny_model
from borealis_mpi.portfolio.search import Context, Record
from borealis_mpi.scouts.dense.arrays import HIGHEST, HOTTEST, TYPES, Landscape, landscape_of, walker_on
from borealis_mpi.scouts.dense.kernel import BLOCK, anneal
from borealis_mpi.scouts.flipping.arrays import offer
from borealis_mpi.scouts.one_hot.survey import promising_survey
from borealis_mpi.scouts.stepping import SteppedSearch, Steps

# A flip reads a whole row, so that must not cost much more than telling its neighbours.
_SMALL_SIZE, _MOST_VARIABLES_A_NEIGHBOUR = 64, 16
# With so many links, the sweeps of the other searches are too slow to compete. Their early gains from a
# random start would win them most of the work all the same.
_LARGE_LINKS, _SHARE_IF_LARGE = 200_000, 0.8

# Temperatures are named by the share of tries that flip. A complete graph of random signs freezes at 0.33.
_MELTED, _USUAL_REHEAT, _REHEAT_RANGE, _FROZEN = 0.4, 0.11, (0.005, 0.25), 5e-4
_QUICK_REHEAT, _QUICK_CONTESTS = 0.06, 2  # the first anneals are short, and gain little while hot
_FIRST_HEAT, _LAST_HEAT = 1.8, 0.15  # of the reheat's share: where an entrant starts, and any anneal ends
_SURVEY_COOLING, _COLDEST = 0.8, 0.1
_FEWEST_ENTRANTS, _MOST_ENTRANTS, _SWEEPS = 8, 64, 64  # the last, times the contest's number, for an anneal
_SURVEY_TRIES, _FEWEST_TRIES = 20_000, 100_000  # at one temperature, and in an anneal; so many hide Python

_BLOCK, _FLIP, _CALL, _LINK = 16, 22, 5_000, 8  # work; a flip also costs 1 for each cache line of its row
_CACHED_BYTES, _UNCACHED_LINE = 2**21, 2
_SLICE = 2_000_000  # the most work between two looks at the turn


class _Entrant(NamedTuple):
    energy: int
    state: list[np.ndarray]


@cache
def _anneal(entry_type: np.dtype, sum_type: np.dtype) -> Callable[..., None]:
    landscape = landscape_of(tiny_model())
    matrix = landscape.matrix._replace(panels=np.zeros((0, 0, 0), entry_type), zeros=np.zeros(0, sum_type))
    return bound(anneal, matrix, walker_on(landscape, np.random.default_rng(0)), 0.0, 0.0, 0, 0)


class DenseAnnealing(SteppedSearch):
    promise, least_share = 0.25, 0.01

    @classmethod
    def applies(cls, context: Context) -> bool:
        model = context.model
        return 0 < model.size**2 <= max(_SMALL_SIZE**2, _MOST_VARIABLES_A_NEIGHBOUR * model.links)

    @staticmethod
    def leads(context: Context) -> bool:
        """Whether, where it applies, the model is large and has no penalties for `groups` to read."""
        return context.model.links >= _LARGE_LINKS and not context.shared(promising_survey)

    @staticmethod
    def load_kernels() -> None:
        for types in TYPES:
            _anneal(*map(np.dtype, types))

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        super().__init__(context, random)
        if self.leads(context):
            self.promise, self.least_share = 2.0, _SHARE_IF_LARGE
        self._offered = HIGHEST
        # A run compiles only the kernel that it needs.
        self.load_kernels = lambda: self._anneal  # type: ignore[method-assign, assignment]

    @cached_property
    def _landscape(self) -> Landscape:
        return landscape_of(self.context.model)

    @cached_property
    def _anneal(self) -> Callable[..., None]:
        matrix = self._landscape.matrix
        return _anneal(matrix.panels.dtype, matrix.zeros.dtype)

    def work(self, amount: float) -> Record:
        done = super().work(amount).work
        if (lowest := int(self._tally["lowest"])) < self._offered:
            self._offered = lowest
            done += offer(self.context.incumbent, self._walker.best_step[: self.context.model.size] < 0)
        return Record(float(done))

    def steps(self) -> Iterator[float]:
        """All that the scout ever does, as slices of work."""
        model, landscape = self.context.model, self._landscape
        self._matrix, self._walker = landscape.matrix, walker_on(landscape, self.random)
        self._tally, panels = self._walker.tally[0], self._matrix.panels
        line_work = 1 if panels.nbytes <= _CACHED_BYTES else _UNCACHED_LINE
        self._flip_work = _FLIP + line_work * len(panels) * panels.itemsize
        yield _LINK * model.links
        self._survey = yield from self._surveyed(min(landscape.reach + 1.0, HOTTEST))
        for number in count(1):
            # No one temperature suits all: penalties need a cooler one, and some small problems a hotter.
            share = _USUAL_REHEAT if number % 3 else np.exp(self.random.uniform(*np.log(_REHEAT_RANGE)))
            share = _QUICK_REHEAT if number <= _QUICK_CONTESTS else share
            entrants = min(_FEWEST_ENTRANTS << min(number - 1, _MOST_ENTRANTS), _MOST_ENTRANTS)
            yield from self._contest(entrants, max(_SWEEPS * number, _FEWEST_TRIES // model.size), share)

    def _surveyed(self, temperature: float) -> Steps[tuple[np.ndarray, np.ndarray]]:
        """Cool until frozen. Returns the shares that flipped and the temperatures, as rising logarithms."""
        size, temperatures, shares = self.context.model.size, list[float](), [1.0]
        sweeps = _SURVEY_TRIES // size + 1
        while not temperatures or (shares[-1] > _FROZEN and temperature > _COLDEST):
            yield from self._sweep(temperature, temperature, sweeps)
            flips = int(self._tally["flips"])
            yield from self._sweep(temperature, temperature, sweeps)
            temperatures.append(temperature)
            shares.append((int(self._tally["flips"]) - flips) / (sweeps * size))
            temperature *= _SURVEY_COOLING ** (3 if shares[-1] > 2 * _MELTED else 1)
        falling = np.minimum.accumulate(shares[1:])
        falling += _FROZEN / 2 - falling[-1]  # what flips even then costs nothing
        return np.log(falling[::-1]), np.log(temperatures[::-1])

    def _temperature(self, share: float) -> float:
        return float(np.exp(np.interp(np.log(share), *self._survey)))

    def _contest(self, entrants: int, sweeps: int, share: float) -> Iterator[float]:
        """Each stage after the first has half as many anneals as there were entrants."""
        shares = _MELTED, _FIRST_HEAT * share, share, _LAST_HEAT * share
        melted, first, warm, cool = map(self._temperature, shares)
        left: list[_Entrant] = []
        for _ in range(entrants):
            yield from self._sweep(max(melted, first), first, sweeps // 16)
            left.append((yield from self._cooled(first, cool, sweeps)))
        while len(left) > 1:
            left = sorted(left, key=lambda each: each.energy)[: len(left) // 2]
            for turn in range(entrants // 2):
                entrant = left[turn % len(left)]
                self._tally["energy"] = entrant.energy
                for array, saved in zip(self._walker.state, entrant.state, strict=True):
                    array[:] = saved
                if (result := (yield from self._cooled(warm, cool, sweeps))).energy <= entrant.energy:
                    left[turn % len(left)] = result

    def _cooled(self, warm: float, cool: float, sweeps: int) -> Steps[_Entrant]:
        yield from self._sweep(warm, cool, sweeps)
        yield from self._sweep(cool, 0.0, sweeps // 2)
        yield from self._sweep(0.0, 0.0, 3)
        return _Entrant(int(self._tally["energy"]), [array.copy() for array in self._walker.state])

    def _sweep(self, start: float, end: float, sweeps: int) -> Iterator[float]:
        """While the temperature falls evenly."""
        tally, fall, sweep_work = (
            self._tally,
            (start - end) / sweeps,
            _BLOCK * len(self._walker.step) // BLOCK,
        )
        last = int(tally["sweeps"]) + sweeps
        while (swept := int(tally["sweeps"])) < last:
            flips = int(tally["flips"])
            limits = min(last, swept + _SLICE // sweep_work), flips + _SLICE // self._flip_work
            self._anneal(self._matrix, self._walker, end + fall * (last - swept), fall, *limits)
            swept, flips = int(tally["sweeps"]) - swept, int(tally["flips"]) - flips
            yield _CALL + sweep_work * swept + self._flip_work * flips
