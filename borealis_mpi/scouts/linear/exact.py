"""What may be concluded about a linear 0/1 program, in whole numbers. Every proof rests on these alone."""

import math
from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined

NO_CUTOFF = 2**60  # above any sum of weights
_LARGEST_SUM, _MOST_BITS = 2.0**61, 60
_MOST_PASSES = 30


class Whole(NamedTuple):
    """A program by column, all in int64."""

    weights: np.ndarray  # the costs, rounded down to a coarser unit if they are huge
    start: np.ndarray
    rows: np.ndarray
    coefficients: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    sizes: np.ndarray  # floats: no sum or limit of a row is larger. The last is that of the weights


@entry_point
def price(
    whole: Whole, duals: np.ndarray, has_costs: bool, low: np.ndarray, high: np.ndarray, out: np.ndarray
) -> tuple[int, int]:
    """A bound on the weight of solutions between `low` and `high`, times 2**bits; and the bits.

    It holds for any duals at all, so they are simply rounded. Without costs, a bound above 0 shows that
    there is no solution. `out` takes the reduced costs, times 2**bits, and then the rounded duals.
    """
    count, total = len(whole.weights), whole.sizes[-1] if has_costs else 1.0
    for row in range(len(duals)):
        total += abs(duals[row]) * whole.sizes[row]
    bits, factor = 0, 0.0  # for duals that are too large, or no numbers
    if total <= _LARGEST_SUM:
        bits = min(int(math.log2(_LARGEST_SUM / total)), _MOST_BITS)
        factor = float(1 << bits)
    bound = 0
    for row in range(len(duals)):
        dual = out[count + row] = int(duals[row] * factor) if factor else 0
        bound += dual * (whole.lower[row] if dual > 0 else whole.upper[row])
    rounded = out[count:]
    for column in range(count):
        if high[column]:
            reduced = whole.weights[column] << bits if has_costs else 0
            for entry in range(np.uint64(whole.start[column]), np.uint64(whole.start[column + 1])):
                reduced -= whole.coefficients[entry] * rounded[np.uint64(whole.rows[entry])]
            out[column] = reduced
            bound += reduced if low[column] else min(reduced, 0)
    return bound, bits


@inlined
def exceeds(bound: int, bits: int, cutoff: int) -> bool:
    return (bound - 1) >> bits >= cutoff


@entry_point
def propagate(
    whole: Whole, signs: np.ndarray, low: np.ndarray, high: np.ndarray, least: np.ndarray, most: np.ndarray
) -> tuple[bool, int]:
    """Fix the columns that a row forces, and those whose cheaper value harms no row.

    `least` and `most` come as zeros, and take the rows' reach. Returns whether a solution may be left, and
    the entries read.
    """
    reads = len(signs)
    for column in range(len(signs)):
        if high[column]:
            for entry in range(whole.start[column], whole.start[column + 1]):
                row, value = whole.rows[entry], whole.coefficients[entry]
                least[row] += value if low[column] else min(value, 0)
                most[row] += value if low[column] else max(value, 0)
                reads += 1
    for _ in range(_MOST_PASSES):
        has_changed = False
        for column in range(len(signs)):
            if low[column] == high[column]:
                continue
            reads += whole.start[column + 1] - whole.start[column]
            choice = _settled(whole, column, signs[column], least, most)
            if choice < 0:
                continue
            low[column], high[column], has_changed = choice, choice, True
            for entry in range(whole.start[column], whole.start[column + 1]):
                row, value = whole.rows[entry], whole.coefficients[entry]
                least[row] += value * choice - min(value, 0)
                most[row] += value * choice - max(value, 0)
        for row in range(len(least)):
            if max(least[row], whole.lower[row]) > min(most[row], whole.upper[row]):
                return False, reads
        reads += len(least) + len(signs) // 4
        if not has_changed:
            break
    return True, reads


@inlined
def _settled(whole: Whole, column: int, sign: int, least: np.ndarray, most: np.ndarray) -> int:
    """The column's value, or -1 if it stays free."""
    suits_one, suits_zero = sign <= 0, sign >= 0
    for entry in range(whole.start[column], whole.start[column + 1]):
        row, value = whole.rows[entry], whole.coefficients[entry]
        if least[row] + abs(value) > whole.upper[row]:
            return 1 if value < 0 else 0
        if most[row] - abs(value) < whole.lower[row]:
            return 1 if value > 0 else 0
        may_pass, may_lack = most[row] > whole.upper[row], least[row] < whole.lower[row]
        suits_one &= not (may_pass if value > 0 else may_lack)
        suits_zero &= not (may_lack if value > 0 else may_pass)
    return 0 if suits_zero else 1 if suits_one else -1
