"""A polynomial that merges like terms, and knows how far each variable can change it."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import inlined, kernel
from borealis_mpi.presolve.polynomials.store import (
    CONJUNCTION,
    CONSTANT,
    MAGNITUDE,
    NONE,
    Store,
    append_draft,
    draft_start,
)

_HASH_FACTOR, _HASH_MASK, _WEAK_BITS = 0x4F1BBCDD, (1 << 31) - 1, 20


class Ledger(NamedTuple):
    """Beside a store, whose terms have sorted literals; its pairs and parities have no negations."""

    field: np.ndarray  # the linear terms, which the store does not hold
    least: np.ndarray  # by variable: bounds on what its stored terms gain when it turns true
    most: np.ndarray
    first_alike: np.ndarray  # by hash, a power of two of them
    next_alike: np.ndarray  # by term


def empty_ledger(size: int, terms: int, room: int) -> Ledger:
    field, least, most = np.zeros((3, size), np.int64)
    return Ledger(
        field, least, most, np.full(1 << terms.bit_length(), NONE, np.int32), np.empty(room, np.int32)
    )


@kernel
def add_draft(store: Store, ledger: Ledger, length: int, kind: int, weight: int) -> None:
    """Add the term whose sorted literals stand at `draft_start`."""
    literals, first = store.literals, draft_start(store)
    if length == 0:
        store.tallies[CONSTANT] += weight if kind == CONJUNCTION else 0
        return
    if length == 1:
        _add_literal(store, ledger, literals[first], weight)
        return
    if length == 2:
        one, other = literals[first], literals[first + 1]
        if kind == CONJUNCTION:
            if one & 1:
                _add_literal(store, ledger, other, weight)
                weight = -weight
            if other & 1:
                _add_literal(store, ledger, one & ~1, weight)
                weight = -weight
        else:
            _add_literal(store, ledger, one & ~1, weight)
            _add_literal(store, ledger, other, weight)
            kind, weight = CONJUNCTION, -2 * weight
        literals[first], literals[first + 1] = one & ~1, other & ~1
    term = find_draft(store, ledger, length, kind)
    if term == NONE:
        slot = _slot_of_draft(store, ledger, length)
        term = append_draft(store, length, kind, np.int64(0))
        ledger.next_alike[term], ledger.first_alike[slot] = ledger.first_alike[slot], term
    reweigh(store, ledger, term, store.weight[term] + weight)


@kernel
def find_draft(store: Store, ledger: Ledger, length: int, kind: int) -> int:
    """The live term that equals the draft, or NONE."""
    first, term = draft_start(store), np.int64(ledger.first_alike[_slot_of_draft(store, ledger, length)])
    while term != NONE:
        start = store.start[term]
        if store.is_live[term] and store.kind[term] == kind and store.start[term + 1] - start == length:
            same = 0
            while same < length and store.literals[start + same] == store.literals[first + same]:
                same += 1
            if same == length:
                break
        term = np.int64(ledger.next_alike[term])
    return int(term)


@kernel
def reweigh(store: Store, ledger: Ledger, term: int, weight: int) -> None:
    """A weight of 0 removes the term."""
    old = store.weight[term]
    store.weight[term], store.is_live[term] = weight, weight != 0
    growth, change = abs(weight) - abs(old), weight - old
    store.tallies[MAGNITUDE] += growth
    for place in range(store.start[term], store.start[term + 1]):
        literal, rise = store.literals[place], growth
        if store.kind[term] == CONJUNCTION:
            rise = (growth - change if literal & 1 else growth + change) // 2
            ledger.least[literal >> 1] -= growth - rise
        else:
            ledger.least[literal >> 1] -= growth
        ledger.most[literal >> 1] += rise


@inlined
def _add_literal(store: Store, ledger: Ledger, literal: int, weight: int) -> None:
    store.tallies[CONSTANT] += weight * (literal & 1)
    old = ledger.field[literal >> 1]
    ledger.field[literal >> 1] = new = old + weight * (1 - 2 * (literal & 1))
    store.tallies[MAGNITUDE] += abs(new) - abs(old)


@inlined
def _slot_of_draft(store: Store, ledger: Ledger, length: int) -> int:
    first, key = draft_start(store), 0
    for place in range(first, first + length):
        key = ((key + store.literals[place]) & _HASH_MASK) * _HASH_FACTOR >> _WEAK_BITS
    return key & len(ledger.first_alike) - 1
