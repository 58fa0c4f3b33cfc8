"""Houdayer and Martin's genetic renormalisation (1999): how parents make a child."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.scouts.renormalisation.glass import blocks_of, merged, row_sums
from borealis_mpi.scouts.renormalisation.kernel import Descent, Glass, begin_descent, descend, sweep
from borealis_mpi.scouts.stepping import Steps

# Parents are added while their blocks are this many times fewer than the spins. On a Gaussian glass of
# 15^3 spins 1.6 does as well and 5 worse; 6 parents end four times as far off as 12, and 24 only cost more.
_SHRINKING, _MOST_PARENTS = 2.0, 14
_PATIENCE = 20  # spins added to a cluster without a gain; 12 and 50 both end higher
# Founders are annealed first, which ends a third closer to the best than descents from random spins.
# A temperature is relative to the root of the sum of a spin's squared couplings; 3D glasses freeze at 0.4.
_WARMTHS = np.linspace(0.55, 0.2, 300).tolist()
_NOISE_OFFSETS = 1 << 15  # each sweep reads one table of random numbers from another place
_LONGEST_CALL, _CALL, _ENTRY, _SPIN = 2_000_000, 8_000, 3, 12  # work
_SWEEP, _TRY, _FLIP = 1_500, 2, 14


class Member(NamedTuple):
    """Of a population."""

    energy: int
    spins: np.ndarray


def distinct(members: list[Member]) -> list[Member]:
    """One of each energy."""
    return list({member.energy: member for member in members}.values())


class Breeder:
    def __init__(self, glass: Glass, random: np.random.Generator) -> None:
        self.glass, size = glass, len(glass.fields)
        self._scales = np.sqrt(row_sums(glass, glass.couplings.astype(float) ** 2))
        self._noise = random.exponential(size=size + _NOISE_OFFSETS)
        local, seeds, keys, cluster = np.zeros((4, size + 2), np.int64)
        place, touched = np.zeros((2, size + 2), np.uint32)
        self._descent = Descent(local, seeds, np.zeros(size, bool), keys, place, touched, cluster)
        self._random = random

    def founder(self) -> Steps[Member]:
        """A member that owes nothing to any other."""
        glass, size = self.glass, len(self._scales)
        spins = 2 * self._random.integers(2, size=size, dtype=np.int8) - 1
        begin_descent(glass, spins, spins, np.arange(size), self._descent)
        offsets = self._random.integers(_NOISE_OFFSETS, size=len(_WARMTHS)).tolist()
        for warmth, offset in zip(_WARMTHS, offsets, strict=True):
            flips = sweep(glass, spins, self._descent.local, self._scales, self._noise[offset:], warmth)
            yield _SWEEP + _TRY * size + flips * (_FLIP + len(glass.neighbours) / size)
        return (yield from self.descended(glass, spins))

    def descended(self, glass: Glass, spins: np.ndarray, settled: np.ndarray | None = None) -> Steps[Member]:
        """The spins are changed in place. Where they are as in `settled`, no gain is looked for."""
        settled = np.zeros_like(spins) if settled is None else settled
        order = self._random.permutation(len(spins))
        energy, seeds = begin_descent(glass, spins, settled, order, self._descent)
        yield _pass_work(glass)
        while seeds:
            change, seeds, work = descend(glass, spins, self._descent, seeds, _PATIENCE, _LONGEST_CALL)
            energy += change
            yield work
        return Member(energy, spins)

    def child(self, glass: Glass, members: list[Member]) -> Steps[tuple[Member, int]]:
        """Of the first few members, and no worse than any of those. Also returns how many they were."""
        first = members[0].spins
        pattern, count, blocks = np.zeros(len(first), np.int64), 1, None
        for member in members[1:_MOST_PARENTS]:
            pattern = 2 * pattern + (member.spins != first)
            finer = blocks_of(glass, pattern)
            yield _pass_work(glass)
            if blocks and finer.number * _SHRINKING > len(first):
                break
            blocks, count = finer, count + 1
        best = min(members[:count], key=lambda member: member.energy)
        if blocks is None or blocks.number == len(first):
            return best, count
        coarse, population = merged(glass, first, blocks), []
        yield _pass_work(glass)
        for parent in members[:count]:
            spins = np.empty(blocks.number, np.int8)
            spins[blocks.block] = parent.spins * first
            population.append((yield from self.descended(coarse, spins)))
        while len(population := distinct(population)) > 1:
            child, used = yield from self.child(coarse, population)
            population = [*population[used:], child]
        raised = first * population[0].spins[blocks.block]
        return (yield from self.descended(glass, raised, best.spins)), count


def _pass_work(glass: Glass) -> int:
    return _CALL + _ENTRY * len(glass.neighbours) + _SPIN * len(glass.fields)
