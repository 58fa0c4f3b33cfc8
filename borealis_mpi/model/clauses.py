"""A model as clauses again: terms that cost something, or are forbidden, when they are true."""

from dataclasses import dataclass

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.normalise import TermList, expand_short_terms, true_when_all_false
from borealis_mpi.problems.ragged import offsets_of, ranges

_INVERTED_PARITY = 2


@dataclass(frozen=True)
class Clauses:
    """Cost = constant + the prices of the true soft terms. A true term is a broken clause."""

    size: int
    start: np.ndarray
    literals: np.ndarray
    is_parity: np.ndarray
    hard_count: int  # the hard terms come first
    prices: np.ndarray  # of the soft terms, all above 0
    constant: int


def has_empty_constraint(model: Model) -> bool:
    """Then nothing is feasible."""
    return not np.diff(model.constraints.start).all()


def is_covering(model: Model) -> bool:
    """Whether each variable has one value that suits every hard clause, as in a set cover or a graph."""
    _, literals, kind = model.constraints
    occurs = np.zeros(2 * model.size, bool)
    occurs[literals] = True
    return model.has_constraints and not kind.any() and not (occurs[::2] & occurs[1::2]).any()


def has_soft_clauses(model: Model) -> bool:
    """Whether the objective came from clauses of several literals, as opposed to a polynomial."""
    _, _, weights = model.structure.split(model.soft)
    longer = weights[~model.structure.term_is_parity]
    return not (longer < 0).any() and bool(len(model.soft_pairs.weights) or longer.any())


def hard_clauses_of(model: Model) -> Clauses:
    start, literals, kind = model.constraints
    literals = literals.astype(np.int32)
    literals[start[:-1][kind == _INVERTED_PARITY]] ^= 1
    return Clauses(
        model.size, start.astype(np.int64), literals, kind > 0, len(kind), np.zeros(0, np.int64), 0
    )


def clauses_of(model: Model) -> Clauses:
    hard, soft = hard_clauses_of(model), TermList.joined([*_short_terms(model), *_long_terms(model)])
    prices = soft.weights[:, 0].copy()
    return Clauses(
        model.size,
        offsets_of(np.concatenate([np.diff(hard.start), soft.lengths])),
        np.concatenate([hard.literals, soft.literals], dtype=np.int32),
        np.concatenate([hard.is_parity, soft.parity]),
        hard.hard_count,
        prices,
        -int(prices[true_when_all_false(soft)].sum()),
    )


def fields_and_pairs(model: Model) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The soft quadratic form, up to a constant, with the pairs that the model remembers kept whole.

    Returns each variable's field, and the literals and weights of conjunctions of two.
    """
    size, structure, (literals, weights) = model.size, model.structure, model.soft_pairs
    linear, couplings, _ = structure.split(model.soft)
    if not len(weights) and not couplings.any():
        return linear.copy(), np.zeros((0, 2), np.int64), weights
    sources = np.repeat(np.arange(size), np.diff(structure.neighbour_start))
    once = (sources < structure.neighbours) & (couplings != 0)
    products = 2 * np.column_stack([sources[once], structure.neighbours[once]])
    if not len(weights):
        return linear.copy(), products, couplings[once]
    literals = np.sort(literals.astype(np.int64))
    both = conjunctions(np.concatenate([products, literals]), np.concatenate([couplings[once], -weights]))
    rest = expand_short_terms(both.in_pieces(), size)
    return (
        linear + rest.linear[:, 0],
        np.concatenate([2 * np.column_stack([rest.first, rest.second]), literals]),
        np.concatenate([rest.weights[:, 0], weights]),
    )


def _short_terms(model: Model) -> list[TermList]:
    linear, pairs, weights = fields_and_pairs(model)
    is_reward = weights < 0  # J x y = J x - J x (not y)
    np.add.at(linear, pairs[is_reward, 0] >> 1, weights[is_reward])
    pairs[is_reward, 1] ^= 1
    fielded = np.flatnonzero(linear)
    singles = 2 * fielded + (linear[fielded] < 0)
    return [conjunctions(singles[:, None], abs(linear[fielded])), conjunctions(pairs, abs(weights))]


def _long_terms(model: Model) -> list[TermList]:
    structure = model.structure
    _, _, weights = structure.split(model.soft)
    lengths, literals = (
        np.diff(structure.term_start).astype(np.int64),
        structure.term_literals.astype(np.int32),
    )
    is_parity, firsts = structure.term_is_parity, structure.term_start[:-1].astype(np.int64)
    literals[firsts[is_parity & (weights < 0)]] ^= 1
    is_reward = ~is_parity & (weights < 0)
    whole = TermList(lengths, literals, is_parity, _as_soft(abs(weights))).select((weights != 0) & ~is_reward)

    # To miss a reward, exactly one of its literals is the first that is false.
    counts = lengths[is_reward]
    prefix_lengths = ranges(np.ones(len(counts), np.int64), counts)
    prefixes = literals[ranges(np.repeat(firsts[is_reward], counts), prefix_lengths)]
    prefixes[np.cumsum(prefix_lengths) - 1] ^= 1
    prices = _as_soft(np.repeat(-weights[is_reward], counts))
    return [whole, TermList(prefix_lengths, prefixes, np.zeros(len(prices), bool), prices)]


def conjunctions(literals: np.ndarray, weights: np.ndarray) -> TermList:
    count, length = literals.shape
    return TermList(np.full(count, length), literals.ravel(), np.zeros(count, bool), _as_soft(weights))


def _as_soft(weights: np.ndarray) -> np.ndarray:
    return np.column_stack([weights, np.zeros_like(weights)])
