"""Finding the bits that spell the slack of an inequality, in a penalty (w . x + slack - limit)^2."""

from dataclasses import replace

import numpy as np

from borealis_mpi.problems.rows import WholeRow
from borealis_mpi.scouts.one_hot.couplings import Couplings

_FEWEST_BITS, _MOST_BITS = 3, 40
# An item differs from a slack bit only by its small value, so allow for rounding and no more.
_ROUNDING, _MOST_ERROR = 2.0**-39, 1e-3  # of the largest weight; relative
_NOISE = 1e-9  # relative; what is left of a coupling that was all penalty


def find_registers(couplings: Couplings) -> list[np.ndarray]:
    """Each register's bits, largest first.

    The bits of one register appear in nothing but its penalty, so their couplings and pulls are in one
    proportion. A checksum of each row tests that for all coupled pairs at once.
    """
    pulls, degrees = couplings.pulls, np.diff(couplings.start)
    sources, targets, weights = couplings.sources, couplings.targets, couplings.weights
    marks = 1 + np.sin(np.arange(couplings.size) ** 2.0) / 2
    sums = np.bincount(sources, weights * marks[targets], couplings.size)
    links = np.flatnonzero((targets < sources) & (degrees[sources] == degrees[targets]))
    one, other, shared = sources[links], targets[links], weights[links]
    left = (sums[one] - shared * marks[other]) * pulls[other]
    right = (sums[other] - shared * marks[one]) * pulls[one]
    largest = max(np.abs(each).max() for each in (weights, pulls, couplings.linear()))
    errors = _ROUNDING * largest * np.sqrt(degrees) * (np.abs(sums) + np.abs(pulls))
    are_alike = np.abs(left - right) < np.minimum(errors[one] + errors[other], _MOST_ERROR * np.abs(left))
    first = np.arange(couplings.size)
    np.minimum.at(first, one[are_alike], other[are_alike])
    counts, by_first = np.bincount(first), np.argsort(first, kind="stable")
    ends, is_sized = np.cumsum(counts), (counts >= _FEWEST_BITS) & (counts <= _MOST_BITS)
    sets = (by_first[end - count : end] for end, count in zip(ends[is_sized], counts[is_sized], strict=True))
    ordered = (bits[np.argsort(-np.abs(pulls[bits]), kind="stable")] for bits in sets)
    return [bits for bits in ordered if _counts_without_gaps(np.abs(pulls[bits[::-1]]))]


def _counts_without_gaps(rising: np.ndarray) -> bool:
    """Equal weights are left alone, since the members of a group with no costs look the same."""
    weights = rising / rising[0]
    return bool(weights[-1] > 1.5 and np.all(weights[1:] < np.cumsum(weights)[:-1] + 1.5))


def _square_of(couplings: Couplings, bits: np.ndarray) -> tuple[np.ndarray, np.ndarray, float] | None:
    """Of a penalty (shares . members - limit)^2 / 2: those two, and the bracket with all at a half."""
    corner = couplings.between(bits[:3], bits[:3])
    if corner[0, 1] * corner[0, 2] * corner[1, 2] <= 0:
        return None
    root = np.sqrt(corner[0, 1] * corner[0, 2] / corner[1, 2])  # of the top bit's coupling to itself
    neighbours, row = couplings.row(bits[0])
    return np.append(neighbours, bits[0]), np.append(row / root, root), couplings.pulls[bits[0]] / root


def without_inequalities(couplings: Couplings, registers: list[np.ndarray]) -> Couplings:
    """Take away each register's penalty, which would hide the groups beneath it."""
    weights, pulls, shares = couplings.weights.copy(), couplings.pulls.copy(), np.zeros(couplings.size)
    for members, own, excess in filter(None, (_square_of(couplings, bits) for bits in registers)):
        shares[members], links = own, couplings.links_of(members)
        weights[links] -= shares[couplings.sources[links]] * shares[couplings.targets[links]]
        pulls[members] -= own * excess
        shares[members] = 0
    weights[np.abs(weights) < _NOISE * np.abs(couplings.weights)] = 0
    return replace(couplings, weights=weights, pulls=pulls)


def inequality_of(couplings: Couplings, bits: np.ndarray) -> WholeRow | None:
    """The sums that the register can make up to the limit, in units of its smallest bit."""
    if (square := _square_of(couplings, bits)) is None:
        return None
    members, shares, excess = square
    is_bit = np.isin(members, bits)
    unit = np.abs(shares[is_bit]).min()
    middle, reach = (shares[~is_bit].sum() / 2 - excess) / unit, np.abs(shares[is_bit]).sum() / 2 / unit
    values = np.rint(shares[~is_bit] / unit).astype(np.int64).tolist()
    return WholeRow(
        [*zip((2 * members[~is_bit]).tolist())], values, round(middle - reach), round(middle + reach)
    )


def with_best_slack(couplings: Couplings, registers: list[np.ndarray], assignment: np.ndarray) -> np.ndarray:
    """Each bit is decided with the smaller ones at a half, which rounds a slack to the nearest value."""
    offsets = assignment - 0.5
    for bits in registers:
        offsets[bits] = 0
        for bit in bits.tolist():
            neighbours, row = couplings.row(bit)
            offsets[bit] = 0.5 if couplings.pulls[bit] + row @ offsets[neighbours] < 0 else -0.5
    return offsets > 0
