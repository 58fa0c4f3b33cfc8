"""Thermal samples: when they are drawn, and the latest of them.

A run seldom knows where it will end. So it draws the wanted number at even steps within each doubling of
its length, and keeps the latest. Wherever it stops, they are spread over its later half, and they are
the same however it was interrupted or extended.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np


class SampleTimes(NamedTuple):
    """Samples are numbered from 0. They come from each ladder in turn, first copies before second ones."""

    wanted: int
    ladders: int
    origin: int  # the sweep after which drawing begins

    def drawn_by(self, sweep: int) -> int:
        earlier, length, drawn = next(each for each in self._doublings() if sweep < self.origin + 2 * each[1])
        return earlier + (sweep - self.origin - length + 1) * drawn // length

    def draws(self, start: int, stop: int) -> np.ndarray:
        """The sweep, ladder and copy of each of these samples."""
        sweeps = [np.zeros(0, np.int64)]
        for earlier, length, drawn in self._doublings():
            if earlier >= stop:
                break
            places = np.arange(max(start - earlier, 0), min(stop - earlier, drawn)) + 1
            whole, rest = divmod(length, drawn)  # apart, or the product could overflow
            sweeps.append(self.origin + length - 1 + places * whole - (-places * rest // drawn))
        rounds, ladders = np.divmod(np.arange(start, stop), self.ladders)
        return np.column_stack([np.concatenate(sweeps), ladders, rounds & 1])

    def _doublings(self) -> Iterator[tuple[int, int, int]]:
        """The samples before each, its sweeps, and its samples. No copy is drawn twice in one sweep."""
        earlier = 0
        for power in count():
            drawn = min(self.wanted, 2 * self.ladders << power)
            yield earlier, 1 << power, drawn
            earlier += drawn


class Drawn(NamedTuple):
    """The copies that one rank took in a batch."""

    numbers: np.ndarray
    places: np.ndarray  # among the sampled temperatures
    energies: np.ndarray  # in the chains' steps
    assignments: np.ndarray  # in the problem's order, 8 to a byte


class LatestSamples:
    """A ring, in which a new sample takes the place of the oldest."""

    def __init__(self, schedule: SampleTimes, levels: np.ndarray, size: int) -> None:
        self.schedule, self.levels = schedule, levels
        self._assignments = np.zeros((len(levels), schedule.wanted, -(-size // 8)), np.uint8)
        self._energies = np.zeros((len(levels), schedule.wanted))

    def add(self, drawn: Drawn, sweep: int, base: float, step: float) -> None:
        """`sweep` ends the batch. A long one may have outdated its own first samples."""
        kept = drawn.numbers >= self.numbers(sweep).start
        where = drawn.places[kept], drawn.numbers[kept] % self.schedule.wanted
        self._assignments[where], self._energies[where] = (
            drawn.assignments[kept],
            base + step * drawn.energies[kept],
        )

    def in_order(self, numbers: range) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Their packed assignments, their energies and their sweeps, oldest first."""
        slots = self._slots(numbers)
        sweeps = self.schedule.draws(numbers.start, numbers.stop)[:, 0]
        return self._assignments[:, slots], self._energies[:, slots], sweeps

    def restore(self, sweep: int, assignments: np.ndarray, energies: np.ndarray) -> None:
        slots = self._slots(self.numbers(sweep))
        held = slice(assignments.shape[-1])  # a file leaves out auxiliary variables, which come last
        self._assignments[:, slots, held], self._energies[:, slots] = assignments, energies

    def numbers(self, sweep: int) -> range:
        """Of those that are held after this sweep."""
        drawn = self.schedule.drawn_by(sweep)
        return range(max(drawn - self.schedule.wanted, 0), drawn)

    def _slots(self, numbers: range) -> np.ndarray:
        return np.arange(numbers.start, numbers.stop) % self.schedule.wanted
