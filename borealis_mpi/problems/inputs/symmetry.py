"""Whether pairs are listed in both directions, as the entries of a symmetric matrix are."""

import math

import numpy as np

from borealis_mpi.problems.weights import as_weights

_PRINTED_ROUNDING = 1e-5  # of an entry that was printed with six digits
_COMPUTED_ROUNDING = 1e-7  # as a share of the largest entry, in single precision


def is_mirrored(pairs: np.ndarray, weights: np.ndarray) -> bool:
    """Whether every pair is also listed in reverse with exactly the same weight."""
    first, second = pairs.T
    if (first < second).sum() != (first > second).sum():
        return False
    span = pairs.max(initial=0) + 1
    keys, reversed_keys = first * span + second, second * span + first
    order, reversed_order = np.argsort(keys, kind="stable"), np.argsort(reversed_keys, kind="stable")
    return np.array_equal(keys[order], reversed_keys[reversed_order]) and np.array_equal(
        weights[order], weights[reversed_order]
    )


def upper_triangle(
    pairs: np.ndarray, weights: np.ndarray, notices: list[str]
) -> tuple[np.ndarray, np.ndarray] | None:
    """The pairs with i <= j and their weights, if the rest mirror them exactly or to rounding."""
    first, second = pairs.T
    if is_mirrored(pairs, weights):
        return pairs[first <= second], weights[first <= second]
    if weights.dtype.kind != "f":
        return None
    sizes = np.abs(weights)
    # Comparing two sums spares nearly every asymmetric list the sort below.
    if not math.isclose(
        sizes[first < second].sum(), sizes[first > second].sum(), rel_tol=2 * _PRINTED_ROUNDING
    ):
        return None
    span = pairs.max() + 1
    keys, groups = np.unique(pairs.min(axis=1) * span + pairs.max(axis=1), return_inverse=True)
    upper = np.bincount(groups, weights * (first <= second))
    lower = np.bincount(groups, weights * (first >= second))
    if not np.allclose(upper, lower, rtol=_PRINTED_ROUNDING, atol=_COMPUTED_ROUNDING * sizes.max()):
        return None
    notices.append("the weights are symmetric only to rounding; the mean of both directions is used")
    return np.column_stack(np.divmod(keys, span)), as_weights((upper + lower) / 2)


def notice_mirrored_terms(
    degrees: np.ndarray, variables: np.ndarray, coefficients: np.ndarray, notices: list[str]
) -> None:
    """A list that gives each coupling twice may be meant to count it once."""
    is_pair = degrees == 2
    pairs = (variables if is_pair.all() else variables[np.repeat(is_pair, degrees)]).reshape(-1, 2)
    if (pairs[:, 0] > pairs[:, 1]).any() and upper_triangle(pairs, coefficients[is_pair], []):
        notices.append("every pair is listed as both i j and j i; the two add up")
