"""Which variable to flip. Every choice looks at a bounded sample, and the older variable wins a tie.

BALANCING descends on weights plus pressure times prices. At a local minimum the broken clauses weigh more,
and the pressure rises unless the cost beats the best (Zheng, Chen, Li and He's SPB).
EXCHANGING stays below the best cost: it makes the saving that breaks least, and then mends what it can
afford (Cai, Su, Luo and Sattar's NuMVC; Gao, Yao, Weise and Li's row weighting). REPAIRING mends one clause
at a time whatever that costs, and saves afterwards.
"""

from typing import Any

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined, kernel
from borealis_mpi.scouts.weighting.walk import (
    BALANCING,
    EXCHANGING,
    NO_COST,
    Walk,
    flip,
    keep_if_best,
    list_if_good,
    recount,
    score,
    spread,
)

_LISTED_SAMPLE, _PRICED_SAMPLE, _MOST_RAISED = 96, 50, 256
_SAVINGS_LISTED, _SAVINGS_SAMPLE, _MOST_MENDED = 16, 8, 8
_PRESSURE_GROWTH, _PRESSURE_STEP, _MOST_PRESSURE = 1.001, 0.01, 1e15
_FLIPS_A_RANDOM_ONE = 1000
_KEPT_WEIGHT = 0.3  # when weights fade
_LAST_RESORT = -1e30


@entry_point
def advance(walk: Walk, reads: int, is_new: bool) -> None:
    """Until `notes.reads` reaches `reads`, or the best cost meets the target, which must be at least 0."""
    notes = walk.notes[0]
    if is_new:
        recount(walk)
    spared_after = notes.flips
    keep_if_best(walk)
    while notes.reads < reads and notes.best > notes.target:
        if notes.style == BALANCING:
            flip(walk, _balancing_flip(walk))
        elif notes.cost >= notes.best:
            flip(walk, _saving_flip(walk, spared_after))
        elif notes.style == EXCHANGING and notes.broken_priced and notes.best < NO_COST:
            flip(walk, _saving_flip(walk, notes.flips - 1))
            spared_after = notes.flips
            _mend_within_budget(walk)
            _raise_weights(walk)
        else:
            spared_after = notes.flips
            _raise_weights(walk)
            flip(walk, _mending_flip(walk))
        keep_if_best(walk)


@inlined
def _signed(number: Any) -> int:
    return int(np.int64(number))


@inlined
def _below(notes: Any, count: int) -> int:
    notes.random = notes.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return _signed((notes.random >> np.uint64(32)) * np.uint64(count) >> np.uint64(32))


@inlined
def _sampled_priced(walk: Walk, draw: int, draws: int) -> Any:
    """A broken priced term. If there are no more than `draws`, each comes once."""
    notes = walk.notes[0]
    place = draw if notes.broken_priced <= draws else _below(notes, notes.broken_priced)
    term = walk.terms[walk.broken[notes.weighted_count + place]]
    notes.reads += 2 + term.end - term.start
    return term


@inlined
def _beats(walk: Walk, index: int, merit: float, chosen: int, top: float) -> bool:
    return merit > top or (
        merit == top and walk.variables[index].flipped_at < walk.variables[chosen].flipped_at
    )


@inlined
def _saving_merit(variable: Any, spared_after: int) -> float:
    if variable.flipped_at > spared_after:
        return 2 * _LAST_RESORT
    return variable.weighted_gain / variable.priced_gain if variable.priced_gain > 0 else _LAST_RESORT


@kernel
def _raise_weights(walk: Walk) -> None:
    notes = walk.notes[0]
    count = notes.broken_weighted
    first = _below(notes, count) if count > _MOST_RAISED else 0
    for place in range(first, first + min(count, _MOST_RAISED)):
        term = walk.terms[walk.broken[place if place < count else place - count]]
        term.weight += term.rise
        spread(walk, term, np.bool_(True), np.int64(term.rise))
    notes.rises += min(count, _MOST_RAISED)
    if notes.rises > notes.memory * notes.weighted_count:  # so seldom that it adds a constant to each rise
        notes.rises = 0
        for term in walk.terms[: notes.weighted_count]:
            first_weight = notes.first_weight * term.rise
            term.weight = first_weight + int(_KEPT_WEIGHT * (term.weight - first_weight))
        recount(walk)


@kernel
def _best_listed(walk: Walk, draws: int, spared_after: int) -> int:
    """-1 if there is none. Variables that are no longer good leave the list as they are met."""
    notes, chosen, top, draw = walk.notes[0], -1, -np.inf, 0
    is_whole, is_balancing = notes.listed <= draws, notes.style == BALANCING
    while notes.listed and draw < (notes.listed if is_whole else draws):
        place = draw if is_whole else _below(notes, notes.listed)
        index = _signed(walk.listed[place])
        variable = walk.variables[index]
        merit = score(notes, variable)
        notes.reads += 2
        if merit <= 0 or not (is_balancing or variable.priced_gain > 0):
            notes.listed -= 1
            walk.listed[place], variable.is_listed = walk.listed[notes.listed], 0
            continue
        draw += 1
        merit = merit if is_balancing else _saving_merit(variable, spared_after)
        if _beats(walk, index, merit, chosen, top):
            chosen, top = index, merit
    return chosen


@kernel
def _balancing_flip(walk: Walk) -> int:
    notes = walk.notes[0]
    chosen, top = _best_listed(walk, np.int64(_LISTED_SAMPLE), notes.flips), -np.inf
    if chosen >= 0:
        return chosen
    _raise_weights(walk)
    if notes.cost >= notes.best:
        notes.pressure = min(_PRESSURE_GROWTH * (notes.pressure + 1 / notes.unit), _MOST_PRESSURE)
        for draw in range(min(_PRICED_SAMPLE, notes.broken_priced)):
            priced = _sampled_priced(walk, draw, _PRICED_SAMPLE)
            for place in range(priced.start, priced.end):
                list_if_good(walk, walk.literals[place] >> 1)
    first = 0 if notes.broken_weighted else notes.weighted_count
    term = walk.terms[walk.broken[first + _below(notes, notes.broken_weighted or notes.broken_priced)]]
    if not _below(notes, _FLIPS_A_RANDOM_ONE):
        return _signed(walk.literals[term.start + _below(notes, term.end - term.start)] >> 1)
    for place in range(term.start, term.end):
        index = _signed(walk.literals[place] >> 1)
        merit = score(notes, walk.variables[index])
        if _beats(walk, index, merit, chosen, top):
            chosen, top = index, merit
    notes.reads += term.end - term.start
    return chosen


@kernel
def _saving_flip(walk: Walk, spared_after: int) -> int:
    """The pressure is steered so that the list holds the few savings that break least."""
    notes, chosen, top = walk.notes[0], -1, -np.inf
    for draw in range(min(_SAVINGS_SAMPLE, notes.broken_priced)):
        term = _sampled_priced(walk, draw, _SAVINGS_SAMPLE)
        for place in range(term.start, term.end):
            index = _signed(walk.literals[place] >> 1)
            list_if_good(walk, index)
            merit = _saving_merit(walk.variables[index], spared_after)
            if _beats(walk, index, merit, chosen, top):
                chosen, top = index, merit
    index = _best_listed(walk, np.int64(2 * _SAVINGS_LISTED), spared_after)
    if index >= 0 and _beats(walk, index, _saving_merit(walk.variables[index], spared_after), chosen, top):
        chosen = index
    notes.pressure *= 1 + (_PRESSURE_STEP if notes.listed < _SAVINGS_LISTED else -_PRESSURE_STEP)
    notes.pressure = min(max(notes.pressure, 0.1 / notes.unit), _MOST_PRESSURE)
    return chosen


@kernel
def _mending_flip(walk: Walk) -> int:
    """In a random broken clause, the most weight mended for the price."""
    notes, chosen, top = walk.notes[0], -1, -np.inf
    term = walk.terms[walk.broken[_below(notes, notes.broken_weighted)]]
    for place in range(term.start, term.end):
        index = _signed(walk.literals[place] >> 1)
        variable = walk.variables[index]
        merit = variable.weighted_gain / max(-variable.priced_gain, notes.unit / 64)
        if not variable.may_flip or variable.flipped_at == notes.flips:
            merit = _LAST_RESORT
        if _beats(walk, index, merit, chosen, top):
            chosen, top = index, merit
    notes.reads += 2 * (term.end - term.start)
    return chosen


@inlined
def _mend_within_budget(walk: Walk) -> None:
    notes = walk.notes[0]
    for count in range(_MOST_MENDED):
        if not notes.broken_weighted:
            return
        index = _mending_flip(walk)
        if count and notes.cost - walk.variables[index].priced_gain >= notes.best:
            return
        flip(walk, index)
