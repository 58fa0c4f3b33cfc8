"""Exact rules for any polynomial: fixing by fields, summing out, and solving thin components."""

from dataclasses import replace

import numpy as np

from borealis_mpi.model.clauses import has_soft_clauses
from borealis_mpi.model.model import Model, tiny_model
from borealis_mpi.model.transform import Submodel, Transform
from borealis_mpi.presolve.polynomials.bound import polynomial_bound
from borealis_mpi.presolve.polynomials.expansion import MOST_NEIGHBOURS
from borealis_mpi.presolve.polynomials.passes import Summed, solve_thin_components, sum_out
from borealis_mpi.presolve.polynomials.prospects import count_removable, may_have_thin_component
from borealis_mpi.presolve.polynomials.store import NONE
from borealis_mpi.presolve.polynomials.summing import NEIGHBOURS, SAFE_MAGNITUDE, restore
from borealis_mpi.presolve.polynomials.terms import (
    as_term_list,
    hard_terms,
    joined,
    soft_terms,
    weight_at_all_false,
    within,
)
from borealis_mpi.presolve.step import LARGE_LINKS, Unsatisfiable, is_worth_a_step, step_to

# Summing out a fourth neighbour leaves terms of four spins. That pays on graphs that the cheaper rules shrink
# a good deal anyway, and not on lattices, where such terms slow the cluster moves.
MOST_PAIR_NEIGHBOURS, _IRREGULAR_SHARE = 3, 0.1  # of the variables, with few neighbours from the start
_LEAST_SHARE_REMOVABLE = 0.015  # of a large model


def reduce_any_polynomial(model: Model) -> Submodel | None:
    """As far as it pays for the searches that follow."""
    is_narrow = np.diff(model.structure.neighbour_start) <= MOST_PAIR_NEIGHBOURS
    is_irregular = not len(model.structure.uses) and is_narrow.sum() >= _IRREGULAR_SHARE * model.size
    step = reduce_polynomial(model, most_pair_neighbours=MOST_PAIR_NEIGHBOURS + int(is_irregular))
    # Summing out turns clauses into terms of both signs, in which a SAT solver finds no useful cores.
    keeps_clauses = has_soft_clauses(model) and (model.has_constraints or len(model.structure.uses))
    return None if step and step.model.size and keeps_clauses else step


def reduce_polynomial(model: Model, *, most_pair_neighbours: int = MOST_PAIR_NEIGHBOURS) -> Submodel | None:
    """None if nothing is gained, or if the weights are too large for 64 bits. May raise `Unsatisfiable`."""
    if not model.size or model.soft_magnitude >= SAFE_MAGNITUDE:
        return None
    if not np.diff(model.constraints.start).all():
        raise Unsatisfiable
    is_locked = np.zeros(model.size, bool)
    is_locked[model.constraints.literals >> 1] = True
    stake = model.size if model.links > LARGE_LINKS else 0
    is_summing = count_removable(model, is_locked, most_pair_neighbours) > _LEAST_SHARE_REMOVABLE * stake
    if not is_summing and not may_have_thin_component(model):
        return None

    if is_summing:
        summed = sum_out(soft_terms(model), is_locked, most_pair_neighbours)
    else:
        no_log = np.empty((0, NEIGHBOURS + MOST_NEIGHBOURS), np.int32)
        summed = Summed(soft_terms(model), 0, np.ones(model.size, bool), no_log)
    terms = joined(summed.terms, hard_terms(model)) if model.has_constraints else summed.terms
    solved = solve_thin_components(terms, summed.is_kept)
    is_kept, values = summed.is_kept & (solved.values == NONE), solved.values == 1
    size = int(np.count_nonzero(is_kept))
    if not is_worth_a_step(model, size):
        return None

    constant = summed.constant + solved.cost - weight_at_all_false(model)
    transform = _transform(np.flatnonzero(is_kept), values, summed.log, constant)
    step = step_to(model, size, as_term_list(within(terms, is_kept), is_kept), transform)
    if model.is_symmetric and not model.has_constraints:
        # Every rule keeps the symmetry, though a model cannot see it in a pair of opposite conjunctions.
        return replace(step, model=replace(step.model, is_symmetric=True))
    return step


def _transform(kept: np.ndarray, values: np.ndarray, log: np.ndarray, constant: int) -> Transform:
    with_spare = np.append(values, False)

    def lift(assignment: np.ndarray) -> np.ndarray:
        whole = with_spare.copy()
        whole[kept] = assignment
        restore(log, whole)
        return whole[:-1]

    return Transform(lift, lambda assignment: assignment[kept], constant)


def load_polynomial_kernels() -> None:
    """Compile, or load from the cache, every kernel of the reduction and of the bound."""
    polynomial_bound(tiny_model())
    step = reduce_polynomial(tiny_model())
    assert step is not None
    step.lift(np.zeros(step.model.size, bool))
