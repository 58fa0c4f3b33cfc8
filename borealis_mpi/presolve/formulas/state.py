"""A formula while it is being reduced, with the way back to the model that it came from."""

import numpy as np

from borealis_mpi.model.clauses import fields_and_pairs, hard_clauses_of
from borealis_mpi.model.model import Model
from borealis_mpi.model.normalise import TermList
from borealis_mpi.model.transform import Submodel, Transform
from borealis_mpi.presolve.formulas.lifting import restore
from borealis_mpi.presolve.formulas.rows import Conjunctions, packed_rows
from borealis_mpi.presolve.formulas.substitution import substituted
from borealis_mpi.presolve.step import Unsatisfiable, step_to
from borealis_mpi.problems.ragged import offsets_of


class ShrinkingFormula:
    """Cost = constant + linear . x + the weights of the true soft terms, where no hard term is true.

    Variables keep the model's numbers. One more, after them, is always false.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.size, self.false = model, model.size, 2 * model.size
        self.linear, self.soft, self.weights = _soft_terms(model)
        self.constant = -_weight_at_all_false(self.soft, self.weights)
        self.is_present = np.ones(model.size, bool)
        self._mendings: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._set_hard(_hard_terms(model))

    @property
    def literal_count(self) -> int:
        return len(self.hard.literals) + len(self.soft.literals)

    @property
    def variable_count(self) -> int:
        return int(np.count_nonzero(self.is_present))

    def substitute(self, variables: np.ndarray, literals: np.ndarray) -> None:
        """Each variable becomes its literal: a constant, or one of a variable that stays."""
        image = self._identity()
        image[2 * variables], image[2 * variables + 1] = literals, literals ^ 1
        self._set_hard(substituted(self.hard, image)[0])
        self.remove(variables, np.ones(len(variables), np.int64), literals, variables)

        soft, kept = substituted(self.soft, image)
        weights, is_single, is_long = self.weights[kept], soft.length == 1, soft.length > 1
        self.constant += int(weights[soft.length == 0].sum())
        self._add_linear(soft.literals[soft.start[is_single]], weights[is_single])
        self._add_linear(literals, self.linear[variables])
        self.linear[variables] = 0
        self.soft, self.weights = selected(soft, is_long), weights[is_long]

    def replace_hard(self, rows: Conjunctions) -> None:
        """`rows` may have gaps."""
        self._set_hard(substituted(rows, self._identity())[0])

    def remove(
        self, variables: np.ndarray, lengths: np.ndarray, conditions: np.ndarray, mended: np.ndarray
    ) -> None:
        """When lifted, `variables` are false, except each of `mended` whose row of conditions holds."""
        self.is_present[variables] = False
        self._mendings.append((lengths, conditions, mended))

    def step(self) -> Submodel:
        kept, fielded = np.flatnonzero(self.is_present), np.flatnonzero(self.linear)
        fields = packed_rows(np.ones(len(fielded), np.int32), 2 * fielded, np.zeros(len(fielded), bool))
        rows, soft_count = joined(fields, self.soft, self.hard), len(fielded) + len(self.weights)
        weights = np.zeros((len(rows.length), 2), self.linear.dtype)
        weights[:soft_count, 0] = np.concatenate([self.linear[fielded], self.weights])
        weights[soft_count:, 1] = 1
        number = np.cumsum(self.is_present) - 1
        literals = 2 * number[rows.literals >> 1] + (rows.literals & 1)
        terms = TermList(rows.length.astype(np.int64), literals, rows.is_parity, weights)

        lengths, conditions, mended = (
            np.concatenate(
                [np.zeros(0, np.int32), *(parts[column] for parts in self._mendings)], dtype=np.int32
            )
            for column in range(3)
        )
        offsets, size = offsets_of(lengths), self.size

        def lift(assignment: np.ndarray) -> np.ndarray:
            values = np.zeros(size + 1, bool)
            values[kept] = assignment
            restore(offsets, conditions, mended, values)
            return values[:size]

        return step_to(
            self.model, len(kept), terms, Transform(lift, lambda values: values[kept], self.constant)
        )

    def _identity(self) -> np.ndarray:
        return np.arange(self.false + 2, dtype=np.int32)

    def _set_hard(self, rows: Conjunctions) -> None:
        if not rows.length.all():
            raise Unsatisfiable
        self.hard = rows
        self.hard_uses = np.bincount(rows.literals, minlength=self.false)

    def _add_linear(self, literals: np.ndarray, weights: np.ndarray) -> None:
        is_negated, varies = literals & 1 == 1, literals < self.false
        self.constant += int(weights[is_negated].sum())
        np.add.at(self.linear, literals[varies] >> 1, np.where(is_negated, -weights, weights)[varies])


def selected(rows: Conjunctions, keep: np.ndarray) -> Conjunctions:
    if keep.all():
        return rows
    literals = rows.literals[np.repeat(keep, rows.length)] if keep.any() else rows.literals[:0]
    return packed_rows(rows.length[keep], literals, rows.is_parity[keep])


def joined(*parts: Conjunctions) -> Conjunctions:
    return packed_rows(
        np.concatenate([part.length for part in parts]),
        np.concatenate([part.literals for part in parts]),
        np.concatenate([part.is_parity for part in parts]),
    )


def _hard_terms(model: Model) -> Conjunctions:
    hard = hard_clauses_of(model)
    return packed_rows(np.diff(hard.start), hard.literals, hard.is_parity)


def _soft_terms(model: Model) -> tuple[np.ndarray, Conjunctions, np.ndarray]:
    """The fields, and the terms of two or more literals. Unlike `terms_of`, this copies no hard term."""
    structure = model.structure
    _, _, weights = structure.split(model.soft)
    literals, is_soft = structure.term_literals.view(np.int32), weights != 0
    higher = selected(packed_rows(np.diff(structure.term_start), literals, structure.term_is_parity), is_soft)
    linear, literals, pair_weights = fields_and_pairs(model)
    if not len(literals):
        return linear, higher, weights[is_soft]
    pairs = packed_rows(np.full(len(literals), 2), literals.ravel(), np.zeros(len(literals), bool))
    return linear, joined(pairs, higher), np.concatenate([pair_weights, weights[is_soft]])


def _weight_at_all_false(rows: Conjunctions, weights: np.ndarray) -> int:
    negated = np.diff(offsets_of(rows.literals & 1)[offsets_of(rows.length)])
    return int(weights[np.where(rows.is_parity, negated & 1 == 1, negated == rows.length)].sum())
