"""Exact reductions of a model with rows: the rules take turns while variables go."""

import numpy as np

from borealis_mpi.model.clauses import fields_and_pairs, hard_clauses_of
from borealis_mpi.model.model import Model
from borealis_mpi.model.normalise import TermList, true_when_all_false
from borealis_mpi.model.rows import renumbered, simplified, substituted, without_clauses
from borealis_mpi.model.transform import Submodel, Transform
from borealis_mpi.presolve.graphs.form import leading_literals
from borealis_mpi.presolve.rows.clausal import with_clauses
from borealis_mpi.presolve.rows.cliques import as_edges, with_cliques
from borealis_mpi.presolve.rows.fixing import fixed_literals
from borealis_mpi.presolve.rows.shapes import are_counts, forbidding, largest_sizes, possible, rewritten
from borealis_mpi.presolve.rows.tightening import tightened
from borealis_mpi.presolve.step import LARGE_LINKS, Unsatisfiable, is_worth_a_step, step_to
from borealis_mpi.problems.ragged import count_by_row, lengths_of, offsets_of, take_rows
from borealis_mpi.problems.rows import RowSet

# The work of a round is the size of the rows. A round after the first must fit in the budget.
_ROUND_OVERHEAD, _MOST_WORK = 10_000, 450_000
_LEAST_CHANGE = 0.03  # of a large model's rows


def reduce_rows(model: Model) -> Submodel | None:
    """A simpler model with the same optimum, or None if little is gained. May raise `Unsatisfiable`."""
    if not model.rows.size:
        return None
    program = _Program(model)
    program.settle()
    if program.true_rows().size:
        if program.is_linear and (edges := as_edges(program.rows)):
            program.rows = edges
        elif (merged := with_cliques(program.rows)) is not program.rows:
            program.rows = merged
            program.settle()
    return program.step()


class _Program:
    """Variables keep the model's numbers. One more, after them, is always false."""

    def __init__(self, model: Model) -> None:
        self.model, self._false, self._work = model, 2 * model.size, 0
        self.image = 2 * np.arange(model.size)  # by variable: the literal that stands for it
        hard, structure = hard_clauses_of(model), model.structure
        start, literals = take_rows(hard.start, hard.literals, ~hard.is_parity)
        self.rows = possible(model.rows).joined(forbidding(lengths_of(start), literals))

        weights = structure.split(model.soft)[2]
        soft = TermList(
            lengths_of(structure.term_start).astype(np.int64),
            structure.term_literals.astype(np.int64),
            structure.term_is_parity,
            np.column_stack([weights, np.zeros_like(weights)]),
        )
        parities = _hard_terms(hard.start, hard.literals, True).select(hard.is_parity)
        self._long_terms = TermList.joined([soft.select(weights != 0), parities])
        self.is_linear = not model.soft[model.size :].any() and not hard.is_parity.any()

    def settle(self) -> None:
        while True:
            self.rows = with_clauses(tightened(self.rows))
            image, fixed = self._equals(), fixed_literals(self.rows, self._harmless_literals())
            image[fixed >> 1] = self._false + 1 - (fixed & 1)
            if (image == 2 * np.arange(len(image))).all():
                return
            self._substitute(image)
            work = _ROUND_OVERHEAD + len(image) + len(self.rows.literals)
            self._work += work
            if self._work + work > _MOST_WORK:
                return

    def true_rows(self) -> RowSet:
        return without_clauses(self._stepped())[1]

    def step(self) -> Submodel | None:
        model, image = self.model, self.image
        is_kept = image == 2 * np.arange(model.size)
        kept, (clauses, rows) = np.flatnonzero(is_kept), without_clauses(self._stepped())
        if rows.size and not self._has_gained(len(kept), rows):
            return None
        terms, number = self._other_terms(), np.append(np.cumsum(is_kept) - 1, len(kept))
        offset = -int(terms.weights[true_when_all_false(terms), 0].sum())
        terms = TermList.joined([self._mapped(terms), _hard_terms(clauses.offsets, clauses.literals, False)])
        literals = 2 * number[terms.literals >> 1] + (terms.literals & 1)
        terms = TermList(terms.lengths, literals, terms.parity, terms.weights)
        sources, is_negated = number[image >> 1], image & 1 == 1
        transform = Transform(
            lambda values: np.append(values, False)[sources] ^ is_negated, lambda values: values[kept], offset
        )
        step = step_to(model, len(kept), terms, transform, rows=renumbered(rows, number))
        if not lengths_of(step.model.constraints.start).all():
            raise Unsatisfiable
        return step

    def _stepped(self) -> RowSet:
        return self.rows._replace(step=largest_sizes(self.rows))

    def _has_gained(self, size: int, rows: RowSet) -> bool:
        """Clauses that only repeat each other are not worth a new model."""
        least = _LEAST_CHANGE * (self.model.links > LARGE_LINKS)
        measures = (
            (len(each.literals), np.abs(each.coefficients).sum(dtype=float))
            for each in (self.model.rows, rows)
        )
        has_changed = any(abs(old - new) > least * old for old, new in zip(*measures, strict=True))
        return has_changed or is_worth_a_step(self.model, size)

    def _harmless_literals(self) -> np.ndarray:
        """Those that never raise the cost by turning true, together with the variables that equal them."""
        (least, most), image = self.model.field_range, self.image
        worst = np.zeros(self._false + 2, most.dtype)
        np.add.at(worst, image, most)
        np.add.at(worst, image ^ 1, -least)
        is_open = np.append(image == 2 * np.arange(len(image)), False)
        is_open[image[self._long_terms.literals >> 1] >> 1] = False
        return ((worst <= 0) & is_open.repeat(2))[: self._false]

    def _equals(self) -> np.ndarray:
        """By variable: the lowest literal that rows such as x = y and x + y = 1 make it equal."""
        rows = self.rows
        least, most = rows.reach()
        is_tie = (lengths_of(rows.start) == 2) & (rows.lower == least + 1) & (rows.upper == most - 1)
        firsts = rows.start[:-1][is_tie & are_counts(rows)]
        one, other = (rows.literals[rows.term_start[firsts + place]] for place in (0, 1))
        is_opposite = rows.coefficients[firsts] == rows.coefficients[firsts + 1]
        equals = np.append(other ^ is_opposite, one ^ is_opposite)
        return leading_literals(self.model.size, np.append(one, other) >> 1, equals)

    def _substitute(self, image: np.ndarray) -> None:
        is_free = np.arange(len(image) + 1) < len(image)
        image, rows = np.append(image, self._false), self.rows
        self.image, literals = (image[each >> 1] ^ each & 1 for each in (self.image, rows.literals))
        is_touched = count_by_row(rows.term_start[rows.start], literals != rows.literals) > 0
        self.rows = rewritten(
            rows._replace(literals=literals),
            is_touched,
            lambda some: possible(simplified(substituted(some, is_free, np.zeros_like(is_free)))),
        )

    def _other_terms(self) -> TermList:
        """The objective and the hard parities."""
        linear, pairs, weights = fields_and_pairs(self.model)
        fielded = np.flatnonzero(linear)
        weights = np.concatenate([linear[fielded], weights])
        short = TermList(
            np.repeat([1, 2], [len(fielded), len(pairs)]),
            np.concatenate([2 * fielded, pairs.ravel()]),
            np.zeros(len(weights), bool),
            np.column_stack([weights, np.zeros_like(weights)]),
        )
        return TermList.joined([short, self._long_terms])

    def _mapped(self, terms: TermList) -> TermList:
        """Over the variables that stay. A term that is always true becomes an empty conjunction."""
        literals = self.image[terms.literals >> 1] ^ terms.literals & 1
        false, true = (count_by_row(terms.starts, literals == self._false + value) for value in (0, 1))
        lengths, literals = terms.lengths - false - true, literals[literals < self._false]
        is_inverted, is_parity = terms.parity & (true & 1 == 1), terms.parity & (lengths > 0)
        literals[offsets_of(lengths)[:-1][is_inverted & is_parity]] ^= 1
        may_be_true = np.where(terms.parity, is_parity | is_inverted, false == 0)
        return TermList(lengths, literals, is_parity, terms.weights).select(may_be_true)


def _hard_terms(start: np.ndarray, literals: np.ndarray, is_parity: bool) -> TermList:
    count = len(start) - 1
    return TermList(lengths_of(start), literals, np.full(count, is_parity), np.tile([0, 1], (count, 1)))
