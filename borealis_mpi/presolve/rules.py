"""The tables of reductions and of bounds, and all the reductions together until none changes anything."""

import math
from collections.abc import Callable
from typing import NamedTuple

from borealis_mpi.model.model import Model
from borealis_mpi.model.transform import Submodel
from borealis_mpi.presolve.formulas.reduce import load_formula_kernels, reduce_formula
from borealis_mpi.presolve.graphs.reduce import graph_bound, load_graph_kernels, reduce_graph
from borealis_mpi.presolve.polynomials.bound import polynomial_bound
from borealis_mpi.presolve.polynomials.reduce import load_polynomial_kernels, reduce_any_polynomial
from borealis_mpi.presolve.rows.reduce import reduce_rows
from borealis_mpi.problems.features import WITH_ROWS, Feature


class Reduction(NamedTuple):
    handles: frozenset[Feature]
    reduce: Callable[[Model], Submodel | None]  # with the same optimum; None if it gains too little
    load_kernels: Callable[[], None]


_CLAUSES = frozenset({Feature.LONG_TERMS, Feature.HARD_CLAUSES})  # these rules would lose the edges' weights
_PAIRS = frozenset({Feature.HARD_CLAUSES, Feature.HARD_EDGES})
REDUCTIONS = {
    "rows": Reduction(_CLAUSES | {Feature.ROWS}, reduce_rows, lambda: None),
    "formulas": Reduction(_CLAUSES, reduce_formula, load_formula_kernels),
    "graphs": Reduction(_PAIRS, reduce_graph, load_graph_kernels),
    "polynomials": Reduction(_CLAUSES, reduce_any_polynomial, load_polynomial_kernels),
}
# The first that gives a bound counts. Both ignore the rows, which can only lower it.
BOUNDS: list[tuple[frozenset[Feature], Callable[[Model], int | None]]] = [
    (_PAIRS | {Feature.ROWS}, graph_bound),
    (WITH_ROWS, polynomial_bound),
]
_MOST_STEPS = 8  # each reduction runs to its own end, so few steps are ever taken


def reduce_model(model: Model) -> Submodel | None:
    """None if no rule applies. May raise `Unsatisfiable`."""
    reduced: Submodel | None = None
    last = None
    for _ in range(_MOST_STEPS):
        others = (each for each in REDUCTIONS.values() if each is not last and model.features <= each.handles)
        steps = ((each, each.reduce(model)) for each in others if model.size)
        last, step = next(((each, step) for each, step in steps if step), (None, None))
        if step is None:
            break
        reduced, model = reduced.then(step) if reduced else step, step.model
    return reduced


def lowest_cost(model: Model) -> float:
    """A cost that no feasible assignment beats: a whole number, or minus infinity."""
    bounds = (bound(model) if model.size else 0 for handles, bound in BOUNDS if model.features <= handles)
    return next((each for each in bounds if each is not None), -math.inf)
