"""Terms without repeats or contradictions, sorted into linear, pairwise and higher ones."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from borealis_mpi.problems.ragged import count_by_row, offsets_of, pieces, summed_by_key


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
            columns = self.lengths, self.literals, self.parity, self.weights
            return TermList(*(column[:0].copy() for column in columns))  # a view would keep the whole alive
        literals = self.literals[keep.repeat(self.lengths)]
        return TermList(self.lengths[keep], literals, self.parity[keep], self.weights.compress(keep, axis=0))

    def in_pieces(self) -> Iterator["TermList"]:
        """At least one."""
        end = 0
        for piece in pieces(len(self.lengths)):
            start, end = end, end + int(self.lengths[piece].sum())
            yield TermList(
                self.lengths[piece], self.literals[start:end], self.parity[piece], self.weights[piece]
            )

    @staticmethod
    def joined(parts: Sequence["TermList"]) -> "TermList":
        if len(parts) == 1:
            return parts[0]
        columns = zip(
            *((part.lengths, part.literals, part.parity, part.weights) for part in parts), strict=True
        )
        return TermList(*map(np.concatenate, columns))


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
            np.add.at(sums[:, column], rows, added)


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


def expand_short_terms(parts: Iterable[TermList], size: int) -> Quadratic:
    """Multiply out the terms of one or two literals, up to a constant. There must be a part."""
    bits, linear, keys, products = size.bit_length(), None, [], []
    for terms in parts:
        linear = np.zeros((size, 2), terms.weights.dtype) if linear is None else linear
        single = terms.select(terms.lengths == 1)
        if len(single.lengths):
            add_rows(linear, single.literals >> 1, single.weights * (1 - 2 * (single.literals & 1))[:, None])
        double = terms.select(terms.lengths == 2)
        keys.append(
            (double.literals[::2] >> 1).astype(np.int64, copy=False) << bits | double.literals[1::2] >> 1
        )
        products.append(_products(double, linear))
    assert linear is not None
    pairs, weights = summed_by_key(_drained(keys), _drained(products))
    if not (coupled := is_weighted(weights)).all():
        pairs, weights = pairs[coupled], weights.compress(coupled, axis=0)
    first = pairs >> bits
    pairs &= (1 << bits) - 1
    return Quadratic(linear, first, pairs, weights)


def _products(double: TermList, linear: np.ndarray) -> np.ndarray:
    """The weights of x y in terms of two literals. What they hold of x and of y is added to `linear`.

    A literal is n + s x, with n = 1 and s = -1 if negated; x xor y is x + y - 2 x y.
    """
    literals = double.literals.reshape(-1, 2)
    negated = literals & 1
    if not (np.count_nonzero(negated) or np.count_nonzero(double.parity)):
        return double.weights
    signs = 1 - 2 * negated
    for own, other in ((0, 1), (1, 0)):
        factor = np.where(double.parity, 1, signs[:, own] * negated[:, other])
        add_rows(linear, literals[:, own] >> 1, double.weights * factor[:, None])
    return double.weights * np.where(double.parity, -2, signs[:, 0] * signs[:, 1])[:, None]


def _drained(parts: list[np.ndarray]) -> np.ndarray:
    """Joined. The list is emptied, which frees its memory."""
    whole = np.concatenate(parts)
    parts.clear()
    return whole
