"""Square matrices, as the coefficients of a quadratic form or as a graph's adjacency."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.inputs.listing import Listing
from borealis_mpi.problems.inputs.symmetry import upper_triangle
from borealis_mpi.problems.inputs.values import real_numbers
from borealis_mpi.problems.kinds import weighs_edges
from borealis_mpi.problems.limits import MAX_VARIABLES, check_limit
from borealis_mpi.problems.weights import as_weights


class Entries(NamedTuple):
    """The entries other than 0, row by row."""

    size: int
    pairs: np.ndarray
    values: np.ndarray


def entries_of(matrix: Any) -> Entries:
    """From a NumPy array, a SciPy sparse matrix, or a list of rows."""
    is_sparse = hasattr(matrix, "tocoo")
    try:
        matrix = matrix if is_sparse else np.asarray(np.ma.filled(matrix, 0))
    except ValueError:
        raise InputError("the rows of the matrix differ in length") from None
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix must be square, not of shape {matrix.shape}")
    if matrix.dtype.kind not in "biufO":
        raise InputError(f"each matrix entry must be a real number, not {matrix.dtype}")
    check_limit(matrix.shape[0], MAX_VARIABLES, "variables")
    if is_sparse:
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        pairs, values = np.column_stack([entries.row, entries.col]), entries.data
    else:
        if matrix.dtype == object:
            matrix = real_numbers(matrix.ravel().tolist(), "matrix entry").reshape(matrix.shape)
        filled = matrix != 0
        pairs, values = np.column_stack(np.nonzero(filled)), matrix[filled]
    values = as_weights(values)
    return Entries(matrix.shape[0], pairs[values != 0].astype(np.int64), values[values != 0])


def adjacency(labels: np.ndarray, entries: Entries, kind: str | None, notices: list[str]) -> Listing:
    """The edges of a matrix that is symmetric, or gives each pair once as a triangle does."""
    _, pairs, values = entries
    if (pairs[:, 0] < pairs[:, 1]).any() and (pairs[:, 0] > pairs[:, 1]).any():
        if once := upper_triangle(pairs, values, notices):
            pairs, values = once
        elif len(np.unique(np.sort(pairs), axis=0)) == len(pairs):
            notices.append("the matrix is not symmetric; each entry is an edge")
        elif weighs_edges(kind):
            raise InputError("the matrix of a Max-Cut problem must be symmetric or triangular")
        else:
            notices.append("the matrix is not symmetric; an entry in either triangle makes an edge")
    return Listing(labels, pairs, values)


def counts_rows(labels: Sequence[str]) -> bool:
    """Whether the labels merely count from 0 or from 1."""
    return any(all(label == str(number) for number, label in enumerate(labels, start)) for start in (0, 1))


def is_triangular(values: np.ndarray) -> bool:
    return not np.tril(values, -1).any() or not np.triu(values, 1).any()


def is_shaped(values: np.ndarray) -> bool:
    """Symmetric or triangular."""
    filled = np.nan_to_num(values, posinf=0, neginf=0)
    return np.allclose(filled, filled.T, 1e-5, 0) or is_triangular(filled)


def is_adjacency(values: np.ndarray) -> bool:
    return is_shaped(values) and not np.nan_to_num(values.diagonal()).any()
