"""Finding the variables that stand for products, as in a polynomial that was made quadratic.

Rosenberg's penalty for z = x y is P (x y - 2 x z - 2 y z + 3 z): a triangle of couplings 2 P, 2 P and P.
"""

import numpy as np

from borealis_mpi.scouts.one_hot.couplings import Couplings

_TOLERANCE = 0.2  # relative; the objective adds to the penalty
_MOST_STRONG_LINKS = 8  # of a product: to its two factors, and to the products of which it is a factor
_LEAST_SHARE = 0.7  # of all the couplings' weight, in such triangles; with less they are there by chance


def find_products(couplings: Couplings) -> np.ndarray:
    """Rows of a product and its two factors. Products of products, and their factors, are left out."""
    sources, targets, sizes = couplings.sources, couplings.targets, np.abs(couplings.weights)
    # A triangle weighs 2.5 times its strong side, and the rows hold it twice.
    largest, enough = couplings.largest_in_rows(sizes), _LEAST_SHARE * sizes.sum() / 5
    if largest.sum() < enough:
        return np.zeros((0, 3), np.intp)
    strong = np.flatnonzero(sizes > (1 - _TOLERANCE) * largest[sources])
    strong = strong[np.bincount(sources[strong])[sources[strong]] <= _MOST_STRONG_LINKS]
    one = np.concatenate([strong[:-gap] for gap in range(1, _MOST_STRONG_LINKS)])
    other = np.concatenate([strong[gap:] for gap in range(1, _MOST_STRONG_LINKS)])
    in_one_row = sources[one] == sources[other]
    one, other = one[in_one_row], other[in_one_row]

    keys, wanted = sources * couplings.size + targets, targets[one] * couplings.size + targets[other]
    third = np.searchsorted(keys, wanted) % len(keys)
    expected = couplings.weights[one] * np.sign(couplings.weights[other]) / 2
    fits = (keys[third] == wanted) & (np.abs(couplings.weights[third] / expected - 1) < _TOLERANCE)
    one, other = one[fits], other[fits]
    is_sure = np.bincount(sources[one])[sources[one]] == 1
    one, other = one[is_sure], other[is_sure]
    rows = np.stack([sources[one], targets[one], targets[other]], axis=1)
    is_nested = np.isin(rows[:, 0], rows[:, 1:]) | np.isin(rows[:, 1:], rows[:, 0]).any(axis=1)
    return np.unique(rows[~is_nested & (sizes[one].sum() >= enough)], axis=0)


def factor_literals(couplings: Couplings, products: np.ndarray) -> np.ndarray:
    """For couplings that are turned so that each product is a conjunction: it attracts its two literals."""
    links = couplings.sources * couplings.size + couplings.targets
    places = np.searchsorted(links, products[:, :1] * couplings.size + products[:, 1:])
    return 2 * products[:, 1:] + (couplings.weights[places] > 0)
