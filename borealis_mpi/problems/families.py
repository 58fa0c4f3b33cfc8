"""The random instances of the paper, and spin glasses. `generators` checks the arguments."""

import numpy as np
from numpy.random import RandomState

from borealis_mpi.errors import InputError
from borealis_mpi.problems.formula import Formula
from borealis_mpi.problems.graph import GraphProblem
from borealis_mpi.problems.kinds import new_problem, weighs_edges
from borealis_mpi.problems.polynomial import Polynomial
from borealis_mpi.problems.ragged import even_offsets, sorted_unique


def ksat(
    random: RandomState, kind: str, size: int, ratio: float, k: int, max_weight: int, hard_ratio: float
) -> Formula:
    """Clauses of k distinct variables with random signs, the first hard_ratio * size of them hard."""
    if hard_ratio > ratio:
        raise InputError(f"hard_ratio {hard_ratio} is more than ratio {ratio}, which counts all clauses")
    count, hard_count = round(ratio * size), round(hard_ratio * size)
    literals = _with_random_signs(random, _distinct_variables(random, size, count, k))
    weights = random.randint(1, max_weight + 1, count, np.int64)
    hard = np.arange(count) < hard_count
    _satisfy_by_hidden_assignment(random, kind, size, literals[:hard_count])
    return new_problem(kind, size, even_offsets(count, k), literals.ravel(), weights, hard)


def xorsat(random: RandomState, kind: str, size: int, ratio: float, k: int) -> Formula:
    """XOR clauses whose weights are multiples of 0.001 in (0, 1], the scale of the paper's ladder."""
    count = round(ratio * size)
    literals = _with_random_signs(random, _distinct_variables(random, size, count, k))
    weights = random.randint(1, 1001, count, np.int64) / 1000
    return new_problem(kind, size, even_offsets(count, k), literals.ravel(), weights)


def planar_nae(random: RandomState, kind: str, size: int, ratio: float, periodic: bool) -> Formula:
    """Each clause is a random face of the triangular lattice, with random signs."""
    sites = _lattice(size, 2, periodic)
    corner, right, below, opposite = sites[:-1, :-1], sites[:-1, 1:], sites[1:, :-1], sites[1:, 1:]
    faces = np.stack([corner, right, opposite, corner, below, opposite], axis=-1).reshape(-1, 3)
    count = round(ratio * size)
    literals = _with_random_signs(random, faces[random.randint(0, len(faces), count, np.int64)])
    return new_problem(kind, size, even_offsets(count, 3), literals.ravel())


def graph(random: RandomState, kind: str, size: int, ratio: float, max_weight: int) -> GraphProblem:
    """G(N, M): every graph with exactly ratio * size edges is equally likely."""
    count, pairs = round(ratio * size), size * (size - 1) // 2
    if count > pairs:
        raise InputError(f"ratio {ratio} asks for {count} edges, but {size} vertices allow only {pairs}")
    if 2 * count > pairs:
        edges = np.column_stack(np.triu_indices(size, 1))[random.permutation(pairs)[:count]]
    else:
        keys = np.zeros(0, np.int64)
        while len(keys) < count:
            drawn = np.sort(_distinct_variables(random, size, count - len(keys), 2))
            keys = sorted_unique(np.append(keys, drawn[:, 0] * size + drawn[:, 1]))
        edges = np.column_stack(np.divmod(keys, size))
    weights = random.randint(1, max_weight + 1, count if weighs_edges(kind) else size, np.int64)
    return new_problem(kind, np.arange(1, size + 1, dtype=np.int64), edges, weights)


def spinglass(
    random: RandomState, kind: str, size: int, dimension: int, couplings: str, periodic: bool
) -> Polynomial:
    """The Edwards-Anderson model: random couplings between neighbours on a square or cubic lattice."""
    sites = _lattice(size, dimension, periodic)
    side = len(sites) - periodic
    bonds = []
    for axis in range(dimension):
        along = np.moveaxis(sites, axis, 0)[(slice(None),) + (slice(side),) * (dimension - 1)]
        bonds.append(np.stack([along[:-1], along[1:]], axis=-1).ravel())
    spins = np.concatenate(bonds)
    count = len(spins) // 2
    is_gaussian = couplings == "gaussian"
    strengths = np.round(random.standard_normal(count), 6) if is_gaussian else _signs(random, count)
    return new_problem(kind, np.arange(size, dtype=np.int64), even_offsets(count, 2), spins, strengths)


def _lattice(size: int, dimension: int, periodic: bool) -> np.ndarray:
    """The sites in a grid; if periodic, with the first layer of each axis repeated at its end."""
    side = max(round(size ** (1 / dimension)), 2)
    if side**dimension != size:
        below = side if side**dimension < size else side - 1
        nearest = " or ".join(str(length**dimension) for length in (below, below + 1) if length >= 2)
        shape = "square" if dimension == 2 else "cube"
        raise InputError(f"size {size} does not fill a lattice; use a {shape}, such as {nearest}")
    sites = np.arange(size, dtype=np.int64).reshape((side,) * dimension)
    return np.pad(sites, (0, 1), mode="wrap") if periodic else sites


def _distinct_variables(random: RandomState, size: int, count: int, k: int) -> np.ndarray:
    """`count` uniform k-subsets by Floyd's algorithm, which needs no retries even when k is near `size`."""
    if k > size:
        raise InputError(f"k {k} is more than size {size}")
    chosen = np.empty((count, k), np.int64)
    for column, highest in enumerate(range(size - k, size)):
        drawn = random.randint(0, highest + 1, count, np.int64)
        chosen[:, column] = np.where((chosen[:, :column] == drawn[:, None]).any(axis=1), highest, drawn)
    return chosen


def _with_random_signs(random: RandomState, variables: np.ndarray) -> np.ndarray:
    return (variables + 1) * _signs(random, variables.shape)


def _signs(random: RandomState, shape: int | tuple[int, ...]) -> np.ndarray:
    return 2 * random.randint(0, 2, shape, np.int64) - 1


def _satisfy_by_hidden_assignment(random: RandomState, kind: str, size: int, clauses: np.ndarray) -> None:
    """Redraw signs until one assignment meets all these clauses, so that the instance is feasible."""
    if kind == "naesat" and clauses.shape[1] == 1 and len(clauses):
        raise InputError("hard not-all-equal clauses need k of 2 or more")
    hidden = random.randint(0, 2, size + 1, np.int64) == 1
    while True:
        is_true = hidden[np.abs(clauses)] == (clauses > 0)
        broken = ~is_true.any(axis=1) | (is_true.all(axis=1) & (kind == "naesat"))
        if not broken.any():
            return
        clauses[broken] = _with_random_signs(random, np.abs(clauses[broken]) - 1)
