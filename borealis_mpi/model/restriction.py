"""A smaller model, in which some variables keep given values."""

from dataclasses import dataclass, replace

import numpy as np

from borealis_mpi.model.model import Model, arranged
from borealis_mpi.model.normalise import TermList, true_when_all_false
from borealis_mpi.problems.ragged import count_by_row


@dataclass(frozen=True)
class Restriction:
    """Both models have the same units. Assignments are in their own model's sweep order."""

    model: Model
    free: np.ndarray  # by variable of the small model: its number in the whole
    values: np.ndarray  # of the whole, with the free variables false
    offset: int  # the whole model's cost less the small one's

    def lifted(self, assignment: np.ndarray) -> np.ndarray:
        whole = self.values.copy()
        whole[self.free] = assignment
        return whole


def restricted(model: Model, is_fixed: np.ndarray, assignment: np.ndarray) -> Restriction:
    """The fixed variables keep their values in `assignment`, which must be feasible."""
    values, all_terms = assignment & is_fixed, terms_of(model)
    terms, is_inverted = _substituted(all_terms, is_fixed, values)
    terms = replace(terms, weights=np.where(is_inverted[:, None], -terms.weights, terms.weights))

    start, literals, kind = model.constraints
    lengths = np.diff(start).astype(np.int64)
    hard = TermList(lengths, literals.astype(np.int64), kind > 0, (kind == 2)[:, None])
    hard, is_inverted = _substituted(hard, is_fixed, values)

    offset, violation = polynomials_at(all_terms, values)
    small = replace(
        model,
        **arranged(int((~is_fixed).sum()), terms, hard, hard.weights[:, 0] ^ is_inverted),
        base=model.value_of(offset),
        base_violation=model.base_violation + violation,
    )
    return Restriction(small, np.flatnonzero(~is_fixed)[small.order], values, offset)


def terms_of(model: Model) -> TermList:
    """The model's polynomials as one list of terms, in sweep order."""
    structure, size = model.structure, model.size
    sources = np.repeat(np.arange(size), np.diff(structure.neighbour_start))
    once = sources < structure.neighbours
    pairs = np.column_stack([sources[once], structure.neighbours[once]])
    kept = np.concatenate([np.ones(size, bool), once, np.ones(len(structure.term_is_parity), bool)])
    return TermList(
        np.concatenate([np.ones(size, np.int64), np.full(len(pairs), 2), np.diff(structure.term_start)]),
        np.concatenate([2 * np.arange(size), 2 * pairs.ravel(), structure.term_literals]),
        np.concatenate([np.zeros(size + len(pairs), bool), structure.term_is_parity]),
        np.column_stack([model.soft[kept], model.hard[kept]]),
    )


def polynomials_at(terms: TermList, assignment: np.ndarray) -> tuple[int, int]:
    """The soft and the hard polynomial, counted from the all-false assignment."""
    change = _are_true(terms, assignment).astype(np.int64) - true_when_all_false(terms)
    changed = np.flatnonzero(change)
    soft, hard = (terms.weights[changed] * change[changed, None]).sum(axis=0)
    return int(soft), int(hard)


def _are_true(terms: TermList, assignment: np.ndarray) -> np.ndarray:
    true = count_by_row(terms.starts, assignment[terms.literals >> 1] != terms.literals & 1)
    return np.where(terms.parity, true & 1 == 1, true == terms.lengths)


def _substituted(terms: TermList, is_fixed: np.ndarray, values: np.ndarray) -> tuple[TermList, np.ndarray]:
    """The terms that still vary, over the free variables; and which parities are now inverted."""
    variables, starts = terms.literals >> 1, terms.starts
    is_gone = is_fixed[variables]
    gone = count_by_row(starts, is_gone)
    true = count_by_row(starts, is_gone & (values[variables] != terms.literals & 1))
    number = np.cumsum(~is_fixed) - 1
    literals = 2 * number[variables[~is_gone]] + (terms.literals[~is_gone] & 1)
    varies = (gone < terms.lengths) & (terms.parity | (true == gone))
    shorter = TermList(terms.lengths - gone, literals, terms.parity, terms.weights)
    return shorter.select(varies), (terms.parity & (true & 1 == 1))[varies]
