"""How many temperatures, and where, so that every swap is rejected equally often.

The method is that of Syed, Bouchard-Cote, Deligiannidis and Doucet: sum a barrier along the ladder
and cut it evenly. The barrier here is a length that, unlike the rejection rate, does not saturate.
With Gaussian energies, a gap of length d = (difference of 1/T) x (spread of the energy) has
acceptance erfc(d / 2), and the mean of minus the swap's exponent is d^2.
"""

import math

import numpy as np

from borealis_mpi.tempering import state as column
from borealis_mpi.tempering.tuning.ladder import FIRST_COUNT, Wish, coarsened, spaced

_SHORTEST_GAP, _USUAL_GAP, _LONGEST_GAP = 0.58, 1.0, 1.45  # acceptances of 68%, 48% and 31%
_MOST_COUNT = 32  # beyond it the range narrows, so that a sweep's cost stays linear in the size
_MOST_COUNT_IN_GIVEN_RANGE = 256
_CUT_FROM_COLD_END = 0.1  # its share of the length that narrowing removes
_GUESS_SHARE = 0.5

_LENGTHS = np.linspace(8, 0, 161)
_ACCEPTANCES = np.array([math.erfc(length / 2) for length in _LENGTHS])


def respaced(
    temperatures: np.ndarray, seen: np.ndarray, coldest: float, hottest: float, wish: Wish, is_settled: bool
) -> np.ndarray:
    positions, ends = np.log(temperatures), np.log([coldest, hottest])
    gaps = _gap_lengths(seen[:-1])
    # In equilibrium a length is about sqrt(heat) x the step in ln T. That guess is free of the swaps'
    # noise, and of their excess among cold copies that are still settling.
    roots = np.sqrt(seen[:, column.HEAT] / seen[:, column.SAMPLES] + 1e-3)
    guess = (roots[:-1] + roots[1:]) * np.diff(positions)
    guess *= np.sort(gaps / guess)[len(gaps) // 2]
    gaps[0] = min(gaps[0], guess[0])  # a lucky copy stuck at the cold end blocks only for a while
    gaps = (1 - _GUESS_SHARE) * gaps + _GUESS_SHARE * guess + 1e-6
    barrier = np.concatenate([[0], np.cumsum(gaps)])
    # Past either end, the length goes on at the rate of the last gap.
    rates = gaps[[0, -1]] / np.diff(positions)[[0, -1]]
    positions = np.concatenate([[positions[0] - 50], positions, [positions[-1] + 50]])
    barrier = np.concatenate([[-50 * rates[0]], barrier, [barrier[-1] + 50 * rates[1]]])
    low, high = np.interp(ends, positions, barrier)

    is_range_given = wish.coldest is not None and wish.hottest is not None
    count = len(temperatures)
    if is_settled and not wish.count:  # unsettled copies swap too easily to show what is needed
        count = _count(high - low, _MOST_COUNT_IN_GIVEN_RANGE if is_range_given else _MOST_COUNT)
    excess = high - low - (_LONGEST_GAP if wish.count else _USUAL_GAP) * (count - 1)
    if is_settled and excess > 0 and not is_range_given:
        from_cold = 0 if wish.coldest else 1 if wish.hottest else _CUT_FROM_COLD_END
        low, high = low + excess * from_cold, high - excess * (1 - from_cold)
    ladder = coarsened(np.exp(np.interp(np.linspace(low, high, count), barrier, positions)))
    ladder[0], ladder[-1] = wish.coldest or ladder[0], wish.hottest or ladder[-1]
    if wish.spacing or np.any(np.diff(ladder) <= 0):
        return spaced(ladder[0], max(ladder[-1], ladder[0] * 1.000001), count, wish.spacing or "geometric")
    return ladder


def _gap_lengths(seen: np.ndarray) -> np.ndarray:
    tries = seen[:, column.SWAP_TRIES]
    if not tries.all():  # swaps are too rare to tell
        return np.full(len(seen), _USUAL_GAP)
    acceptance = seen[:, column.SWAP_CHANCE] / column.PARTS / tries
    from_cost = np.sqrt(np.maximum(seen[:, column.SWAP_COST] / column.COARSE_PARTS / tries, 0))
    return np.where(
        acceptance > 0.1, np.interp(acceptance, _ACCEPTANCES, _LENGTHS), np.maximum(from_cost, 2.3)
    )


def _count(length: float, most: int) -> int:
    """Whole vectors of temperatures, unless so many would make swaps needlessly easy."""
    needed = math.ceil(length / _USUAL_GAP) + 1
    if needed > FIRST_COUNT:
        return min(-(-needed // 8) * 8, most)
    room = int(length / _SHORTEST_GAP) + 1
    return FIRST_COUNT if room >= FIRST_COUNT else 8 if needed <= 8 <= room else max(room, 2)
