"""Equations as a closest vector problem, after Aardal, Hurkens and Lenstra, and Wassermann.

Of all the whole solutions, those made of 0 and 1 are the nearest to the point whose entries are all a half.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.problems.features import WITH_ROWS
from borealis_mpi.problems.ragged import count_by_row, lengths_of
from borealis_mpi.problems.rows import RowSet
from borealis_mpi.scouts.equations.lattice import near_points, reduce_basis

_MOST_VARIABLES, _LARGEST_COEFFICIENT = (
    100,
    2**34,
)  # beyond these the search is hopeless, or floats too coarse
_LEAST_SHARE_WEIGHTED = 0.5  # of the variables, that equations hold with a coefficient above 1
_FIRST_WIDTH, _MOST_DOUBLINGS = 2000, 6  # the widest search takes about 100 MB
_SEEKING_SHARE, _LATER_SHARE = 0.7, 0.02
_MOST_OFFERS, _OFFER_WORK = 200, 30e3


class EquationSearch(Search):
    """It heeds only the linear equations, and leaves the rest for the incumbent to judge."""

    handles = WITH_ROWS
    _rounds: Iterator[float] | None = None

    @classmethod
    def applies(cls, context: Context) -> bool:
        model = context.model
        if model.size > _MOST_VARIABLES or not model.rows.size:
            return False
        rows = _equations(model)
        weighted = set(rows.literals[np.abs(rows.coefficients) > 1].tolist())
        return len(weighted) >= _LEAST_SHARE_WEIGHTED * model.size

    @property
    def least_share(self) -> float:  # type: ignore[override]
        return _SEEKING_SHARE if self.context.incumbent.cost is None else _LATER_SHARE

    def work(self, amount: float) -> Record:
        record, self._rounds = Record(), self._rounds or self._search()
        while record.work < amount and not (record.work and self.context.incumbent.meets_target):
            record.work += next(self._rounds)
        return record

    def _search(self) -> Iterator[float]:
        """A missed equation counts for more than the radius. Each round shuffles the basis for a new one."""
        size, rows = self.context.model.size, _equations(self.context.model)
        matrix = np.eye(size + rows.size, size + 1)
        matrix[size + rows.row_of_term, rows.literals >> 1] = size * rows.coefficients
        matrix[:size, size], matrix[size:, size] = 0.5, size * rows.lower
        for done in count():
            matrix[:, :size] = matrix[:, self.random.permutation(size)]
            yield from reduce_basis(matrix)
            width = _FIRST_WIDTH << min(done, _MOST_DOUBLINGS)
            offsets = yield from near_points(matrix, size / 4 + 1, width)  # any other is farther by 2
            for assignment in (offsets[:size].T < 0)[:_MOST_OFFERS]:
                self.context.incumbent.offer(assignment)
                yield _OFFER_WORK


def _equations(model: Model) -> RowSet:
    rows = model.rows
    is_unfit = (lengths_of(rows.term_start) > 1) | (np.abs(rows.coefficients) > _LARGEST_COEFFICIENT)
    return rows.select((rows.lower == rows.upper) & (count_by_row(rows.start, is_unfit) == 0))
