"""Lining groups up: which variables of different groups stand for the same city, place or machine."""

import numpy as np

from borealis_mpi.scouts.one_hot.couplings import Couplings

NONE = -1
_STRONG = 0.999, 0.7, 0.0  # shares of a variable's strongest coupling, above which a link may be a column's
_MOST_COLUMNS = 2  # times the largest group


def find_columns(couplings: Couplings, group: np.ndarray) -> np.ndarray:
    """Each variable's column, if any: a component of the strong links that meets no group twice."""
    own, other = group[couplings.sources], group[couplings.targets]
    is_across = (own != other) & (own != NONE) & (other != NONE) & (couplings.weights > 0)
    sources, targets = couplings.sources[is_across], couplings.targets[is_across]
    weights, inside = couplings.weights[is_across], couplings.weights[(own == other) & (own != NONE)]
    strongest = couplings.largest_in_rows(couplings.weights * is_across)
    choices = [weights >= share * strongest[sources] for share in _STRONG]
    choices.append(weights == np.median(inside))  # a weak penalty may lie below some costs
    best = np.full(couplings.size, NONE)
    for is_strong in choices:
        columns = _as_columns(_components(couplings.size, sources[is_strong], targets[is_strong]), group)
        if np.count_nonzero(columns != NONE) > np.count_nonzero(best != NONE):
            best = columns
        if np.all(best[group != NONE] != NONE):
            break
    return best


def _components(size: int, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Each variable's lowest companion."""
    labels = np.arange(size)
    while (differ := labels[sources] != labels[targets]).any():
        sources, targets = sources[differ], targets[differ]
        ends = labels[sources], labels[targets]
        np.minimum.at(labels, np.maximum(*ends), np.minimum(*ends))
        while (labels != (above := labels[labels])).any():
            labels = above
    return labels


def _as_columns(labels: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Number the largest components, without the variables that share one with another of their group."""
    _, cells, counts = np.unique(group * len(labels) + labels, return_inverse=True, return_counts=True)
    is_alone = (counts[cells] == 1) & (group != NONE)
    sizes = np.bincount(labels[is_alone], minlength=len(labels))
    largest = np.argsort(-sizes, kind="stable")[: _MOST_COLUMNS * np.bincount(group[group != NONE]).max()]
    largest = largest[sizes[largest] > 1]
    numbers = np.full(len(labels), NONE)
    numbers[largest] = np.arange(len(largest))
    return np.where(is_alone, numbers[labels], NONE)
