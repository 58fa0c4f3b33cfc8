"""Metropolis sweeps of one assignment, which try a block of variables at once and keep all their fields.

A flip adds its row of the matrix to the fields, but only its own block needs that at once. The others read
the flip from a log when their turn comes, so each sums a sweep's flips in registers, in narrow lanes.
"""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined
from borealis_mpi.jit.random import scramble
from borealis_mpi.jit.vectors import Lanes, convert, load, lowest_bit, store

BLOCK, _WIDTH = 64, np.uint64(0)  # variables
NOISE = 2**12  # tabled draws, of which each block reads a random stretch

TALLY = np.dtype(
    [
        ("random", np.uint64),
        ("energy", np.int64),
        ("lowest", np.int64),  # the energy of `best_step`
        ("flips", np.int64),
        ("sweeps", np.int64),
    ]
)


class Matrix(NamedTuple):
    """The couplings."""

    panels: np.ndarray  # blocks x variables x BLOCK
    scale: int  # what an entry of 1 stands for
    zeros: np.ndarray  # a block of the type in which entries are summed
    most_summed: int  # entries whose sum is sure to fit that type


class Walker(NamedTuple):
    step: np.ndarray  # what a flip adds to each variable: 1 if it is false, and -1 if it is true
    fields: np.ndarray  # what the energy gains when a variable turns true, as of its block's last turn
    log: np.ndarray  # two rings, of the rows that turned true and false, as offsets in a panel
    read: np.ndarray  # by block and ring: how many entries its fields include; last, how many there are
    best_step: np.ndarray
    noise: np.ndarray  # exponential draws
    tally: np.ndarray  # one record of TALLY

    @property
    def state(self) -> tuple[np.ndarray, ...]:
        """With the tally's energy, all that follows from the assignment."""
        return self.step, self.fields, self.log, self.read


@entry_point
def anneal(matrix: Matrix, walker: Walker, temperature: float, fall: float, sweeps: int, flips: int) -> None:
    """Sweep until the tally reaches `sweeps` or `flips`. Each sweep is colder than the last by `fall`."""
    tally = walker.tally[0]
    while tally.sweeps < sweeps and tally.flips < flips:
        for block in range(len(matrix.panels)):
            fields = load(walker.fields, block * BLOCK, _WIDTH)
            for ring in range(2):
                fields = _caught_up(matrix, walker, block, ring, fields)
            _try_block(matrix, walker, block, fields, temperature)
            for ring in range(2):
                walker.read[block, ring] = walker.read[-1, ring]
        temperature -= fall
        tally.sweeps += 1


@inlined
def _caught_up(matrix: Matrix, walker: Walker, block: int, ring: int, fields: Lanes) -> Lanes:
    panel, log = matrix.panels[block], walker.log[ring]
    first, written = walker.read[block, ring], walker.read[-1, ring]
    while first < written:
        start = first & (len(log) - 1)
        count = min(written - first, len(log) - start, matrix.most_summed)
        sums = load(matrix.zeros, 0, _WIDTH)
        for place in range(start, start + count):
            sums = sums + convert(load(panel, log[np.uint64(place)], _WIDTH), matrix.zeros.dtype)
        fields = fields + convert(sums, np.int32) * ((1 - 2 * ring) * matrix.scale)
        first += count
    return fields


@inlined
def _try_block(matrix: Matrix, walker: Walker, block: int, fields: Lanes, temperature: float) -> None:
    """Try its variables in order."""
    tally, step, first = walker.tally[0], walker.step, block * BLOCK
    tally.random += np.uint64(1)
    noise = load(walker.noise, scramble(tally.random) & np.uint64(NOISE - 1), _WIDTH)
    thresholds = convert(noise * temperature, np.int32)
    signs = convert(load(step, first, _WIDTH), np.int32)
    store(walker.fields, first, fields)
    willing = ~(fields * signs > thresholds)
    while willing:
        lane = lowest_bit(willing)
        variable = np.uint64(first + lane)
        sign, row = np.int64(step[variable]), (first + lane) * BLOCK
        tally.energy += sign * walker.fields[variable]
        fields = fields + convert(load(matrix.panels[block], row, _WIDTH), np.int32) * (sign * matrix.scale)
        store(walker.fields, first, fields)
        willing = (-2 << lane) & ~(fields * signs > thresholds)
        step[variable], ring = -sign, np.uint64(sign < 0)
        walker.log[ring, np.uint64(walker.read[-1, ring] & (walker.log.shape[1] - 1))] = row
        walker.read[-1, ring] += 1
        tally.flips += 1
        if tally.energy < tally.lowest:
            tally.lowest = tally.energy
            for start in range(0, len(step), BLOCK):
                store(walker.best_step, start, load(step, start, _WIDTH))
