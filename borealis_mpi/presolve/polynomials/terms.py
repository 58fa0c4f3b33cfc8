"""A model as flat terms for the elimination kernels, and back."""

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.normalise import TermList
from borealis_mpi.presolve.polynomials.store import CONJUNCTION, INFINITE, INVERTED_PARITY, Terms
from borealis_mpi.problems.ragged import offsets_of, take_rows


def soft_terms(model: Model) -> Terms:
    structure, size = model.structure, model.size
    linear, couplings, higher = structure.split(model.soft.astype(np.int64))
    sources = np.repeat(np.arange(size, dtype=np.uint32), np.diff(structure.neighbour_start))
    once = np.flatnonzero((sources < structure.neighbours) & (couplings != 0))
    longer = Terms(structure.term_start, structure.term_literals, structure.term_is_parity, higher)
    pairs = np.column_stack([sources[once], structure.neighbours[once]])
    return joined(linear_terms(linear), _products(pairs, couplings[once]), selected(longer, higher != 0))


def weight_at_all_false(model: Model) -> int:
    """Of the soft terms. Only a conjunction of negations is true there: parities have no negations."""
    structure = model.structure
    is_true = np.bitwise_and.reduceat(structure.term_literals, structure.term_start[:-1]) & 1 == 1
    return sum(structure.split(model.soft)[2][is_true].tolist())


def hard_terms(model: Model) -> Terms:
    return Terms(*model.constraints, np.full(len(model.constraints.kind), INFINITE))


def linear_terms(weights: np.ndarray) -> Terms:
    variables = np.flatnonzero(weights)
    return _products(variables[:, None], weights[variables])


def _products(variables: np.ndarray, weights: np.ndarray) -> Terms:
    count, length = variables.shape
    start = np.arange(0, count * length + 1, length)
    return Terms(start, 2 * variables.ravel(), np.full(count, CONJUNCTION, np.uint8), weights)


def joined(*parts: Terms) -> Terms:
    """Always in the types for which the kernels are compiled."""
    starts, literals, kinds, weights = zip(*parts, strict=True)
    shifts = offsets_of(np.array([len(part) for part in literals]))
    return Terms(
        np.concatenate(
            [*(start[:-1] + shift for start, shift in zip(starts, shifts, strict=False)), shifts[-1:]]
        ),
        np.concatenate(literals, dtype=np.int64),
        np.concatenate(kinds, dtype=np.uint8),
        np.concatenate(weights, dtype=np.int64),
    )


def selected(terms: Terms, keep: np.ndarray) -> Terms:
    if keep.all():
        return terms
    return Terms(*take_rows(terms.start, terms.literals, keep), terms.kind[keep], terms.weight[keep])


def within(terms: Terms, is_inside: np.ndarray) -> Terms:
    """The terms of some whole components."""
    return selected(terms, is_inside[terms.literals[terms.start[:-1]] >> 1])


def as_term_list(terms: Terms, is_kept: np.ndarray) -> TermList:
    """Over the kept variables, numbered in order. An infinite weight becomes a hard weight of 1."""
    literals = 2 * (np.cumsum(is_kept) - 1)[terms.literals >> 1] + (terms.literals & 1)
    literals[terms.start[:-1][terms.kind == INVERTED_PARITY]] ^= 1
    is_hard = terms.weight == INFINITE
    weights = np.column_stack([np.where(is_hard, 0, terms.weight), is_hard])
    return TermList(np.diff(terms.start), literals, terms.kind != CONJUNCTION, weights)
