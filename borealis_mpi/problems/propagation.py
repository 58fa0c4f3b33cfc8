"""Unit propagation, the one quick proof that hard clauses contradict each other."""

import numpy as np

from borealis_mpi.problems.ragged import offsets_of, sorted_unique


def finds_conflict(offsets: np.ndarray, literals: np.ndarray, size: int) -> bool:
    """Whether these OR clauses, with literals coded as in `Terms`, force a literal and its negation."""
    lengths = np.diff(offsets)
    count = len(lengths)
    if count == 0 or lengths.min() == 0:
        return count > 0
    starts = offsets[:-1]
    if not (np.minimum.reduceat(literals, starts) == np.maximum.reduceat(literals, starts)).any():
        return False

    # One sort drops repeated literals and groups the clauses by literal.
    literals, clauses = np.divmod(
        sorted_unique(literals * count + np.repeat(np.arange(count), lengths)), count
    )
    first = offsets_of(np.bincount(literals, minlength=2 * size)).data
    open_counts = np.bincount(clauses, minlength=count)
    # Once a clause has one literal left, the sum of its open literals is that literal.
    open_sums = np.zeros(count, np.int64)
    np.add.at(open_sums, clauses, literals)

    forced = open_sums[open_counts == 1].tolist()
    is_true = bytearray(2 * size)
    holders, counts, sums = clauses.data, open_counts.data, open_sums.data
    while forced:
        literal = forced.pop()
        if is_true[literal]:
            continue
        negation = literal ^ 1
        if is_true[negation]:
            return True
        is_true[literal] = True
        for clause in holders[first[negation] : first[negation + 1]]:
            counts[clause] -= 1
            sums[clause] -= negation
            if counts[clause] == 1:
                forced.append(sums[clause])
    return False
