"""The best solutions of a small problem, from the exact cost of every assignment.

The variables are split into two halves. A term's truth is then a product of a part from each, so the costs
of all the assignments are one product of matrices.
"""

import math

import numpy as np

from borealis_mpi.problems.base import Problem, Terms
from borealis_mpi.problems.ragged import lengths_of

_ALWAYS_SIZE, _LARGEST_SIZE = 16, 22  # variables
_MOST_PRODUCTS = 2 * 10**10  # about a second's worth
_LIMB_BITS = 26  # a float holds the sum of 2^26 such limbs exactly
_TERMS_AT_ONCE = 2048
_TERMS_A_ROW, _MOST_ROWS = 400, 1000  # a row takes several passes over all the assignments


def best_assignments(problem: Problem, count: int, auxiliaries: int = 0) -> np.ndarray | None:
    """So many feasible ones, or all if there are fewer, in no order; or else the best of those nearest to it.

    They differ in more than the `auxiliaries`, which come last. None if the problem is too large.
    """
    if problem.size > _LARGEST_SIZE or problem.rows().size > _MOST_ROWS:
        return None
    families = problem.terms()
    soft, hard = ([each for each in families if each.hard == is_hard] for is_hard in (False, True))
    limbs, rows = _limbs(soft), problem.rows()
    terms = sum(len(each.weights) * (1 if each.hard else len(limbs)) for each in families)
    terms += len(rows.coefficients) + _TERMS_A_ROW * rows.size
    if problem.size > _ALWAYS_SIZE and terms << problem.size > _MOST_PRODUCTS:
        return None
    broken = _sums(problem.size, hard, np.ones(sum(len(each.weights) for each in hard)))
    for row in (rows.select(np.arange(rows.size) == each) for each in range(rows.size)):
        family = Terms(row.term_start, row.literals, row.coefficients)
        broken += row.distances(_sums(problem.size, [family], row.coefficients.astype(float))) / row.step
    feasible, carry, costs = np.flatnonzero(broken == broken.min()), np.zeros(1, np.int64), []
    count = 1 if broken.min() else count
    for place, weights in enumerate(limbs, 1):
        total = _sums(problem.size, soft, weights)[feasible].astype(np.int64) + carry
        costs.append(total if place == len(limbs) else (total & (1 << _LIMB_BITS) - 1).astype(np.int32))
        carry = total >> _LIMB_BITS
    if auxiliaries and count > 1:
        ranked = feasible[np.lexsort(costs)]
        firsts = np.unique(ranked % (1 << problem.size - auxiliaries), return_index=True)[1]
        return _assignments(ranked[np.sort(firsts)[:count]], problem.size)
    return _assignments(feasible[_lowest(costs[::-1], count)], problem.size)


def _limbs(families: list[Terms]) -> np.ndarray:
    """The weights as whole numbers, reals to their last bit: limbs x terms, the lowest limb first."""
    ratios = [
        (each.factor, *weight.as_integer_ratio()) for each in families for weight in each.weights.tolist()
    ]
    scale = math.lcm(*(denominator for _, _, denominator in ratios))
    whole = [factor * numerator * (scale // denominator) for factor, numerator, denominator in ratios]
    shifts = range(0, max(map(abs, [1, *whole])).bit_length(), _LIMB_BITS)
    sizes = [[abs(weight) >> shift & (1 << _LIMB_BITS) - 1 for weight in whole] for shift in shifts]
    return np.array(sizes, float) * [1 if weight > 0 else -1 for weight in whole]


def _sums(size: int, families: list[Terms], weights: np.ndarray) -> np.ndarray:
    """The weight of the true terms in each assignment. Variable v is bit v of an assignment's number."""
    half = size // 2
    sums, first = np.zeros((1 << size - half, 1 << half)), 0
    for family in families:
        count = len(family.weights)
        held = np.zeros((count, 2 * size))
        np.add.at(held, (np.arange(count).repeat(lengths_of(family.offsets)), family.literals), 1)
        own, first = weights[first : first + count], first + count
        for start in range(0, count, _TERMS_AT_ONCE):
            some = slice(start, start + _TERMS_AT_ONCE)
            low, high = (_truths(part, family.parity) for part in np.hsplit(held[some], [2 * half]))
            if family.parity:  # a xor b = a + b - 2 a b
                sums += (high @ own[some])[:, None] + low @ own[some]
            sums += (high * own[some] * (-2 if family.parity else 1)) @ low.T
    return sums.ravel()


def _truths(held: np.ndarray, is_parity: bool) -> np.ndarray:
    """Assignments x terms, from how often each term holds each literal."""
    size = held.shape[1] // 2
    values = _assignments(np.arange(1 << size), size)
    true = np.stack([values, ~values], axis=-1).reshape(len(values), 2 * size) @ held.T
    return (true.astype(np.int64) & 1 if is_parity else true == held.sum(axis=1)).astype(float)


def _assignments(numbers: np.ndarray, size: int) -> np.ndarray:
    return numbers[:, None] >> np.arange(size) & 1 == 1


def _lowest(limbs: list[np.ndarray], count: int) -> np.ndarray:
    """The places of the lowest numbers, whose highest limb comes first."""
    taken, tied = [], np.arange(len(limbs[0]))
    for limb in limbs:
        if len(tied) <= count:
            break
        values = limb[tied]
        cut = np.partition(values, count - 1)[count - 1]
        taken.append(tied[values < cut])
        tied, count = tied[values == cut], count - len(taken[-1])
    return np.concatenate([*taken, tied[:count]])
