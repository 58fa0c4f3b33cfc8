"""Replacing the clauses of a variable by their resolvents, where these are no more."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, kernel
from borealis_mpi.presolve.formulas.rows import DROPPED, Conjunctions

MOST_USES = 32  # of either literal of a variable that is tried
_LONGEST_RESOLVENT = 24
_EXTRA_LITERALS = 2  # what being rid of one variable may add
_ROOM = 4  # for the resolvents, in multiples of the formula; dropped clauses are not overwritten
_NONE = -1


class Store(NamedTuple):
    """Conjunctions that grow at the end, with a linked list of the places of each literal."""

    start: np.ndarray
    length: np.ndarray
    literals: np.ndarray
    is_live: np.ndarray
    owner: np.ndarray  # by place
    next_place: np.ndarray
    first_place: np.ndarray  # by literal
    is_marked: np.ndarray  # by literal
    is_due: np.ndarray  # by variable: its clauses have changed since it was tried
    is_eliminated: np.ndarray
    sides: np.ndarray  # the clauses that hold each literal of the variable being tried
    mending_terms: np.ndarray
    mending_variables: np.ndarray


class Elimination(NamedTuple):
    rows: Conjunctions  # with gaps
    variables: np.ndarray
    mending_start: np.ndarray  # dropped conjunctions, in order, as ranges of `rows.literals`
    mending_length: np.ndarray
    mending_variables: np.ndarray  # to be made true where that conjunction would hold


def eliminated(rows: Conjunctions, size: int, candidates: np.ndarray, budget: int) -> Elimination:
    """Try the `candidates`, which no parity may hold, until none goes or `budget` literals are read."""
    count, places = len(rows.length), _ROOM * len(rows.literals) + _LONGEST_RESOLVENT
    terms = _ROOM * count + 2 * MOST_USES
    store = Store(
        np.zeros(terms + 1, np.int64),
        np.zeros(terms, np.int32),
        np.zeros(places, np.int32),
        np.zeros(terms, bool),
        np.empty(places, np.int32),
        np.empty(places, np.int32),
        np.full(2 * size, _NONE, np.int32),
        np.zeros(2 * size, bool),
        np.ones(size, bool),
        np.zeros(size, bool),
        np.empty((2, MOST_USES), np.int64),
        np.empty(terms, np.int32),
        np.empty(terms, np.int32),
    )
    store.start[:count], store.start[count] = rows.start, len(rows.literals)
    store.length[:count], store.literals[: len(rows.literals)] = rows.length, rows.literals
    total, mendings = _eliminate(store, count, candidates, budget)
    left = Conjunctions(
        store.start[:total],
        np.where(store.is_live[:total], store.length[:total], np.int32(DROPPED)),
        store.literals[: store.start[total]],
        np.concatenate([rows.is_parity, np.zeros(total - count, bool)]),
    )
    mending = store.mending_terms[:mendings]
    return Elimination(
        left,
        np.flatnonzero(store.is_eliminated),
        store.start[mending],
        store.length[mending],
        store.mending_variables[:mendings].copy(),
    )


@entry_point
def _eliminate(store: Store, count: int, candidates: np.ndarray, budget: int) -> tuple[int, int]:
    for term in range(count):
        _link(store, term)
    mendings, has_changed = 0, True
    while has_changed:
        has_changed = False
        budget -= len(candidates)
        for variable in candidates:
            if budget < 0 or count + 2 * MOST_USES > len(store.length):
                return count, mendings
            if store.is_eliminated[variable] or not store.is_due[variable]:
                continue
            store.is_due[variable] = False
            positives, negatives = _gather(store, 2 * variable), _gather(store, 2 * variable + 1)
            budget -= positives + negatives
            if positives > MOST_USES or negatives > MOST_USES:
                continue
            end, reads = _write_resolvents(store, variable, positives, negatives, count)
            budget -= reads
            if end == _NONE:
                continue
            for term in range(count, end):
                _link(store, term)
            for side in range(2):
                for index in range(negatives if side else positives):
                    term = store.sides[side, index]
                    store.is_live[term] = False
                    for place in range(store.start[term], store.start[term + 1]):
                        store.is_due[store.literals[place] >> 1] = True
                    if side:
                        store.mending_terms[mendings], store.mending_variables[mendings] = term, variable
                        mendings += 1
            count, store.is_eliminated[variable], has_changed = end, True, True
    return count, mendings


@kernel
def _link(store: Store, term: int) -> None:
    store.is_live[term] = True
    for place in range(store.start[term], store.start[term + 1]):
        literal = store.literals[place]
        store.owner[place], store.next_place[place] = term, store.first_place[literal]
        store.first_place[literal] = place


@kernel
def _gather(store: Store, literal: int) -> int:
    """List the live clauses of a literal in `sides`, unlinking the others; stop at one too many."""
    count, previous, place = 0, _NONE, store.first_place[literal]
    while place != _NONE:
        if store.is_live[store.owner[place]]:
            if count == MOST_USES:
                return count + 1
            store.sides[literal & 1, count], previous = store.owner[place], place
            count += 1
        elif previous == _NONE:
            store.first_place[literal] = store.next_place[place]
        else:
            store.next_place[previous] = store.next_place[place]
        place = store.next_place[place]
    return count


@kernel
def _write_resolvents(
    store: Store, variable: int, positives: int, negatives: int, count: int
) -> tuple[int, int]:
    """Write them after the last term. Returns the new count, or none if they are too large; and the reads."""
    start, literals, is_marked = store.start, store.literals, store.is_marked
    most_terms, most_places, reads = count + positives + negatives, start[count] + _EXTRA_LITERALS, 0
    for side in range(2):
        for index in range(negatives if side else positives):
            most_places += store.length[store.sides[side, index]]
    most_places = min(most_places, len(literals))

    for index in range(positives):
        one, fits = store.sides[0, index], True
        for place in range(start[one], start[one + 1]):
            is_marked[literals[place]] = literals[place] >> 1 != variable
        for other_index in range(negatives):
            other, length, is_void = store.sides[1, other_index], store.length[one] - 2, False
            reads += store.length[one] + store.length[other]
            for place in range(start[other], start[other + 1]):
                length += not is_marked[literals[place]]
                is_void |= is_marked[literals[place] ^ 1]
            if is_void:
                continue
            end = start[count]
            if count == most_terms or length > _LONGEST_RESOLVENT or end + length > most_places:
                fits = False
                break
            for place in range(start[one], start[one + 1]):
                if is_marked[literals[place]]:
                    literals[end] = literals[place]
                    end += 1
            for place in range(start[other], start[other + 1]):
                if not is_marked[literals[place]] and literals[place] >> 1 != variable:
                    literals[end] = literals[place]
                    end += 1
            store.length[count], start[count + 1] = length, end
            count += 1
        for place in range(start[one], start[one + 1]):
            is_marked[literals[place]] = False
        if not fits:
            return _NONE, reads
    return count, reads
