"""Exact reductions of a formula: the rules take turns until none changes anything."""

from collections.abc import Callable, Sequence

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.transform import Submodel
from borealis_mpi.presolve.formulas.elimination import eliminated
from borealis_mpi.presolve.formulas.equivalence import lowest_equivalents
from borealis_mpi.presolve.formulas.fixing import fixed_literals
from borealis_mpi.presolve.formulas.lifting import restore
from borealis_mpi.presolve.formulas.rows import packed_rows
from borealis_mpi.presolve.formulas.rules import (
    drop_subsumed,
    eliminate_variables,
    fix_variables,
    merge_equivalents,
)
from borealis_mpi.presolve.formulas.state import ShrinkingFormula
from borealis_mpi.presolve.formulas.substitution import substituted
from borealis_mpi.presolve.formulas.subsumption import without_subsumed

Rule = Callable[[ShrinkingFormula], bool]
RULES = (fix_variables, merge_equivalents, drop_subsumed, eliminate_variables)

_LEAST_GAIN = 0.02  # of the variables or the literals; less is not worth a new model
# The work of a round is the size of the formula. These bound the sum over all rounds.
_ROUND_OVERHEAD = 5_000
_FREE_WORK = 2_000_000
_FREE_WORK_WITHOUT_GAIN = 100_000
_WORK_PER_ENTRY = 8


def reduce_formula(model: Model, rules: Sequence[Rule] = RULES) -> Submodel | None:
    """A smaller model with the same optimum, or None if little is gained. May raise `Unsatisfiable`."""
    if not model.has_constraints:  # only fixing applies, and it must begin with a variable of one mind
        least, most = model.field_range
        if ((least < 0) & (most > 0)).all():
            return None
    formula = ShrinkingFormula(model)
    literals, work = formula.literal_count, 0
    while True:
        work += _ROUND_OVERHEAD + formula.size + formula.literal_count
        changes = [rule(formula) for rule in rules]
        has_gained = (
            formula.variable_count < (1 - _LEAST_GAIN) * model.size
            or formula.literal_count < (1 - _LEAST_GAIN) * literals
        )
        budget = _FREE_WORK + _WORK_PER_ENTRY * literals if has_gained else _FREE_WORK_WITHOUT_GAIN
        if not any(changes) or work > budget:
            return formula.step() if has_gained else None


def load_formula_kernels() -> None:
    """Compile or load every kernel, by running each on no terms."""
    flags, numbers, literals = np.zeros(0, bool), np.zeros(0, np.int64), np.zeros(0, np.int32)
    rows = packed_rows(numbers, literals, flags)
    substituted(rows, literals)
    fixed_literals(rows, 0, flags, flags, flags)
    lowest_equivalents(literals.reshape(0, 2), 0)
    without_subsumed(rows, 0, numbers, 0)
    eliminated(rows, 0, numbers, 0)
    restore(numbers, literals, literals, flags)
