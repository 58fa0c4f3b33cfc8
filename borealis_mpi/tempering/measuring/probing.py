"""Measurements that only some chains ask for. They read the copies and never change them."""

import math

import numpy as np

from borealis_mpi.incumbent.clusters import lane_bits
from borealis_mpi.jit.compile import kernel
from borealis_mpi.jit.vectors import load, repeat, store, where
from borealis_mpi.model.model import Structure
from borealis_mpi.tempering.state import (
    BACKWARD,
    FORWARD,
    LINK_OVERLAP,
    LINKS_SEEN,
    PIVOT,
    Copies,
    Probe,
    Rules,
)
from borealis_mpi.tempering.transfer import export_copy


@kernel
def tally_links(structure: Structure, copies: Copies, probe: Probe, size: int, tally: np.ndarray) -> None:
    """The link overlap. Each rung gets one bit of a word, so one pass over the links serves 32 rungs."""
    differs, links, width = probe.differences, len(structure.neighbours), np.uint32(0)
    for lowest in range(0, len(tally), 32):
        rungs = min(32, len(tally) - lowest)
        for bit in range(rungs):
            first, second = copies.lane_at[lowest + bit, 0], copies.lane_at[lowest + bit, 1]
            for start in range(0, size if first >= 0 else 0, 32):
                in_x = lane_bits(copies.state[first >> 5], first & 31, start, size)
                in_y = lane_bits(copies.state[second >> 5], second & 31, start, size)
                cleared = load(differs, start, width) & ~(1 << bit)
                store(differs, start, where(in_x ^ in_y, cleared | 1 << bit, cleared))
        unlike = repeat(np.uint32(0), width)
        for variable in range(size):
            for link in range(structure.neighbour_start[variable], structure.neighbour_start[variable + 1]):
                unlike = where(differs[variable] ^ differs[structure.neighbours[link]], unlike + 1, unlike)
        store(differs, 0, unlike)
        for bit in range(rungs):
            if copies.lane_at[lowest + bit, 0] >= 0:
                tally[lowest + bit, LINKS_SEEN] += links
                tally[lowest + bit, LINK_OVERLAP] += links - 2.0 * differs[bit]


@kernel
def draw_sample(copies: Copies, probe: Probe, draw: int) -> None:
    """Write out one copy at each of the wanted temperatures that this rank holds."""
    for place, level in enumerate(probe.levels):
        lane = copies.lane_at[probe.draws[draw, 1] + level, probe.draws[draw, 2]]
        if lane >= 0:
            entry = probe.drawn_count[0]
            probe.drawn[entry, 0], probe.drawn[entry, 1] = draw, place
            probe.drawn[entry, 2] = copies.energy[lane]
            export_copy(copies, lane, probe.drawn_copies[entry])
            probe.drawn_count[0] += 1


@kernel
def tally_stones(rules: Rules, copies: Copies, stones: np.ndarray) -> None:
    """Bennett's two sums for each pair of neighbouring temperatures of one whole ladder."""
    for colder in range(len(stones)):
        gap, pivot = (
            1 / rules.temperatures[colder] - 1 / rules.temperatures[colder + 1],
            stones[colder, PIVOT],
        )
        for copy in range(2):
            hot, cold = (
                copies.energy[copies.lane_at[colder + 1, copy]],
                copies.energy[copies.lane_at[colder, copy]],
            )
            stones[colder, FORWARD] += 1 / (1 + math.exp(gap * (hot - pivot)))
            stones[colder, BACKWARD] += 1 / (1 + math.exp(gap * (pivot - cold)))
