"""The two passes over flat terms: variable by variable, then component by component."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.presolve.polynomials.components import (
    WIDEST,
    empty_plan,
    label_components,
    solve_components,
)
from borealis_mpi.presolve.polynomials.expansion import MOST_NEIGHBOURS
from borealis_mpi.presolve.polynomials.merging import empty_ledger
from borealis_mpi.presolve.polynomials.store import CONSTANT, NONE, TERMS, Terms, empty_bucket, empty_store
from borealis_mpi.presolve.polynomials.summing import GONE, agenda_of, eliminate
from borealis_mpi.presolve.polynomials.terms import joined, linear_terms, selected, within
from borealis_mpi.presolve.step import Unsatisfiable

_ROOM_FACTOR, _SPARE_ROOM = 8, 256  # room that is never written costs no memory
_MOST_TERMS_SUMMED, _MOST_TERMS_IN_BUCKET = 128, 1024
_LARGEST_COMPONENT = 30_000


class Summed(NamedTuple):
    terms: Terms
    constant: int
    is_kept: np.ndarray
    log: np.ndarray  # for `restore`


class Solved(NamedTuple):
    values: np.ndarray  # by variable: 0, 1, or NONE if it is not solved
    cost: int  # the weight of the solved components' true terms


def sum_out(terms: Terms, is_locked: np.ndarray, most_pair_neighbours: int) -> Summed:
    size, count = len(is_locked), len(terms.kind)
    room = _ROOM_FACTOR * count + _SPARE_ROOM
    store = empty_store(size, room, _ROOM_FACTOR * len(terms.literals) + _SPARE_ROOM)
    ledger, agenda = empty_ledger(size, count, room), agenda_of(is_locked)
    bucket = empty_bucket(_MOST_TERMS_SUMMED, MOST_NEIGHBOURS)
    gone = eliminate(terms, store, ledger, bucket, agenda, most_pair_neighbours)

    count, is_kept = store.tallies[TERMS], agenda.status != GONE
    start = store.start[: count + 1]
    stored = Terms(start, store.literals[: start[-1]], store.kind[:count], store.weight[:count])
    left = joined(linear_terms(ledger.field * is_kept), selected(stored, store.is_live[:count]))
    return Summed(left, int(store.tallies[CONSTANT]), is_kept, agenda.log[:gone].copy())


def solve_thin_components(terms: Terms, is_kept: np.ndarray) -> Solved:
    size = len(is_kept)
    label, values = np.arange(size), np.full(size, NONE, np.int8)
    label_components(terms, label)
    sizes = np.bincount(label, minlength=size)[label]
    is_tried = is_kept & (sizes <= _LARGEST_COMPONENT)
    members = np.flatnonzero(is_tried)
    if not len(members):
        return Solved(values, 0)
    members = members[np.argsort(sizes[members] * size + label[members], kind="stable")]  # small ones first
    ends = np.flatnonzero(np.diff(label[members], append=NONE)) + 1

    terms, largest = within(terms, is_tried), int(sizes[members[-1]])
    store = empty_store(size, len(terms.kind) + largest, len(terms.literals) + WIDEST * largest)
    bucket, plan = empty_bucket(_MOST_TERMS_IN_BUCKET, WIDEST), empty_plan(size, len(terms.kind), largest)
    if not solve_components(terms, store, bucket, plan, members, ends, values):
        raise Unsatisfiable
    return Solved(values, int(store.tallies[CONSTANT]))
