"""The steps of a dive: from a part and its relaxed values to a smaller part."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.scouts.linear.neighbourhoods import lowest
from borealis_mpi.scouts.linear.program import Prices, Program, Task

_DECIDED = 0.98
_LEAST_SHARE, _MOST_SHARE, _ROWS_FOR_MOST = 0.1, 0.4, 20_000  # of what is undecided, that a step fixes
_FEW_ROWS, _COLUMNS_A_ROW, _UNDECIDED_SHARE = 130, 4, 0.06


class Style(NamedTuple):
    may_fall: bool  # fix at 0 while all zeros are a solution. That cannot fail, but ones mostly decide more
    noise: float  # from 0 to 1


def with_favourites(
    part: Program, values: np.ndarray, style: Style, random: np.random.Generator
) -> Task[Program | None]:
    """Fewer of them if the rows object, and in the end the opposite of the first."""
    value = not (style.may_fall and (part.lower <= 0).all() and (part.upper >= 0).all())
    liking = values if value else 1 - values
    is_decided, is_liked = liking >= _DECIDED, liking > 1 - _DECIDED
    order = np.argsort(-liking * np.where(is_decided, 1, random.uniform(1 - style.noise, 1, len(values))))
    share = _LEAST_SHARE + (_MOST_SHARE - _LEAST_SHARE) * min(part.shape[0] / _ROWS_FOR_MOST, 1)
    count = int(is_decided.sum() + share * liking[is_liked & ~is_decided].sum()) + 1
    while True:
        (low, high), chosen = part.unfixed(), order[: count or 1]
        low[chosen] = high[chosen] = value if count else not value
        if (smaller := (yield from part.part(low, high))) or not count:
            return smaller
        count //= 2


def narrowed(part: Program, values: np.ndarray, prices: Prices) -> Task[Program | None]:
    """A tree's worth of it, once few rows are left or few columns are undecided."""
    (rows, columns), is_used, is_decided = part.shape, values > 1 - _DECIDED, values >= _DECIDED
    if rows > _FEW_ROWS:
        is_nearly_whole = (is_used & ~is_decided).sum() <= _UNDECIDED_SHARE * is_decided.sum()
        return (yield from part.part(is_decided, is_used)) if is_nearly_whole else None
    if columns <= (count := _COLUMNS_A_ROW * rows + _FEW_ROWS):
        return None
    low, high = part.unfixed()
    is_kept = lowest(prices.reduced * 2.0**-prices.bits - values * np.abs(part.whole.weights), high, count)
    return (yield from part.part(low, is_kept | is_used))
