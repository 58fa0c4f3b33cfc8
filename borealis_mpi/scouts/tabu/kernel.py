"""One-flip tabu search in episodes, each of which begins with a kick.

After Glover, Kochenberger and Alidaee (1998), and Palubeckis's iterated tabu search (2006).
"""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined
from borealis_mpi.scouts.flipping.kernel import (
    Landscape,
    Walker,
    copy_into,
    flip,
    is_accepted,
    keep_if_lowest,
    random_below,
)

_NEVER = 2**62
_STEP, _SCANNED_PER_UNIT = 22, 3  # work
_MEMORY = 16  # episodes, over which the typical loss is averaged

EPISODE = np.dtype(
    [
        ("clock", np.int64),  # flips so far
        ("ends", np.int64),  # on the clock, unless it gains before
        ("lowest", np.int64),
        ("home_energy", np.int64),
        ("typical_loss", np.float64),  # of the episodes that ended above their start
    ]
)


class Style(NamedTuple):
    kick: int  # the random flips that begin an episode, and stay tabu through its first descent
    depth: int  # an episode ends after so many flips without a gain
    tenure: int  # a flipped variable is tabu for between one and two times as many flips
    warmth: float  # the temperature at which a worse episode is accepted, over the typical loss


class Memory(NamedTuple):
    free_at: np.ndarray  # by variable: when it stops being tabu
    costs: np.ndarray  # scratch: what each allowed flip costs
    home: np.ndarray  # the steps of the state from which episodes start
    found: np.ndarray  # those of this episode's lowest state
    episode: np.ndarray  # one record of EPISODE


@entry_point
def search(landscape: Landscape, walker: Walker, memory: Memory, style: Style, until: int) -> None:
    """Flip until the tally's work reaches `until`."""
    tally, episode, size = walker.tally[0], memory.episode[0], len(walker.step)
    while tally.work < until:
        variable, cost = _best_flip(walker, memory)
        if cost >= 0:
            if tally.energy < episode.lowest:
                episode.lowest, episode.ends = tally.energy, episode.clock + style.depth
                copy_into(memory.found, walker.step)
                keep_if_lowest(walker)
            if episode.clock >= episode.ends:
                _begin_episode(landscape, walker, memory, style)
                continue
        flip(landscape, walker, variable)
        episode.clock += 1
        memory.free_at[variable] = episode.clock + style.tenure + random_below(walker.tally, style.tenure + 1)
        tally.work += _STEP + size // _SCANNED_PER_UNIT
    keep_if_lowest(walker)


@inlined
def _best_flip(walker: Walker, memory: Memory) -> tuple[int, int]:
    """The cheapest that is not tabu or that sets a record. Ties go to the first from a random place."""
    step, fields, costs, free_at = walker.step, walker.fields, memory.costs, memory.free_at
    clock, to_record = memory.episode[0].clock, min(walker.tally[0].lowest - walker.tally[0].energy, 0)
    least = _NEVER
    for variable in range(len(costs)):
        cost = fields[variable] if step[variable] > 0 else -fields[variable]
        cost = cost if (free_at[variable] <= clock) | (cost < to_record) else _NEVER
        costs[variable], least = cost, min(least, cost)
    start, place = random_below(walker.tally, len(costs)), 2 * len(costs)
    for variable in range(len(costs)):
        turn = variable if variable >= start else variable + len(costs)
        place = min(place, turn if costs[variable] == least else _NEVER)
    return place - len(costs) * (place >= len(costs)), least


@inlined
def _begin_episode(landscape: Landscape, walker: Walker, memory: Memory, style: Style) -> None:
    episode, size = memory.episode[0], len(walker.step)
    loss = episode.lowest - episode.home_energy
    if loss > 0:  # a rare loss of a whole penalty must not swamp the others
        capped = min(loss, 2 * episode.typical_loss + 1)
        episode.typical_loss += (capped - episode.typical_loss) / _MEMORY
    if is_accepted(walker.tally, loss, style.warmth * episode.typical_loss):
        episode.home_energy = episode.lowest
        copy_into(memory.home, memory.found)
    for variable in range(size):
        if walker.step[variable] != memory.home[variable]:
            flip(landscape, walker, variable)
    episode.clock += 2 * size  # which frees every variable
    for _ in range(style.kick):
        variable = random_below(walker.tally, size)
        flip(landscape, walker, variable)
        memory.free_at[variable] = episode.clock + (style.tenure if style.depth else size)
    episode.lowest = _NEVER
    walker.tally[0].work += 2 * _STEP + size
