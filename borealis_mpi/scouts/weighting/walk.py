"""One assignment, with what each flip would gain. A flip reads only the terms of its variable.

The first terms are *weighted*: the search changes their weights. The others keep their price as weight.
"""

from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.jit.compile import inlined, kernel

VARIABLE = np.dtype(
    [
        ("weighted_gain", np.int64),
        ("priced_gain", np.int64),
        ("flipped_at", np.int64),
        ("value", np.uint8),
        ("best_value", np.uint8),
        ("is_listed", np.uint8),
        ("is_changed", np.uint8),
        ("may_flip", np.uint8),  # its gain has changed since its last flip
    ],
    align=True,
)
TERM = np.dtype(
    [
        ("weight", np.int64),
        ("price", np.int64),
        ("slack", np.int32),  # a conjunction's false literals, or 1 for a false parity; 0 if broken
        ("critical", np.uint32),  # the XOR of the variables of those literals
        ("start", np.uint32),
        ("end", np.uint32),
        ("place", np.uint32),  # in `broken`
        ("rise", np.uint16),  # of the weight, each time that it is found broken
        ("is_parity", np.uint8),
    ],
    align=True,
)
NOTES = np.dtype(
    [
        ("weighted_count", np.int64),
        ("are_hard", np.int64),  # whether a solution must break no weighted term
        ("style", np.int64),
        ("memory", np.int64),  # the mean number of rises after which the weights fade
        ("first_weight", np.int64),  # in rises
        ("target", np.int64),
        ("unit", float),  # the mean price
        ("pressure", float),  # the weight that one unit of price is worth
        ("random", np.uint64),
        ("flips", np.int64),
        ("reads", np.int64),
        ("rises", np.int64),
        ("cost", np.int64),
        ("best", np.int64),
        ("reads_to_best", np.int64),
        ("broken_weighted", np.int64),
        ("broken_priced", np.int64),
        ("listed", np.int64),
        ("changed", np.int64),
    ]
)
BALANCING, EXCHANGING, REPAIRING = range(3)
NO_COST = 2**62
_READS_A_FLIP = 20


class Walk(NamedTuple):
    variables: np.ndarray
    terms: np.ndarray
    literals: np.ndarray
    use_start: np.ndarray
    uses: np.ndarray  # by variable: 2 * term, plus 1 if negated there
    broken: np.ndarray  # the weighted terms from 0, and the priced ones from `weighted_count`
    listed: np.ndarray  # variables that are worth flipping, or were lately
    changed: np.ndarray  # variables flipped since the best assignment
    notes: np.ndarray  # one record


@inlined
def score(notes: Any, variable: Any) -> float:
    return variable.weighted_gain + notes.pressure * variable.priced_gain


@inlined
def list_if_good(walk: Walk, index: int) -> None:
    notes, variable = walk.notes[0], walk.variables[index]
    is_wanted = notes.style == BALANCING or variable.priced_gain > 0
    if not variable.is_listed and is_wanted and score(notes, variable) > 0:
        variable.is_listed, walk.listed[notes.listed] = 1, index
        notes.listed += 1


@inlined
def _add_gain(walk: Walk, index: int, is_weighted: bool, amount: int) -> None:
    variable = walk.variables[index]
    if is_weighted:
        variable.weighted_gain += amount
    else:
        variable.priced_gain += amount
    variable.may_flip = 1
    if amount > 0:
        list_if_good(walk, index)


@inlined
def spread(walk: Walk, term: Any, is_weighted: bool, amount: int) -> None:
    """Add to the gain of each variable of the term."""
    for place in range(term.start, term.end):
        _add_gain(walk, walk.literals[place] >> 1, is_weighted, amount)
    walk.notes[0].reads += term.end - term.start


@inlined
def _enter(walk: Walk, index: int, is_weighted: bool) -> None:
    notes, term = walk.notes[0], walk.terms[index]
    term.place = notes.broken_weighted if is_weighted else notes.weighted_count + notes.broken_priced
    walk.broken[term.place] = index
    notes.broken_weighted += is_weighted
    notes.broken_priced += not is_weighted
    notes.cost += term.price


@inlined
def _leave(walk: Walk, term: Any, is_weighted: bool) -> None:
    notes = walk.notes[0]
    notes.broken_weighted -= is_weighted
    notes.broken_priced -= not is_weighted
    notes.cost -= term.price
    last = walk.broken[notes.broken_weighted if is_weighted else notes.weighted_count + notes.broken_priced]
    walk.broken[term.place], walk.terms[last].place = last, term.place


@kernel
def flip(walk: Walk, index: int) -> None:
    notes, variable = walk.notes[0], walk.variables[index]
    weighted_gain, priced_gain, was_listed = variable.weighted_gain, variable.priced_gain, variable.is_listed
    variable.is_listed = 1  # its own gains are wrong until the end
    for place in range(walk.use_start[index], walk.use_start[index + 1]):
        use = walk.uses[place]
        term, is_weighted = walk.terms[use >> 1], use >> 1 < notes.weighted_count
        turns_false = term.slack == 0 if term.is_parity else variable.value != use & 1
        swing = term.weight << term.is_parity
        if turns_false:
            term.slack += 1
            if term.slack == 1:
                _leave(walk, term, is_weighted)
                spread(walk, term, is_weighted, -swing)
            elif term.slack == 2:
                _add_gain(walk, term.critical, is_weighted, swing)
            term.critical ^= index
        else:
            term.slack -= 1
            term.critical ^= index
            if term.slack == 0:
                _enter(walk, use >> 1, is_weighted)
                spread(walk, term, is_weighted, swing)
            elif term.slack == 1:
                _add_gain(walk, term.critical, is_weighted, -swing)
    notes.reads += _READS_A_FLIP + 2 * (walk.use_start[index + 1] - walk.use_start[index])
    notes.flips += 1
    variable.weighted_gain, variable.priced_gain, variable.is_listed = (
        -weighted_gain,
        -priced_gain,
        was_listed,
    )
    variable.value, variable.flipped_at, variable.may_flip = variable.value ^ 1, notes.flips, 0
    list_if_good(walk, index)
    if not variable.is_changed:
        variable.is_changed, walk.changed[notes.changed] = 1, index
        notes.changed += 1


@kernel
def recount(walk: Walk) -> None:
    """Work everything out from the values and the weights."""
    notes = walk.notes[0]
    notes.cost = notes.broken_weighted = notes.broken_priced = notes.listed = 0
    for variable in walk.variables:
        variable.weighted_gain = variable.priced_gain = variable.is_listed = 0
    for index in range(len(walk.terms)):
        term, is_weighted = walk.terms[index], index < notes.weighted_count
        term.slack = term.critical = 0
        for place in range(term.start, term.end):
            literal = walk.literals[place]
            if walk.variables[literal >> 1].value == literal & 1:
                term.slack += 1
                term.critical ^= literal >> 1
        if term.is_parity:
            term.slack = (np.int64(term.end - term.start) - term.slack + 1) & 1
        if term.slack == 0:
            _enter(walk, index, is_weighted)
        if term.slack == 0 or term.is_parity:
            spread(walk, term, is_weighted, -term.weight if term.slack else term.weight)
        elif term.slack == 1:
            _add_gain(walk, term.critical, is_weighted, -term.weight)
    notes.reads += len(walk.variables) + 2 * len(walk.literals)


@inlined
def keep_if_best(walk: Walk) -> None:
    notes = walk.notes[0]
    if notes.cost < notes.best and not (notes.are_hard and notes.broken_weighted):
        notes.best, notes.reads_to_best = notes.cost, notes.reads
        for index in walk.changed[: notes.changed]:
            variable = walk.variables[index]
            variable.best_value, variable.is_changed = variable.value, 0
        notes.changed = 0
