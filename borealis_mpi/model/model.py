"""The model of a problem: its interaction graph and exact integer coefficients."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.model.normalise import (
    Quadratic,
    TermList,
    add_rows,
    expand_short_terms,
    simplify,
    sort_within_terms,
    true_when_all_false,
)
from borealis_mpi.model.rows import most_violation, renumbered, simplified, without_clauses
from borealis_mpi.model.units import magnitude, whole_multiples
from borealis_mpi.problems.base import Problem, Terms
from borealis_mpi.problems.features import Feature
from borealis_mpi.problems.ragged import lengths_of, offsets_of, pieces, sort_in_place, sum_by_row
from borealis_mpi.problems.rows import NO_ROWS, RowSet

_ORDER_WINDOW = 256


class Structure(NamedTuple):
    """Who interacts with whom, in compressed rows.

    A vector of coefficients lists the variables, then the entries of `neighbours`, then the terms.
    """

    neighbour_start: np.ndarray
    neighbours: np.ndarray  # both directions of each pairwise coupling
    term_start: np.ndarray  # terms of three or more literals, in sweep order within a term
    term_literals: np.ndarray
    term_is_parity: np.ndarray
    use_start: np.ndarray
    uses: np.ndarray  # the terms that hold each variable

    def split(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Views of those of the variables, of the entries of `neighbours`, and of the terms."""
        size = len(self.neighbour_start) - 1
        terms = size + len(self.neighbours)
        return coefficients[:size], coefficients[size:terms], coefficients[terms:]


class Constraints(NamedTuple):
    """The hard terms, not multiplied out, so that feasibility is a test on bits."""

    start: np.ndarray
    literals: np.ndarray
    kind: np.ndarray  # 0 conjunction, 1 parity, 2 inverted parity


class SoftPairs(NamedTuple):
    """The soft conjunctions of two literals that multiplying out would disguise: those with a negation."""

    literals: np.ndarray  # pairs x 2
    weights: np.ndarray  # above 0


@dataclass(frozen=True)
class Model:
    """Cost = base + unit * (soft polynomial); violation = base_violation + (hard polynomial) + the rows'.

    Both polynomials count from the all-false assignment. Variables are numbered in sweep order.
    """

    order: np.ndarray  # the problem's index of each variable
    structure: Structure
    constraints: Constraints
    soft_pairs: SoftPairs  # already counted in `soft`
    soft: np.ndarray
    hard: np.ndarray
    unit: Fraction
    hard_unit: Fraction
    base: Fraction
    base_violation: int
    is_real: bool  # the weights are not all integers, so the unit is rounded
    is_symmetric: bool  # flipping every variable changes nothing
    declared: frozenset[Feature] = frozenset()  # by the problem
    rows: RowSet = NO_ROWS  # simplified

    @property
    def size(self) -> int:
        return len(self.order)

    @property
    def has_constraints(self) -> bool:
        """Hard terms, that is."""
        return len(self.constraints.kind) > 0

    @property
    def is_penalised(self) -> bool:
        return self.has_constraints or self.rows.size > 0

    @cached_property
    def features(self) -> frozenset[Feature]:
        features = self.declared | ({Feature.LONG_TERMS} if len(self.structure.uses) else set())
        features |= {Feature.ROWS} if self.rows.size else set()
        if not self.has_constraints:
            return features - {Feature.HARD_EDGES}
        return features if Feature.HARD_EDGES in features else features | {Feature.HARD_CLAUSES}

    @property
    def links(self) -> int:
        """The entries that one pass over every variable's interactions reads."""
        return len(self.structure.neighbours) + 2 * len(self.structure.uses)

    @cached_property
    def soft_magnitude(self) -> float:
        return magnitude(self.soft)

    @cached_property
    def hard_magnitude(self) -> float:
        return (magnitude(self.hard) if self.hard.any() else 0.0) + most_violation(self.rows)

    @cached_property
    def field_range(self) -> tuple[np.ndarray, np.ndarray]:
        """By variable: the least and the most that its soft field and pairs add when it turns true."""
        linear, couplings, _ = self.structure.split(self.soft)
        start = self.structure.neighbour_start
        rise = sum_by_row(start, np.maximum(couplings, 0))
        return linear + sum_by_row(start, couplings) - rise, linear + rise

    def value_of(self, cost: int) -> Fraction:
        """The objective, negated if it is maximised."""
        return self.base + self.unit * cost

    def in_problem_order(self, values: np.ndarray) -> np.ndarray:
        restored = np.empty_like(values)
        restored[..., self.order] = values
        return restored


def build_model(problem: Problem) -> Model:
    families, rows = problem.terms(), problem.rows()
    if rows.size:
        clauses, rows = without_clauses(simplified(rows))
        families = [*families, clauses]
    raw, unit, hard_unit = _integer_terms(families)
    del families
    all_false = problem.objective(np.zeros(problem.size, bool))
    base = Fraction(-all_false if problem.maximize else all_false)
    model = _model_of_pieces(problem.size, raw, unit, hard_unit, base, isinstance(all_false, float))
    return with_rows(replace(model, declared=problem.features), rows)


def with_rows(model: Model, rows: RowSet) -> Model:
    """The rows are simplified, and number the variables as the model's problem does."""
    if not rows.size:
        return model
    rows = renumbered(rows, model.in_problem_order(np.arange(model.size)))
    return replace(model, rows=rows, is_symmetric=False)


def tiny_model() -> Model:
    """A soft product and a hard term, for calls that only load kernels."""
    terms = TermList(np.array([2, 1]), np.array([0, 2, 0]), np.zeros(2, bool), np.eye(2, dtype=np.int64))
    return model_of(2, terms, Fraction(1), Fraction(1), Fraction(0), is_real=False)


def model_of(
    size: int, raw: TermList, unit: Fraction, hard_unit: Fraction, base: Fraction, is_real: bool
) -> Model:
    """From terms in any form. `base` is the cost, in the objective's units, with all variables false."""
    return _model_of_pieces(size, raw.in_pieces(), unit, hard_unit, base, is_real)


def _model_of_pieces(
    size: int, raw: Iterator[TermList], unit: Fraction, hard_unit: Fraction, base: Fraction, is_real: bool
) -> Model:
    hard, inversions, violations = [], [], []

    def distinct(piece: TermList) -> TermList:
        terms, inverted = simplify(piece)
        is_hard = terms.weights[:, 1] != 0
        hard.append(terms.select(is_hard))
        inversions.append(inverted[is_hard])
        if np.count_nonzero(piece.weights[:, 1]):
            violations.append(int(piece.weights[true_when_all_false(piece), 1].sum()))
        if np.count_nonzero(inverted):
            return replace(terms, weights=np.where(inverted[:, None], -terms.weights, terms.weights))
        return terms

    parts = sorted_out(map(distinct, raw), size)
    hard_terms, hard_inverted, base_violation = (
        TermList.joined(hard),
        np.concatenate(inversions),
        sum(violations),
    )
    hard.clear()
    if (
        base_violation
        and base_violation > hard_terms.weights[true_when_all_false(hard_terms) ^ hard_inverted, 1].sum()
    ):
        # A hard term that is always true was dropped as a constant. An empty conjunction stands for it.
        lengths, parity = np.append(hard_terms.lengths, 0), np.append(hard_terms.parity, False)
        hard_terms = replace(hard_terms, lengths=lengths, parity=parity)
        hard_inverted = np.append(hard_inverted, False)
    return Model(
        **arranged(parts, hard_terms, hard_inverted),
        unit=unit,
        hard_unit=hard_unit,
        base=base,
        base_violation=base_violation,
        is_real=is_real,
    )


class Parts(NamedTuple):
    """Simplified terms, sorted by what a model makes of them."""

    quadratic: Quadratic
    higher: TermList
    disguised: TermList  # see `SoftPairs`


def sorted_out(distinct: Iterable[TermList], size: int) -> Parts:
    higher, disguised = [], []

    def noted(terms: TermList) -> TermList:
        higher.append(terms.select(terms.lengths > 2))
        is_pair = (terms.lengths == 2) & ~terms.parity & (terms.weights[:, 0] > 0)
        if np.count_nonzero(negated := terms.literals & 1):
            seconds = terms.starts[1:][is_pair] - 1
            is_pair[is_pair] = negated[seconds - 1] | negated[seconds]
        else:
            is_pair[:] = False
        disguised.append(terms.select(is_pair))
        return terms

    quadratic = expand_short_terms(map(noted, distinct), size)
    return Parts(quadratic, TermList.joined(higher), TermList.joined(disguised))


def arranged(parts: Parts, hard_terms: TermList, hard_inverted: np.ndarray) -> dict[str, Any]:
    """The fields of a model that follow from its terms."""
    quadratic, higher, disguised = parts
    size = len(quadratic.linear)
    degrees = np.bincount(quadratic.first, minlength=size) + np.bincount(quadratic.second, minlength=size)
    order = _sweep_order(degrees, higher)
    position = np.empty(size, np.int64)
    position[order] = np.arange(size)

    def in_sweep_order(literals: np.ndarray) -> np.ndarray:
        return 2 * position[literals >> 1] + (literals & 1) if len(literals) else literals

    if len(higher.lengths):
        higher = replace(higher, literals=sort_within_terms(higher, in_sweep_order(higher.literals)))
    neighbours, pair_of_link = _links(quadratic, position)

    def coefficients(column: int) -> np.ndarray:
        values = np.zeros(size + len(neighbours) + len(higher.lengths), quadratic.linear.dtype)
        linear, couplings, terms = structure.split(values)
        linear[:], terms[:] = quadratic.linear[order, column], higher.weights[:, column]
        if np.count_nonzero(weights := quadratic.weights[:, column]):  # zeros left unwritten take no memory
            for piece in pieces(len(couplings)):
                couplings[piece] = weights[pair_of_link[piece]]
        return values

    structure = Structure(
        _indices(offsets_of(degrees[order])),
        neighbours,
        _indices(higher.starts),
        _indices(higher.literals),
        higher.parity,
        _indices(offsets_of(np.bincount(higher.literals >> 1, minlength=size))),
        _indices(np.sort(higher.literals >> 1 << 32 | higher.owners) & 0xFFFFFFFF),
    )
    constraints = Constraints(
        _indices(hard_terms.starts),
        _indices(in_sweep_order(hard_terms.literals)),
        hard_terms.parity.astype(np.uint8) + hard_inverted,
    )
    pairs = SoftPairs(
        _indices(in_sweep_order(disguised.literals)).reshape(-1, 2), disguised.weights[:, 0].copy()
    )
    return {
        "order": order,
        "structure": structure,
        "constraints": constraints,
        "soft_pairs": pairs,
        "soft": coefficients(0),
        "hard": coefficients(1),
        "is_symmetric": _is_symmetric(quadratic, higher),
    }


def _links(quadratic: Quadratic, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both directions of each pair, in order of their renumbered ends: the second end, and the pair."""
    bits, keys = len(position).bit_length(), np.empty((len(quadratic.first), 2), np.int64)
    for piece in pieces(len(keys)):
        first, second = position[quadratic.first[piece]], position[quadratic.second[piece]]
        keys[piece, 0], keys[piece, 1] = first << bits | second, second << bits | first
    pairs = sort_in_place(keys.reshape(-1))
    pairs >>= 1
    keys &= (1 << bits) - 1
    return _indices(keys.reshape(-1)), pairs


def _indices(values: np.ndarray) -> np.ndarray:
    """Unsigned, which spares compiled code the test for a negative index."""
    return values.astype(np.uint32)


def _integer_terms(families: list[Terms]) -> tuple[Iterator[TermList], Fraction, Fraction]:
    """In pieces, so that the terms are freed once the last piece is read."""
    soft = [family for family in families if not family.hard]
    hard = [family for family in families if family.hard]
    soft_weights, unit = whole_multiples([family.weights for family in soft])
    hard_weights, hard_unit = whole_multiples([family.weights for family in hard])
    wholes, end = soft_weights + hard_weights, 0
    weights = np.zeros((sum(map(len, wholes)), 2), np.result_type(np.int64, *wholes))
    for family, whole in zip(soft + hard, wholes, strict=True):
        end += len(whole)
        weights[end - len(whole) : end, int(family.hard)] = whole * family.factor

    def joined(parts: list[np.ndarray], dtype: type) -> np.ndarray:
        parts = [part.astype(dtype, copy=False) for part in parts]
        return parts[0] if len(parts) == 1 else np.concatenate([np.zeros(0, dtype), *parts])

    terms = TermList(
        joined([lengths_of(family.offsets) for family in soft + hard], np.int64),
        joined([family.literals for family in soft + hard], np.int64),
        joined([np.full(len(family.weights), family.parity) for family in soft + hard], bool),
        weights,
    )
    return terms.in_pieces(), unit, hard_unit


def _sweep_order(degrees: np.ndarray, higher: TermList) -> np.ndarray:
    """Equal degrees together, so that loop lengths are predictable.

    Within a window of the file's order variables are shuffled: a lattice keeps its locality, yet an
    update seldom has to wait for the one before it.
    """
    uses = np.bincount(higher.literals >> 1, minlength=len(degrees))
    index = np.arange(len(degrees))
    return np.lexsort((index * 157 % _ORDER_WINDOW, index // _ORDER_WINDOW, uses, degrees))


def _is_symmetric(quadratic: Quadratic, higher: TermList) -> bool:
    if len(higher.lengths) and not (higher.parity & (higher.lengths & 1 == 0)).all():
        return False
    spin_fields = 2 * quadratic.linear
    add_rows(spin_fields, quadratic.first, quadratic.weights)
    add_rows(spin_fields, quadratic.second, quadratic.weights)
    return not np.count_nonzero(spin_fields)
