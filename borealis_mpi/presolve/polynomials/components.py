"""Connected components, and the exact minimum of the thin ones by bucket elimination."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined, kernel
from borealis_mpi.presolve.polynomials.store import (
    CONSTANT,
    INFINITE,
    NONE,
    READS,
    TABLE,
    TERMS,
    Bucket,
    Store,
    Terms,
    append_draft,
    draft_start,
    gather,
    tabulate,
)

WIDEST = 18
SHARED_WORK = 1 << 23  # in table entries added
WORK_PER_VARIABLE = 1 << 9  # on top, so that any number of tiny components are solved
_READ_WORK = 4
_GONE = WIDEST + 2


class Plan(NamedTuple):
    """By step of one component's elimination, but for `width`."""

    width: np.ndarray  # by variable: its neighbours when last counted, or 0 if they have changed
    stack: np.ndarray
    order: np.ndarray
    bucket_start: np.ndarray
    bucket_terms: np.ndarray
    tables: np.ndarray
    choices: np.ndarray  # beside `tables`: the best value of the variable summed out


def empty_plan(size: int, terms: int, largest: int) -> Plan:
    entries = (SHARED_WORK + WORK_PER_VARIABLE * largest) // 2
    return Plan(
        np.zeros(size, np.int64),
        np.empty(WIDEST * largest + 1, np.int64),
        np.empty(largest, np.int64),
        np.zeros(largest + 1, np.int64),
        np.empty(terms + largest, np.int64),
        np.empty(entries, np.int64),
        np.empty(entries, bool),
    )


@entry_point
def label_components(terms: Terms, label: np.ndarray) -> None:
    """`label` begins as each variable's own number, and ends as the lowest in its component."""
    for term in range(len(terms.kind)):
        root = _root(label, terms.literals[terms.start[term]] >> 1)
        for place in range(terms.start[term] + 1, terms.start[term + 1]):
            other = _root(label, terms.literals[place] >> 1)
            label[max(root, other)] = min(root, other)
            root = min(root, other)
    for variable in range(len(label)):
        label[variable] = label[label[variable]]


@inlined
def _root(label: np.ndarray, variable: int) -> int:
    while label[variable] != variable:
        label[variable] = label[label[variable]]
        variable = label[variable]
    return variable


@entry_point
def solve_components(
    terms: Terms,
    store: Store,
    bucket: Bucket,
    plan: Plan,
    members: np.ndarray,
    ends: np.ndarray,
    values: np.ndarray,
) -> bool:
    """Write the best `values` of each component that the work allows. False if one is infeasible."""
    for term in range(len(terms.kind)):
        for place in range(terms.start[term], terms.start[term + 1]):
            store.literals[place] = terms.literals[place]
        length = terms.start[term + 1] - terms.start[term]
        append_draft(store, length, np.int64(terms.kind[term]), terms.weight[term])
    shared, first = SHARED_WORK, 0
    for end in ends:
        store.tallies[TERMS] = len(terms.kind)
        own = WORK_PER_VARIABLE * (end - first)
        is_planned, work = _plan(store, bucket, plan, members[first:end], shared + own)
        shared = max(shared - max(work - own, 0), 0)
        if is_planned and not _solve(store, bucket, plan, end - first, values):
            return False
        first = end
    return True


@kernel
def _plan(store: Store, bucket: Bucket, plan: Plan, members: np.ndarray, budget: int) -> tuple[bool, int]:
    """Eliminate the narrowest variables first, on scopes alone. Returns success, and the work to charge."""
    steps, entries, table_work, listed = 0, np.int64(0), 0, 0
    store.tallies[READS] = 0
    for limit in range(WIDEST + 1):
        for seed in members:
            plan.stack[0], depth = seed, 1
            while depth:
                depth -= 1
                variable = plan.stack[depth]
                if plan.width[variable] > limit:
                    continue
                count, width = gather(store, bucket, variable)
                plan.width[variable] = WIDEST + 1 if count == NONE else width
                is_narrow = plan.width[variable] <= limit
                table_work += (count + 1) * (2 << width) if is_narrow else 0
                if table_work + _READ_WORK * store.tallies[READS] > budget:
                    return False, _READ_WORK * store.tallies[READS]
                if not is_narrow:
                    continue
                for slot in range(count):
                    plan.bucket_terms[listed + slot] = bucket.terms[slot]
                    store.is_live[bucket.terms[slot]] = False
                for bit in range(width):
                    other = bucket.scope[bit]
                    store.literals[draft_start(store) + bit] = 2 * other
                    plan.width[other], plan.stack[depth + bit] = 0, other
                append_draft(store, width, np.int64(TABLE), entries)
                depth, listed, entries = depth + width, listed + count, entries + (1 << width)
                plan.width[variable], plan.order[steps], plan.bucket_start[steps + 1] = (
                    _GONE,
                    variable,
                    listed,
                )
                steps += 1
        if steps == len(members):
            return True, table_work + _READ_WORK * store.tallies[READS]
    return False, _READ_WORK * store.tallies[READS]


@kernel
def _solve(store: Store, bucket: Bucket, plan: Plan, steps: int, values: np.ndarray) -> bool:
    first_table, lowest = store.tallies[TERMS] - steps, 0
    for step in range(steps):
        first, end = store.start[first_table + step], store.start[first_table + step + 1]
        width, count = end - first, plan.bucket_start[step + 1] - plan.bucket_start[step]
        for slot in range(count):
            bucket.terms[slot] = plan.bucket_terms[plan.bucket_start[step] + slot]
        for bit in range(width):
            bucket.scope[bit] = store.literals[first + bit] >> 1
        bucket.scope[width] = plan.order[step]
        tabulate(store, bucket, count, width, plan.tables)
        offset = store.weight[first_table + step]
        for entry in range(1 << width):
            if_false, if_true = bucket.table[entry], bucket.table[entry + (1 << width)]
            plan.tables[offset + entry] = min(if_false, if_true)
            plan.choices[offset + entry] = if_true < if_false
        lowest = plan.tables[offset]  # a component is connected, so only its last table has no variable
    if lowest == INFINITE:
        return False
    store.tallies[CONSTANT] += lowest
    for step in range(steps - 1, -1, -1):
        first, entry = store.start[first_table + step], store.weight[first_table + step]
        for place in range(first, store.start[first_table + step + 1]):
            entry += np.int64(values[store.literals[place] >> 1]) << place - first
        values[plan.order[step]] = plan.choices[entry]
    return True
