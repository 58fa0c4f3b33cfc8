"""The model of a problem: its interaction graph and exact integer coefficients."""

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
from borealis_mpi.model.units import magnitude, whole_multiples
from borealis_mpi.problems.base import Problem, Terms
from borealis_mpi.problems.features import Feature
from borealis_mpi.problems.ragged import lengths_of, offsets_of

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
    """Cost = base + unit * (soft polynomial); violation = base_violation + (hard polynomial).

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

    @property
    def size(self) -> int:
        return len(self.order)

    @property
    def has_constraints(self) -> bool:
        return len(self.constraints.kind) > 0

    @cached_property
    def features(self) -> frozenset[Feature]:
        features = self.declared | ({Feature.LONG_TERMS} if len(self.structure.uses) else set())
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
        return magnitude(self.hard)

    def value_of(self, cost: int) -> Fraction:
        """The objective, negated if it is maximised."""
        return self.base + self.unit * cost

    def in_problem_order(self, values: np.ndarray) -> np.ndarray:
        restored = np.empty_like(values)
        restored[..., self.order] = values
        return restored


def build_model(problem: Problem) -> Model:
    raw, unit, hard_unit = _integer_terms(problem.terms())
    all_false = problem.objective(np.zeros(problem.size, bool))
    base = Fraction(-all_false if problem.maximize else all_false)
    model = model_of(problem.size, raw, unit, hard_unit, base, isinstance(all_false, float))
    return replace(model, declared=problem.features)


def tiny_model() -> Model:
    """A soft product and a hard term, for calls that only load kernels."""
    terms = TermList(np.array([2, 1]), np.array([0, 2, 0]), np.zeros(2, bool), np.eye(2, dtype=np.int64))
    return model_of(2, terms, Fraction(1), Fraction(1), Fraction(0), is_real=False)


def model_of(
    size: int, raw: TermList, unit: Fraction, hard_unit: Fraction, base: Fraction, is_real: bool
) -> Model:
    """From terms in any form. `base` is the cost, in the objective's units, with all variables false."""
    terms, inverted = simplify(raw)
    is_hard = terms.weights[:, 1] != 0
    hard_terms, hard_inverted = terms.select(is_hard), inverted[is_hard]
    if np.count_nonzero(inverted):
        terms = replace(terms, weights=np.where(inverted[:, None], -terms.weights, terms.weights))
    has_hard_weights = np.count_nonzero(raw.weights[:, 1])
    base_violation = int(raw.weights[true_when_all_false(raw), 1].sum()) if has_hard_weights else 0
    if (
        base_violation
        and base_violation > hard_terms.weights[true_when_all_false(hard_terms) ^ hard_inverted, 1].sum()
    ):
        # A hard term that is always true was dropped as a constant. An empty conjunction stands for it.
        lengths, parity = np.append(hard_terms.lengths, 0), np.append(hard_terms.parity, False)
        hard_terms = replace(hard_terms, lengths=lengths, parity=parity)
        hard_inverted = np.append(hard_inverted, False)
    return Model(
        **arranged(size, terms, hard_terms, hard_inverted),
        unit=unit,
        hard_unit=hard_unit,
        base=base,
        base_violation=base_violation,
        is_real=is_real,
    )


def arranged(size: int, terms: TermList, hard_terms: TermList, hard_inverted: np.ndarray) -> dict[str, Any]:
    """The fields of a model that follow from its simplified terms."""
    quadratic, higher = expand_short_terms(terms, size), terms.select(terms.lengths > 2)

    order = _sweep_order(quadratic, higher, size)
    position = np.empty(size, np.int64)
    position[order] = np.arange(size)

    def renumbered(literals: np.ndarray) -> np.ndarray:
        return 2 * position[literals >> 1] + (literals & 1) if len(literals) else literals

    if len(higher.lengths):
        higher = replace(higher, literals=sort_within_terms(higher, renumbered(higher.literals)))
    sources = position[np.concatenate([quadratic.first, quadratic.second])]
    targets = position[np.concatenate([quadratic.second, quadratic.first])]
    by_source = (sources << 32 | targets).argsort()
    structure = Structure(
        _indices(offsets_of(np.bincount(sources, minlength=size))),
        _indices(targets[by_source]),
        _indices(higher.starts),
        _indices(higher.literals),
        higher.parity,
        _indices(offsets_of(np.bincount(higher.literals >> 1, minlength=size))),
        _indices(np.sort(higher.literals >> 1 << 32 | higher.owners) & 0xFFFFFFFF),
    )
    couplings = np.concatenate([quadratic.weights, quadratic.weights]).take(by_source, axis=0)
    coefficients = np.concatenate([quadratic.linear.take(order, axis=0), couplings, higher.weights])
    constraints = Constraints(
        _indices(hard_terms.starts),
        _indices(renumbered(hard_terms.literals)),
        hard_terms.parity.astype(np.uint8) + hard_inverted,
    )
    is_pair = (terms.lengths == 2) & ~terms.parity & (terms.weights[:, 0] > 0)
    pairs, pair_weights = (
        terms.literals[np.repeat(is_pair, terms.lengths)].reshape(-1, 2),
        terms.weights[is_pair, 0],
    )
    is_disguised = (pairs[:, 0] | pairs[:, 1]) & 1 == 1
    return {
        "order": order,
        "structure": structure,
        "constraints": constraints,
        "soft_pairs": SoftPairs(_indices(renumbered(pairs[is_disguised])), pair_weights[is_disguised]),
        "soft": np.ascontiguousarray(coefficients[:, 0]),
        "hard": np.ascontiguousarray(coefficients[:, 1]),
        "is_symmetric": _is_symmetric(quadratic, higher),
    }


def _indices(values: np.ndarray) -> np.ndarray:
    """Unsigned, which spares compiled code the test for a negative index."""
    return values.astype(np.uint32)


def _integer_terms(families: list[Terms]) -> tuple[TermList, Fraction, Fraction]:
    soft = [family for family in families if not family.hard]
    hard = [family for family in families if family.hard]
    soft_weights, unit = whole_multiples([family.weights for family in soft])
    hard_weights, hard_unit = whole_multiples([family.weights for family in hard])
    weights = [np.zeros((0, 2), np.int64)]
    for family, whole in zip(soft + hard, soft_weights + hard_weights, strict=True):
        weights.append(np.zeros((len(whole), 2), whole.dtype))
        weights[-1][:, int(family.hard)] = whole * family.factor

    def joined(parts: list[np.ndarray], dtype: type) -> np.ndarray:
        return np.concatenate([np.zeros(0, dtype)] + [part.astype(dtype) for part in parts])

    terms = TermList(
        joined([lengths_of(family.offsets) for family in soft + hard], np.int64),
        joined([family.literals for family in soft + hard], np.int64),
        joined([np.full(len(family.weights), family.parity) for family in soft + hard], bool),
        np.concatenate(weights),
    )
    return terms, unit, hard_unit


def _sweep_order(quadratic: Quadratic, higher: TermList, size: int) -> np.ndarray:
    """Equal degrees together, so that loop lengths are predictable.

    Within a window of the file's order variables are shuffled: a lattice keeps its locality, yet an
    update seldom has to wait for the one before it.
    """
    degree = np.bincount(np.concatenate([quadratic.first, quadratic.second]), minlength=size)
    uses = np.bincount(higher.literals >> 1, minlength=size)
    index = np.arange(size)
    return np.lexsort((index * 157 % _ORDER_WINDOW, index // _ORDER_WINDOW, uses, degree))


def _is_symmetric(quadratic: Quadratic, higher: TermList) -> bool:
    if len(higher.lengths) and not (higher.parity & (higher.lengths & 1 == 0)).all():
        return False
    spin_fields = 2 * quadratic.linear
    add_rows(spin_fields, quadratic.first, quadratic.weights)
    add_rows(spin_fields, quadratic.second, quadratic.weights)
    return not np.count_nonzero(spin_fields)
