"""Exact rules for any polynomial: fixing by fields, summing out, and solving thin components."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from borealis_mpi.model.model import Model, model_of
from borealis_mpi.model.normalise import TermList
from borealis_mpi.model.restriction import restricted
from borealis_mpi.model.units import magnitude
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
from borealis_mpi.presolve.step import LARGE_LINKS, Lift, Step, Unsatisfiable, is_worth_a_step, step_to

# A fourth neighbour leaves terms of four spins, which slow the cluster moves.
MOST_PAIR_NEIGHBOURS = 3
_LEAST_SHARE_REMOVABLE = 0.015  # of a large model


def reduce_polynomial(
    model: Model, *, has_edge_penalty: bool = False, most_pair_neighbours: int = MOST_PAIR_NEIGHBOURS
) -> Step | None:
    """None if nothing is gained, or if the weights are too large for 64 bits. May raise `Unsatisfiable`.

    With `has_edge_penalty` only whole components go, and the others keep their hard weights.
    """
    if not model.size or magnitude(model.soft) >= SAFE_MAGNITUDE:
        return None
    if not np.diff(model.constraints.start).all():
        raise Unsatisfiable
    is_locked = np.zeros(model.size, bool)
    is_locked[model.constraints.literals >> 1] = True
    stake = model.size if model.links > LARGE_LINKS else 0
    is_summing = not has_edge_penalty and (
        count_removable(model, is_locked, most_pair_neighbours) > _LEAST_SHARE_REMOVABLE * stake
    )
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
    if has_edge_penalty:
        restriction = restricted(model, ~is_kept, values)
        return Step(restriction.model, restriction.offset, restriction.lifted, has_edge_penalty)

    constant = summed.constant + solved.cost - weight_at_all_false(model)
    lift = _lift(np.flatnonzero(is_kept), values, summed.log)
    step = step_to(model, size, as_term_list(within(terms, is_kept), is_kept), constant, lift)
    if model.is_symmetric and not model.has_constraints:
        # Every rule keeps the symmetry, though a model cannot see it in a pair of opposite conjunctions.
        return replace(step, model=replace(step.model, is_symmetric=True))
    return step


def _lift(kept: np.ndarray, values: np.ndarray, log: np.ndarray) -> Lift:
    with_spare = np.append(values, False)

    def lift(assignment: np.ndarray) -> np.ndarray:
        whole = with_spare.copy()
        whole[kept] = assignment
        restore(log, whole)
        return whole[:-1]

    return lift


def load_polynomial_kernels() -> None:
    """Compile, or load from the cache, every kernel of the reduction and of the bound."""
    # One soft product, and a hard term that keeps a variable for the pass over components.
    terms = TermList(np.array([2, 1]), np.array([0, 2, 0]), np.zeros(2, bool), np.eye(2, dtype=np.int64))
    model = model_of(2, terms, Fraction(1), Fraction(1), Fraction(0), is_real=False)
    polynomial_bound(model)
    step = reduce_polynomial(model)
    assert step is not None
    step.lift(np.zeros(step.model.size, bool))
