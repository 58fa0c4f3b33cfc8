"""A search for any feasible assignment, for hard clauses that single thermal flips do not satisfy.

It is Morris's breakout method: mend a broken constraint by its best flip if that lowers the weighted
count of broken ones, and otherwise make it weigh more. Only the incumbent gains from it.
"""

from typing import NamedTuple

import numpy as np

from borealis_mpi.kernels.compile import entry_point, inlined
from borealis_mpi.kernels.random import scramble
from borealis_mpi.model.model import Constraints
from borealis_mpi.problems.ragged import offsets_of


class Breakout(NamedTuple):
    use_start: np.ndarray
    uses: np.ndarray  # by variable: 2 * constraint, plus 1 if negated there
    weight: np.ndarray
    slack: np.ndarray  # a conjunction's false literals, or 1 for a false parity; 0 if broken
    broken: np.ndarray  # may also hold constraints mended since they were listed
    is_listed: np.ndarray


@entry_point
def satisfy(constraints: Constraints, work: Breakout, state: np.ndarray, seed: int, budget: int) -> bool:
    """Change `state` until no constraint is broken, or until `budget` uses have been read."""
    start, literals, kind = constraints
    count = 0
    for term in range(len(kind)):
        true = 0
        for place in range(start[term], start[term + 1]):
            true += state[literals[place] >> 1] ^ (literals[place] & 1)
        work.slack[term] = (
            (true + kind[term]) & 1 if kind[term] else np.int64(start[term + 1] - start[term]) - true
        )
        work.is_listed[term] = False
        count = _list_if_broken(work, term, count)

    bits = np.uint64(seed)
    while count and budget > 0:
        bits = scramble(bits)
        index = np.int64(bits >> np.uint64(32)) % count
        term = work.broken[index]
        if work.slack[term]:
            count -= 1
            work.broken[index], work.is_listed[term] = work.broken[count], False
            continue
        chosen, lowest = -1, 0
        for place in range(start[term], start[term + 1]):
            variable, change = int(np.int64(literals[place] >> 1)), 0
            for use in work.uses[work.use_start[variable] : work.use_start[variable + 1]]:
                after = _slack_after_flip(kind, work, state[variable], use)
                change += work.weight[use >> 1] * (int(after == 0) - int(work.slack[use >> 1] == 0))
                budget -= 1
            if change < lowest:
                chosen, lowest = variable, change
        if chosen < 0:
            budget -= start[term] == start[term + 1]  # an empty term reads nothing
            work.weight[term] += 1 + work.weight[term] // 16
            work.weight[term] = min(work.weight[term], 1 << 36)
            continue
        for use in work.uses[work.use_start[chosen] : work.use_start[chosen + 1]]:
            work.slack[use >> 1] = _slack_after_flip(kind, work, state[chosen], use)
            count = _list_if_broken(work, np.int64(use >> 1), count)
        state[chosen] ^= 1
    return count == 0


@inlined
def _slack_after_flip(kind: np.ndarray, work: Breakout, value: int, use: int) -> int:
    slack = work.slack[use >> 1]
    return slack ^ 1 if kind[use >> 1] else slack + 2 * (value ^ (use & 1)) - 1


@inlined
def _list_if_broken(work: Breakout, term: int, count: int) -> int:
    if work.slack[term] or work.is_listed[term]:
        return count
    work.broken[count], work.is_listed[term] = term, True
    return count + 1


def prepare_breakout(constraints: Constraints, size: int) -> Breakout:
    terms, variables = len(constraints.kind), constraints.literals >> 1
    owners = np.repeat(np.arange(terms), np.diff(constraints.start))
    return Breakout(
        offsets_of(np.bincount(variables, minlength=size)),
        np.sort(variables.astype(np.int64) << 32 | 2 * owners | constraints.literals & 1) & 0xFFFFFFFF,
        np.ones(terms, np.int64),
        np.zeros(terms, np.int64),
        np.zeros(terms, np.int64),
        np.zeros(terms, bool),
    )
