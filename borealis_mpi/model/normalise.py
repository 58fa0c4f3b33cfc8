"""Terms without repeats or contradictions, sorted into linear, pairwise and higher ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from borealis_mpi.problems.ragged import count_by_row, offsets_of


@dataclass(frozen=True)
class TermList:
    """Terms in compressed rows, each with a soft and a hard integer weight."""

    lengths: np.ndarray
    literals: np.ndarray
    parity: np.ndarray
    weights: np.ndarray  # terms x (soft, hard)

    @cached_property
    def starts(self) -> np.ndarray:
        return offsets_of(self.lengths)

    @cached_property
    def owners(self) -> np.ndarray:
        """The term of each literal."""
        return np.arange(len(self.lengths)).repeat(self.lengths)

    def select(self, keep: np.ndarray) -> "TermList":
        kept = np.count_nonzero(keep)
        if kept == len(keep):
            return self
        if not kept:
            return TermList(self.lengths[:0], self.literals[:0], self.parity[:0], self.weights[:0])
        literals = self.literals[keep.repeat(self.lengths)]
        return TermList(self.lengths[keep], literals, self.parity[keep], self.weights.compress(keep, axis=0))


@dataclass(frozen=True)
class Quadratic:
    """Sum of linear[i] x_i, plus weights[e] x_first[e] x_second[e] with each pair once."""

    linear: np.ndarray
    first: np.ndarray
    second: np.ndarray
    weights: np.ndarray


def add_rows(sums: np.ndarray, rows: np.ndarray, amounts: np.ndarray) -> None:
    """sums[rows] += amounts, with repeats; a column at a time, which NumPy does many times faster."""
    for column in range(sums.shape[1]):
        if np.count_nonzero(added := np.ascontiguousarray(amounts[:, column])):
            total = np.zeros(len(sums), sums.dtype)
            np.add.at(total, rows, added)
            sums[:, column] += total


def is_weighted(weights: np.ndarray) -> np.ndarray:
    return (weights[:, 0] != 0) | (weights[:, 1] != 0)


def sort_within_terms(terms: TermList, literals: np.ndarray) -> np.ndarray:
    return np.sort(terms.owners << 32 | literals, kind="stable") & 0xFFFFFFFF


def simplify(terms: TermList) -> tuple[TermList, np.ndarray]:
    """Make each term's variables distinct and drop constant terms.

    Also returns which parities must be read inverted: parities lose their negations here.
    """
    count, owners = len(terms.lengths), terms.owners
    in_parity = terms.parity[owners]
    negations = np.bincount(owners[in_parity & (terms.literals & 1 == 1)], minlength=count)
    literals = sort_within_terms(terms, np.where(in_parity, terms.literals & ~1, terms.literals))

    same_term = owners[1:] == owners[:-1]
    opens_run = np.ones(len(literals), bool)
    opens_run[1:] = ~same_term | (literals[1:] != literals[:-1])
    kept = opens_run.nonzero()[0]
    if len(kept) < len(literals):
        repeats = np.diff(kept, append=len(literals))
        kept = kept[~in_parity[kept] | (repeats & 1 == 1)]  # x xor x cancels; x and x is x

    alive = is_weighted(terms.weights)
    alive[owners[1:][same_term & (literals[1:] ^ literals[:-1] == 1)]] = False  # x and not x
    lengths = np.bincount(owners[kept], minlength=count)
    alive &= lengths > 0
    distinct = TermList(lengths, literals[kept], terms.parity, terms.weights)
    return distinct.select(alive), (negations & 1 == 1)[alive]


def true_when_all_false(terms: TermList) -> np.ndarray:
    if not len(terms.lengths):
        return np.zeros(0, bool)
    negated = np.bincount(terms.owners[terms.literals & 1 == 1], minlength=len(terms.lengths))
    return np.where(terms.parity, negated & 1 == 1, negated == terms.lengths)


def are_true(terms: TermList, assignment: np.ndarray) -> np.ndarray:
    true = count_by_row(terms.starts, assignment[terms.literals >> 1] != terms.literals & 1)
    return np.where(terms.parity, true & 1 == 1, true == terms.lengths)


def expand_short_terms(terms: TermList, size: int) -> Quadratic:
    """Multiply out the terms of one or two literals, up to a constant."""
    linear = np.zeros((size, 2), terms.weights.dtype)
    single = terms.select(terms.lengths == 1)
    if len(single.lengths):
        add_rows(linear, single.literals >> 1, single.weights * (1 - 2 * (single.literals & 1))[:, None])

    # A literal is n + s x, with n = 1 and s = -1 if negated; x xor y is x + y - 2 x y.
    double = terms.select(terms.lengths == 2)
    if not len(double.lengths):
        return Quadratic(linear, double.literals, double.literals, double.weights)
    literals = double.literals.reshape(-1, 2)
    negated, variables = literals & 1, literals >> 1
    signs = 1 - 2 * negated
    for own, other in ((0, 1), (1, 0)):
        factor = np.where(double.parity, 1, signs[:, own] * negated[:, other])
        add_rows(linear, variables[:, own], double.weights * factor[:, None])
    products = double.weights * np.where(double.parity, -2, signs[:, 0] * signs[:, 1])[:, None]

    pairs, weights = variables[:, 0] << 32 | variables[:, 1], products
    if np.count_nonzero(pairs[1:] <= pairs[:-1]):  # many problems list each pair once, and in order
        pairs, pair_of_term = np.unique(pairs, return_inverse=True)
        weights = np.zeros((len(pairs), 2), terms.weights.dtype)
        add_rows(weights, pair_of_term, products)
    coupled = is_weighted(weights)
    return Quadratic(
        linear, pairs[coupled] >> 32, pairs[coupled] & 0xFFFFFFFF, weights.compress(coupled, axis=0)
    )
