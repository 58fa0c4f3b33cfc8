"""The hard rows that an assignment breaks, as their user wrote them."""

from decimal import Decimal
from typing import Any

import numpy as np

from borealis_mpi.problems.base import Number, Problem
from borealis_mpi.problems.constrained import Constrained

TOP = "the top cost of the soft rows"
_SURE_LIMIT = 2**53  # a larger one may have lost digits as a float


def broken_rows(problem: Problem, assignment: np.ndarray) -> list[dict[str, Any]] | None:
    """Each one's `name`, and its `miss`: its sum less the limit that it passes. None if there are no rows."""
    if not isinstance(problem, Constrained):
        return None
    named, rows = problem.named, problem.named.rows
    sums = rows.sums(assignment)
    which = np.flatnonzero((rows.distances(sums) > 0) & ~problem.is_soft)
    columns = named.names, named.units, sums, rows.lower, rows.upper, named.limits
    broken = [
        {"name": name, "miss": _miss(*numbers)}
        for name, *numbers in zip(*(each[which].tolist() for each in columns), strict=True)
    ]
    if problem.top is not None and (excess := problem.prices_paid(assignment) - problem.top + 1) > 0:
        broken.append({"name": TOP, "miss": excess})
    return broken


def _miss(unit: float, total: int, lower: int, upper: int, written: list[float]) -> Number:
    """The whole limits are rounded, and cut to the row's reach, so the written ones are used."""
    size = Decimal(repr(unit))
    limit, whole = (written[0], lower) if total < lower else (written[1], upper)
    miss = total * size - Decimal(repr(limit))
    blur = abs(limit) / _SURE_LIMIT * 4
    is_nearer = size > blur and miss * (total - whole) > 0  # than a count of such coarse units would be
    if abs(limit) >= 1e308 or (abs(limit) >= _SURE_LIMIT and abs(miss) < blur and not is_nearer):
        miss = (total - whole) * size
    return int(miss) if miss == int(miss) else float(f"{miss:.8g}")
