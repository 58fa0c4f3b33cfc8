"""Metropolis moves that keep one-hot groups whole, with slack variables following at once.

Every move is judged by the true energy, so a wrong guess about the groups wastes time and nothing else.
"""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined, kernel
from borealis_mpi.scouts.flipping.kernel import (
    Landscape,
    Walker,
    change_in_terms,
    coupling,
    flip,
    is_accepted,
    keep_if_lowest,
    random_below,
)

NONE = -1
SHARES = 1024  # the odds of the kinds of move are in parts of this
_SWITCH_ODDS = 4  # a switch is tried this many times less often than a choice, since it costs far more
_TRY, _LOOK_UP, _SEARCH = 32, 2, 14  # work; the last two for a coupling, with a matrix and without


class Moves(NamedTuple):
    """A column holds variables of different groups that stand for the same choice, such as one city.

    A register holds variables that are always set to suit the others, largest weight first.
    """

    movers: np.ndarray  # the variables of each group in turn, and then the free ones
    grouped: int  # how many of them are in groups
    group_start: np.ndarray  # in `movers`
    switches: np.ndarray  # variables that are coupled to several groups and to nothing else
    group: np.ndarray  # by variable
    column: np.ndarray  # by variable; those in no column share the last
    cell: np.ndarray  # groups x columns: the variable, if any
    exchange_share: int
    pairs_free_flips: bool  # in a full knapsack, one must go for one to come
    register_start: np.ndarray
    register_bits: np.ndarray
    follower_start: np.ndarray
    followers: np.ndarray  # the registers that each variable is coupled to
    chosen: np.ndarray  # by group: its variable that is on, if any
    flips: np.ndarray  # scratch: the move being tried
    is_settled: np.ndarray  # scratch, by register: the last try that has set it


@entry_point
def walk(landscape: Landscape, walker: Walker, moves: Moves, temperature: float, until: int) -> None:
    """Try moves until the tally's work reaches `until`."""
    tally, flips = walker.tally[0], moves.flips
    has_terms, pair_work = len(landscape.term_weights) > 0, _LOOK_UP if len(landscape.matrix) else _SEARCH
    while tally.work < until:
        tally.tries += 1
        if len(moves.switches) and random_below(walker.tally, _SWITCH_ODDS * moves.grouped) < len(
            moves.switches
        ):
            _try_switch(landscape, walker, moves, temperature, pair_work)
            continue
        led = count = _propose(walker, moves)
        # With its length known, the commonest move is judged without a branch.
        change = _change(landscape, walker, flips, 4) if led == 4 else _change(landscape, walker, flips, led)
        tally.work += _TRY + pair_work * (led * (led - 1) >> 1)
        if len(moves.followers):
            count, change = _add_followers(landscape, walker, moves, led, change, pair_work)
        in_terms = _move_in_terms(landscape, walker, flips, count) if has_terms else 0
        if count and is_accepted(walker.tally, change + in_terms, temperature):
            if change + in_terms > 0:
                tally.climbs += 1
                keep_if_lowest(walker)
            for place in range(count):
                flip(landscape, walker, flips[place])
            tally.energy += in_terms
            for place in range(led):
                _note_choice(moves, flips[place])
    keep_if_lowest(walker)


@inlined
def _note_choice(moves: Moves, flipped: int) -> None:
    """A group's old choice must be flipped before its new one."""
    group = moves.group[flipped]
    if group != NONE:
        moves.chosen[group] = NONE if moves.chosen[group] == flipped else flipped


@kernel
def _try_switch(
    landscape: Landscape, walker: Walker, moves: Moves, temperature: float, pair_work: int
) -> None:
    """Flip a switch and let its groups choose again, as customers do when a site opens or closes."""
    structure, tally, flips, step = landscape.structure, walker.tally[0], moves.flips, walker.step
    keep_if_lowest(walker)
    before, count = tally.energy, 1
    switch = moves.switches[random_below(walker.tally, len(moves.switches))]
    flips[0] = switch
    flip(landscape, walker, switch)
    for link in range(structure.neighbour_start[switch], structure.neighbour_start[switch + 1]):
        tied = np.int64(structure.neighbours[link])
        group = moves.group[tied]
        held = moves.chosen[group]
        if held == NONE:
            continue
        best, least = held, -step[held] * walker.fields[held]
        for place in range(moves.group_start[group], moves.group_start[group + 1]):
            other = moves.movers[place]
            if other != held and (tied == held or tied == other):  # noqa: SIM109
                cost = step[other] * (walker.fields[other] + step[held] * coupling(landscape, held, other))
                if cost < least:
                    best, least = other, cost
                tally.work += pair_work
            tally.work += 1
        if best != held:
            flips[count], flips[count + 1], moves.chosen[group] = held, best, best
            flip(landscape, walker, held)
            flip(landscape, walker, best)
            count += 2
    if not is_accepted(walker.tally, tally.energy - before, temperature):
        for place in range(count - 1, -1, -1):
            flip(landscape, walker, flips[place])
            _note_choice(moves, flips[place])


@inlined
def _propose(walker: Walker, moves: Moves) -> int:
    """Write a move's flips, and return their number."""
    flips, chosen, tally = moves.flips, moves.chosen, walker.tally
    if moves.exchange_share and random_below(tally, SHARES) < moves.exchange_share:
        one, other = random_below(tally, len(chosen)), random_below(tally, len(chosen))
        if chosen[one] == NONE or chosen[other] == NONE:
            return 0
        flips[0], flips[1] = chosen[one], moves.cell[one, moves.column[chosen[other]]]
        flips[2], flips[3] = chosen[other], moves.cell[other, moves.column[chosen[one]]]
        return 4 if min(flips[1], flips[3]) != NONE and flips[0] != flips[1] else 0
    place = random_below(tally, len(moves.movers))
    first = second = moves.movers[place]
    if place < moves.grouped:
        held = chosen[moves.group[second]]
        first = second if held == NONE else held
    elif moves.pairs_free_flips and random_below(tally, 2):
        second = moves.movers[moves.grouped + random_below(tally, len(moves.movers) - moves.grouped)]
    flips[0], flips[1] = first, second
    return 1 if first == second else 2


@inlined
def _field_after(landscape: Landscape, walker: Walker, flips: np.ndarray, count: int, variable: int) -> int:
    """The variable's field if the first `count` flips were made."""
    field = walker.fields[np.uint64(variable)]
    for place in range(count):
        field += walker.step[np.uint64(flips[place])] * coupling(landscape, flips[place], variable)
    return field


@inlined
def _change(landscape: Landscape, walker: Walker, flips: np.ndarray, count: int) -> int:
    change = 0
    for place in range(count):
        change += walker.step[np.uint64(flips[place])] * _field_after(
            landscape, walker, flips, place, flips[place]
        )
    return change


@kernel
def _add_followers(
    landscape: Landscape, walker: Walker, moves: Moves, led: int, change: int, pair_work: int
) -> tuple[int, int]:
    """Extend the move by the best setting of each register that it disturbs: its new length and change.

    Each bit is decided with the smaller ones at a half, which rounds a slack to the nearest that it can hold.
    """
    flips, step, bits, tally = moves.flips, walker.step, moves.register_bits, walker.tally[0]
    count, done = led, 0
    while done < count:  # a product may be a factor of another
        leader, done = flips[done], done + 1
        for entry in range(moves.follower_start[leader], moves.follower_start[leader + 1]):
            register = moves.followers[entry]
            if moves.is_settled[register] == tally.tries:
                continue
            moves.is_settled[register], end = tally.tries, moves.register_start[register + 1]
            for place in range(moves.register_start[register], end):
                bit = bits[place]
                field, undecided = _field_after(landscape, walker, flips, count, bit), 0
                for smaller in range(place + 1, end):
                    undecided += step[bits[smaller]] * coupling(landscape, bit, bits[smaller])
                tally.work += 4 + pair_work * (count + end - place)
                flips[count] = bit
                if step[bit] * (2 * field + undecided) < 0:
                    count, change = count + 1, change + step[bit] * field
    return count, change


@kernel
def _move_in_terms(landscape: Landscape, walker: Walker, flips: np.ndarray, count: int) -> int:
    change = 0
    for place in range(count):
        change += change_in_terms(landscape, walker, flips[place])
        walker.step[flips[place]] *= -1
    for place in range(count):
        walker.step[flips[place]] *= -1
    return change
