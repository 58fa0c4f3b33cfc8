"""Fixing variables that their field decides, and summing out those with few neighbours."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined, kernel
from borealis_mpi.presolve.polynomials.expansion import (
    ENTRIES,
    GROWTH_BITS,
    MEMBERS,
    MOST_NEIGHBOURS,
    MOST_TERMS,
    NEGATED,
    WEIGHT,
    expand,
    sweep_work,
)
from borealis_mpi.presolve.polynomials.merging import Ledger, add_draft, find_draft, reweigh
from borealis_mpi.presolve.polynomials.store import (
    CONJUNCTION,
    CONSTANT,
    MAGNITUDE,
    NONE,
    TERMS,
    Bucket,
    Store,
    Terms,
    draft_start,
    gather,
    tabulate,
)

SAFE_MAGNITUDE = 1 << 56  # of the weights together; multiplying out short terms can still quadruple it
IDLE, QUEUED, LOCKED, GONE = range(4)
VARIABLE, CHOICES, NEIGHBOURS = range(3)  # the columns of the log; CHOICES has a bit for each table entry
_VARIABLE_WORK = 14  # as in model/work.py


class Agenda(NamedTuple):
    status: np.ndarray
    queue: np.ndarray  # a ring, longer than the number of variables
    ends: np.ndarray  # its head and its tail
    log: np.ndarray  # a row for each variable gone; unused neighbours are a spare variable that stays false
    weights: np.ndarray
    expansion: np.ndarray


def agenda_of(is_locked: np.ndarray) -> Agenda:
    size = len(is_locked)
    return Agenda(
        np.where(is_locked, LOCKED, IDLE).astype(np.uint8),
        np.empty(size + 1, np.int64),
        np.zeros(2, np.int64),
        np.empty((size, NEIGHBOURS + MOST_NEIGHBOURS), np.int32),
        np.empty(ENTRIES, np.int64),
        np.empty((MOST_TERMS, WEIGHT + 1), np.int64),
    )


@entry_point
def eliminate(terms: Terms, store: Store, ledger: Ledger, bucket: Bucket, agenda: Agenda, widest: int) -> int:
    """Returns the number of variables gone. One that is in pairs only may have `widest` neighbours."""
    for term in range(len(terms.kind)):
        first, length = draft_start(store), terms.start[term + 1] - terms.start[term]
        for member in range(length):
            store.literals[first + member] = terms.literals[terms.start[term] + member]
        add_draft(store, ledger, length, np.int64(terms.kind[term]), terms.weight[term])
    size, gone = len(agenda.status), 0
    # The narrowest go first, because removing them widens no other variable.
    for limit in range(2, MOST_NEIGHBOURS + 1):
        for variable in range(size):
            _enqueue(agenda, variable)
        while agenda.ends[0] != agenda.ends[1]:
            variable = agenda.queue[agenda.ends[0]]
            agenda.ends[0] = (agenda.ends[0] + 1) % len(agenda.queue)
            row, field = agenda.log[gone], ledger.field[variable]
            for column in range(NEIGHBOURS, len(row)):
                row[column] = size
            if field + ledger.least[variable] >= 0 or field + ledger.most[variable] <= 0:
                row[CHOICES] = field + ledger.least[variable] < 0
                is_gone = _fix(store, ledger, agenda, variable, np.int64(row[CHOICES]))
                status = GONE if is_gone else LOCKED  # out of room, which a hub should learn only once
            else:
                is_gone = _sum_out(store, ledger, bucket, agenda, variable, row, limit, widest)
                status = GONE if is_gone else IDLE
            row[VARIABLE], agenda.status[variable] = variable, status
            gone += is_gone
    return gone


@entry_point
def restore(log: np.ndarray, values: np.ndarray) -> None:
    """Give each variable that is gone its best value, the last one first."""
    for row in range(len(log) - 1, -1, -1):
        entry = 0
        for bit in range(MOST_NEIGHBOURS):
            entry |= 1 << bit if values[log[row, NEIGHBOURS + bit]] else 0
        values[log[row, VARIABLE]] = log[row, CHOICES] >> entry & 1


@inlined
def _enqueue(agenda: Agenda, variable: int) -> None:
    if agenda.status[variable] == IDLE:
        agenda.status[variable], agenda.queue[agenda.ends[1]] = QUEUED, variable
        agenda.ends[1] = (agenda.ends[1] + 1) % len(agenda.queue)


@inlined
def _has_room(store: Store, terms: int, places: int) -> bool:
    return store.tallies[TERMS] + terms <= len(store.kind) and draft_start(store) + places <= len(store.owner)


@kernel
def _fix(store: Store, ledger: Ledger, agenda: Agenda, variable: int, value: int) -> bool:
    terms, places, place = 0, 0, store.first_place[variable]
    while place != NONE:
        term = store.owner[place]
        terms, places = terms + 1, places + store.start[term + 1] - store.start[term]
        place = store.next_place[place]
    if not _has_room(store, terms, places):
        return False
    store.tallies[CONSTANT] += value * ledger.field[variable]
    place = store.first_place[variable]
    while place != NONE:
        term = np.int64(store.owner[place])
        if store.is_live[term]:
            kind, weight, first, length = (
                np.int64(store.kind[term]),
                store.weight[term],
                draft_start(store),
                0,
            )
            reweigh(store, ledger, term, np.int64(0))
            for member in range(store.start[term], store.start[term + 1]):
                if member != place:
                    store.literals[first + length] = store.literals[member]
                    length += 1
                    _enqueue(agenda, store.literals[member] >> 1)
            is_true = value != store.literals[place] & 1
            if kind != CONJUNCTION and is_true:
                store.tallies[CONSTANT] += weight
                weight = -weight
            if kind != CONJUNCTION or is_true:
                add_draft(store, ledger, np.int64(length), kind, weight)
        place = store.next_place[place]
    return True


@kernel
def _sum_out(
    store: Store,
    ledger: Ledger,
    bucket: Bucket,
    agenda: Agenda,
    variable: int,
    row: np.ndarray,
    limit: int,
    widest: int,
) -> bool:
    count, width = gather(store, bucket, variable)
    if count == NONE or width > limit or not _has_room(store, MOST_TERMS, MOST_TERMS * MOST_NEIGHBOURS):
        return False
    field = ledger.field[variable]
    saved, reach, longest = _VARIABLE_WORK, abs(field), 0
    for slot in range(count):
        term = bucket.terms[slot]
        length = store.start[term + 1] - store.start[term]
        saved += sweep_work(length, store.kind[term])
        reach, longest = reach + abs(store.weight[term]), max(longest, length)
    if (longest <= 2 and width > widest) or reach > SAFE_MAGNITUDE - store.tallies[MAGNITUDE] >> GROWTH_BITS:
        return False

    tabulate(store, bucket, count, width, agenda.weights)
    table, choices = bucket.table, 0
    for entry in range(1 << width):
        if_true = table[entry + (1 << width)] + field
        if if_true < table[entry]:
            table[entry], choices = if_true, choices | 1 << entry
    new_terms, conjunction = expand(table, width, agenda.weights, agenda.expansion), np.int64(CONJUNCTION)
    for slot in range(new_terms):
        length = _draft(store, bucket, agenda.expansion[slot])
        if length >= 2 and find_draft(store, ledger, length, conjunction) == NONE:
            saved -= sweep_work(length, CONJUNCTION)
    if saved <= 0:
        return False

    for slot in range(count):
        reweigh(store, ledger, bucket.terms[slot], np.int64(0))
    for slot in range(new_terms):
        length = _draft(store, bucket, agenda.expansion[slot])
        add_draft(store, ledger, length, conjunction, agenda.expansion[slot, WEIGHT])
    row[CHOICES] = choices
    for bit in range(width):
        row[NEIGHBOURS + bit] = bucket.scope[bit]
        _enqueue(agenda, bucket.scope[bit])
    return True


@kernel
def _draft(store: Store, bucket: Bucket, term: np.ndarray) -> int:
    first, length = draft_start(store), 0
    for bit in range(MOST_NEIGHBOURS):
        if term[MEMBERS] >> bit & 1:
            store.literals[first + length] = 2 * bucket.scope[bit] + (term[NEGATED] >> bit & 1)
            length += 1
    return length
