"""All the rules together, until none changes anything; and the best of the bounds."""

from collections.abc import Callable

import numpy as np

from borealis_mpi.model.clauses import has_soft_clauses
from borealis_mpi.model.model import Model
from borealis_mpi.presolve.formulas.reduce import reduce_formula
from borealis_mpi.presolve.graphs.reduce import graph_bound, reduce_graph
from borealis_mpi.presolve.polynomials.bound import polynomial_bound
from borealis_mpi.presolve.polynomials.reduce import MOST_PAIR_NEIGHBOURS, reduce_polynomial
from borealis_mpi.presolve.step import Step

# Summing out a fourth neighbour leaves terms of four spins. That pays on graphs that the cheaper rules shrink
# a good deal anyway, and not on lattices, where such terms slow the cluster moves.
_IRREGULAR_SHARE = 0.1  # of the variables, with few neighbours from the start


def _reduce_polynomial(model: Model) -> Step | None:
    is_narrow = np.diff(model.structure.neighbour_start) <= MOST_PAIR_NEIGHBOURS
    is_irregular = not len(model.structure.uses) and is_narrow.sum() >= _IRREGULAR_SHARE * model.size
    step = reduce_polynomial(model, most_pair_neighbours=MOST_PAIR_NEIGHBOURS + int(is_irregular))
    # Summing out turns clauses into terms of both signs, in which a SAT solver finds no useful cores.
    keeps_clauses = has_soft_clauses(model) and (model.has_constraints or len(model.structure.uses))
    return None if step and step.model.size and keeps_clauses else step


Family = Callable[[Model], Step | None]
_FAMILIES: list[Family] = [reduce_formula, reduce_graph, _reduce_polynomial]
_MOST_STEPS = 8  # each family of rules runs to its own end, so few steps are ever taken


def reduce_model(model: Model, has_edge_penalty: bool) -> Step | None:
    """None if no rule applies. May raise `Unsatisfiable`."""
    families: list[Family] = [reduce_graph] if has_edge_penalty else _FAMILIES
    whole: Step | None = None
    pending = list(families)
    for _ in range(_MOST_STEPS):
        step = None
        while pending and model.size and not step:
            family = pending.pop(0)
            step = family(model)
        if step is None:
            break
        whole, model = step if whole is None else _joined(whole, step), step.model
        # The other rules would lose a graph's hard weights, and add nothing to its own rules.
        pending = [] if step.has_edge_penalty else [other for other in families if other is not family]
    return whole


def lowest_cost(model: Model) -> int:
    """A cost that no feasible assignment beats."""
    if not model.size:
        return 0
    of_graph = graph_bound(model)
    return polynomial_bound(model) if of_graph is None else of_graph


def _joined(first: Step, second: Step) -> Step:
    offset = first.offset + second.offset
    return Step(second.model, offset, lambda values: first.lift(second.lift(values)), second.has_edge_penalty)
