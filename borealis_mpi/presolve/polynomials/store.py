"""Terms that come and go, and their sum as a table over the variables that they share."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import inlined, kernel

CONJUNCTION, PARITY, INVERTED_PARITY, TABLE = range(4)  # the first three as in `Constraints`
NONE = -1
# A broken hard term. Two of these fit in 64 bits, and finite sums stay far below half of one.
INFINITE = 1 << 61
TERMS, READS, CONSTANT, MAGNITUDE = range(4)


class Terms(NamedTuple):
    """A polynomial in compressed rows: the sum of the weights of its true terms."""

    start: np.ndarray
    literals: np.ndarray
    kind: np.ndarray
    weight: np.ndarray


class Store(NamedTuple):
    """`Terms` with room for more, and a linked list of the places that hold each variable."""

    start: np.ndarray
    literals: np.ndarray
    kind: np.ndarray
    weight: np.ndarray  # of a TABLE: where its entries begin
    is_live: np.ndarray
    owner: np.ndarray  # by place in `literals`: its term
    next_place: np.ndarray
    first_place: np.ndarray  # by variable
    tallies: np.ndarray


class Bucket(NamedTuple):
    """The live terms of one variable."""

    terms: np.ndarray
    scope: np.ndarray  # its neighbours, then itself; each is one bit of an index into `table`
    table: np.ndarray
    term_entry: np.ndarray  # by entry of `table`: that of the term being added


def empty_store(size: int, terms: int, places: int) -> Store:
    return Store(
        np.zeros(terms + 1, np.int64),
        np.empty(places, np.int64),
        np.empty(terms, np.uint8),
        np.empty(terms, np.int64),
        np.empty(terms, bool),
        np.empty(places, np.int32),
        np.empty(places, np.int32),
        np.full(size, NONE, np.int32),
        np.zeros(MAGNITUDE + 1, np.int64),
    )


def empty_bucket(terms: int, neighbours: int) -> Bucket:
    lengths = terms, neighbours + 1, 2 << neighbours, 2 << neighbours
    return Bucket(*(np.empty(length, np.int64) for length in lengths))


@inlined
def draft_start(store: Store) -> int:
    """Where the literals of the next term are to be written."""
    return store.start[store.tallies[TERMS]]


@kernel
def append_draft(store: Store, length: int, kind: int, weight: int) -> int:
    term = store.tallies[TERMS]
    store.tallies[TERMS] += 1
    store.start[term + 1] = store.start[term] + length
    store.kind[term], store.weight[term], store.is_live[term] = kind, weight, True
    for place in range(store.start[term], store.start[term + 1]):
        variable = store.literals[place] >> 1
        store.owner[place], store.next_place[place] = term, store.first_place[variable]
        store.first_place[variable] = place
    return term


@kernel
def gather(store: Store, bucket: Bucket, variable: int) -> tuple[int, int]:
    """Fill in the terms and the sorted neighbours, and count both; NONE if the bucket cannot hold them."""
    scope, count, width = bucket.scope, 0, 0
    previous, place = np.int64(NONE), np.int64(store.first_place[variable])
    while place != NONE:
        term, following = store.owner[place], store.next_place[place]
        if store.is_live[term]:
            if count == len(bucket.terms):
                return NONE, NONE
            bucket.terms[count] = term
            count, previous = count + 1, place
            for member in range(store.start[term], store.start[term + 1]):
                other, slot = store.literals[member] >> 1, 0
                store.tallies[READS] += 1
                while slot < width and scope[slot] < other:
                    slot += 1
                if other == variable or (slot < width and scope[slot] == other):
                    continue
                if width == len(scope) - 1:
                    return NONE, NONE
                for later in range(width, slot, -1):
                    scope[later] = scope[later - 1]
                scope[slot] = other
                width += 1
        elif previous == NONE:
            store.first_place[variable] = following
        else:
            store.next_place[previous] = following
        place = np.int64(following)
    scope[width] = variable
    return count, width


@kernel
def tabulate(store: Store, bucket: Bucket, count: int, width: int, tables: np.ndarray) -> None:
    """Sum the gathered terms. The first half of the table has the variable false."""
    table, index = bucket.table, bucket.term_entry
    for entry in range(2 << width):
        table[entry] = 0
    for slot in range(count):
        term = bucket.terms[slot]
        first, end = store.start[term], store.start[term + 1]
        kind, weight = store.kind[term], store.weight[term]
        # A plain term's entry is the number of its true literals.
        index[0] = 0
        for bit in range(width + 1):
            stride = 0
            for place in range(first, end):
                if store.literals[place] >> 1 == bucket.scope[bit]:
                    stride = 1 << place - first if kind == TABLE else 1 - 2 * (store.literals[place] & 1)
            for entry in range(1 << bit):
                index[entry + (1 << bit)] = index[entry] + stride
        negations = 0
        for place in range(first, end):
            negations += store.literals[place] & 1
        for entry in range(2 << width):
            total, true = table[entry], index[entry] + negations
            if kind == TABLE:
                total += tables[weight + index[entry]]
            elif true == end - first if kind == CONJUNCTION else (true ^ kind) & 1 == 0:
                total += weight
            table[entry] = INFINITE if total > INFINITE // 2 else total
