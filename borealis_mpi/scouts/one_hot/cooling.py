"""Annealing again and again, more slowly each time, over temperatures that the moves themselves reveal."""

from collections.abc import Callable, Generator, Iterator
from itertools import count

import numpy as np

from borealis_mpi.scouts.flipping.arrays import HIGHEST

# Shares of the tries that go uphill: melted, the two ends of the range in which most is found, and frozen.
_LANDMARKS = 0.35, 0.03, 0.004, 2e-4
_COLDEST = 0.1  # in steps of energy
_STAGES, _SURVEY_COOLING = 24, 0.7
_FIRST_STAGE, _STAGE_A_CHOICE = 100_000, 100  # work; the second for each variable that a move can choose
_GROWTH = 1.25  # anneal number n is n to this power times as long as the first
_SLICE, _CALL = 2_000_000, 6_000  # work; the most between two looks at the turn, and Python's for each


class Cooling:
    def __init__(
        self,
        move: Callable[[float, int], None],
        offer_lowest: Callable[[], float],
        tally: np.ndarray,
        random: np.random.Generator,
    ) -> None:
        """`move` works at a temperature until the tally's work reaches a number."""
        self._move, self._offer_lowest, self._tally, self._random = move, offer_lowest, tally[0], random
        self._offered = HIGHEST

    def run(self, hottest: float, choices: int) -> Iterator[float]:
        """Goes on for ever, and yields the work of each slice."""
        length = max(_FIRST_STAGE, _STAGE_A_CHOICE * choices)
        hot, warm, cool, cold = yield from self._survey(hottest, length)
        for number in count(1):
            yield from self._stage(_COLDEST, length)
            yield self.offer_news()
            self._tally["lowest"] = self._offered = HIGHEST
            if number % 2:
                start, end = warm, cool
            else:  # no one range suits all: a cool start keeps most of the last result, and a hot one none
                start = cold * (hot / cold) ** self._random.uniform(0.25, 1)
                end = cold * (start / cold) ** self._random.uniform(-0.2, 0.4)
            stage = int(length * number**_GROWTH)
            for temperature in np.geomspace(start, end, _STAGES).tolist():
                yield from self._stage(temperature, stage)
            for temperature in np.geomspace(end, max(cold / 8, _COLDEST), _STAGES // 4).tolist():
                yield from self._stage(temperature, stage // 2)

    def _survey(self, temperature: float, length: int) -> Generator[float, None, list[float]]:
        """Cool until frozen. Returns the temperatures at which the `_LANDMARKS` were passed."""
        temperatures: list[float] = []
        shares = [1.0]
        while not temperatures or (shares[-1] > _LANDMARKS[-1] and temperature > _COLDEST):
            tries, climbs = int(self._tally["tries"]), int(self._tally["climbs"])
            yield from self._stage(temperature, length)
            share = (self._tally["climbs"] - climbs + 0.1) / (self._tally["tries"] - tries)
            temperatures.append(temperature)
            shares.append(share)
            temperature *= _SURVEY_COOLING
        falling = np.minimum.accumulate(shares[1:])
        return np.exp(np.interp(-np.log(_LANDMARKS), -np.log(falling), np.log(temperatures))).tolist()

    def offer_news(self) -> float:
        """Offer this anneal's best state if it is new. Returns the work of that."""
        is_new, self._offered = self._tally["lowest"] < self._offered, int(self._tally["lowest"])
        return self._offer_lowest() if is_new else 0.0

    def _stage(self, temperature: float, work: int) -> Iterator[float]:
        end = int(self._tally["work"]) + work
        while (began := int(self._tally["work"])) < end:
            self._move(temperature, min(began + _SLICE, end))
            yield int(self._tally["work"]) - began + _CALL
