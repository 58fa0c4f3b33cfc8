"""A smaller model, in which some variables keep given values."""

from dataclasses import replace

import numpy as np

from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import arranged, sorted_out, with_rows
from borealis_mpi.model.normalise import TermList
from borealis_mpi.model.rows import simplified, substituted
from borealis_mpi.model.transform import Submodel, selection
from borealis_mpi.problems.ragged import count_by_row
from borealis_mpi.problems.rows import NO_ROWS


def restricted(evaluator: Evaluator, is_fixed: np.ndarray, assignment: np.ndarray) -> Submodel:
    """The fixed variables keep their values in `assignment`, which must be feasible."""
    model, values = evaluator.model, assignment & is_fixed
    terms, is_inverted = _substituted(evaluator.terms, is_fixed, values)
    terms = replace(terms, weights=np.where(is_inverted[:, None], -terms.weights, terms.weights))

    start, literals, kind = model.constraints
    lengths = np.diff(start).astype(np.int64)
    hard = TermList(lengths, literals.astype(np.int64), kind > 0, (kind == 2)[:, None])
    hard, is_inverted = _substituted(hard, is_fixed, values)

    parts = sorted_out(terms.in_pieces(), int((~is_fixed).sum()))
    violation, offset = evaluator.score(values)
    violation -= evaluator.row_violation(values)
    small = replace(
        model,
        **arranged(parts, hard, hard.weights[:, 0] ^ is_inverted),
        base=model.value_of(offset),
        base_violation=violation,
        rows=NO_ROWS,
    )
    if model.rows.size:
        small = with_rows(small, simplified(substituted(model.rows, ~is_fixed, values)))
    return selection(np.flatnonzero(~is_fixed), values, offset).onto(small)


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
