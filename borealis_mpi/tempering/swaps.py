"""Parallel tempering swaps between even, then odd, neighbours (Okabe et al.). Only lane numbers move."""

import math

import numpy as np

from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.jit.random import FOR_SWAP, counter_bits, uniform
from borealis_mpi.tempering.state import (
    COARSE_PARTS,
    PARTS,
    SWAP_CHANCE,
    SWAP_COST,
    SWAP_TRIES,
    SWAPS,
    Copies,
    Rules,
)


@inlined
def partner_rung(rules: Rules, sweep: int, rung: int) -> int:
    """The rung with which this one may swap after this sweep; itself at an end of the ladder."""
    level = rung % len(rules.temperatures)
    step = 1 - 2 * ((level + sweep // rules.swap_every) & 1)
    return rung + step if 0 <= level + step < len(rules.temperatures) else rung


@kernel
def accepts_swap(
    rules: Rules, sweep: int, lower: int, copy: int, excess: int, tally: np.ndarray, counted: bool
) -> bool:
    """Decide between rung `lower` and the next. `excess` is the colder energy less the hotter."""
    level = lower % len(rules.temperatures)
    exponent = excess * (1 / rules.temperatures[level] - 1 / rules.temperatures[level + 1])
    chance = math.exp(max(exponent, -50.0)) if exponent < 0 else 1.0
    accepted = uniform(counter_bits(rules.seed, sweep, rules.first_rung + lower, FOR_SWAP + copy)) < chance
    if counted:
        tally[lower, SWAP_TRIES] += 1
        tally[lower, SWAPS] += accepted
        tally[lower, SWAP_CHANCE] += int(chance * PARTS + 0.5)
        tally[lower, SWAP_COST] += int(min(max(-exponent, -1e4), 1e4) * COARSE_PARTS)
    return accepted


@inlined
def pair_energy(copies: Copies, rung: int) -> int:
    return copies.energy[copies.lane_at[rung, 0]] + copies.energy[copies.lane_at[rung, 1]]


@kernel
def swap_within_rank(rules: Rules, copies: Copies, sweep: int, tally: np.ndarray) -> None:
    lane_at, count, counted = copies.lane_at, len(rules.temperatures), np.bool_(True)
    for coldest in range(0, len(lane_at), count):
        for lower in range(coldest + (sweep // rules.swap_every & 1), coldest + count - 1, 2):
            if lane_at[lower, 0] < 0 or lane_at[lower + 1, 0] < 0:
                continue
            accepted = False
            for copy in range(2):
                colder, hotter = lane_at[lower, copy], lane_at[lower + 1, copy]
                if not rules.swap_pairs:
                    excess = copies.energy[colder] - copies.energy[hotter]
                    accepted = accepts_swap(rules, sweep, lower, copy, excess, tally, counted)
                elif copy == 0:
                    excess = pair_energy(copies, lower) - pair_energy(copies, lower + 1)
                    accepted = accepts_swap(rules, sweep, lower, copy, excess, tally, counted)
                if accepted:
                    lane_at[lower, copy], lane_at[lower + 1, copy] = hotter, colder


@kernel
def swap_spare_lanes(rules: Rules, copies: Copies, sweep: int) -> None:
    """They are a short ladder of their own, with one copy at each temperature."""
    lanes, temperatures = copies.spare_at, rules.spare_temperatures
    for lower in range(sweep & 1, len(lanes) - 1, 2):
        colder, hotter = lanes[lower], lanes[lower + 1]
        excess = copies.energy[colder] - copies.energy[hotter]
        exponent = excess * (1 / temperatures[lower] - 1 / temperatures[lower + 1])
        draw = uniform(counter_bits(rules.spare_seed, sweep, lower, FOR_SWAP))
        if exponent >= 0 or draw < math.exp(max(exponent, -50.0)):
            lanes[lower], lanes[lower + 1] = hotter, colder


@kernel
def assign_temperatures(rules: Rules, copies: Copies) -> None:
    for level, lane in enumerate(copies.spare_at):
        copies.temperature[lane] = rules.spare_temperatures[level]
    count = len(rules.temperatures)
    for coldest in range(0, len(copies.lane_at), count):
        for level in range(count):
            for lane in copies.lane_at[coldest + level]:
                if lane >= 0:
                    copies.temperature[lane] = rules.temperatures[level]
