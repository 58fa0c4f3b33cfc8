"""Reducing a lattice's basis, and looking for its points near a target. Both pause often to yield their work.

The columns of a matrix are the basis, and then the target. Its entries are whole numbers or halves.
"""

from collections.abc import Generator, Iterator

import numpy as np

_LEAST_GAIN = 0.01  # in the logarithm of the basis's potential
_MOST_PASSES = 3000  # rounding errors could keep it going
_PASS_WORK, _PASS_WORK_A_COLUMN, _PASS_WORK_A_CUBE = 50e3, 10e3, 1
_LEVEL_WORK, _NODE_WORK, _ENTRY_WORK = 30e3, 90, 1.5
_STEPS = np.array([-1, 0, 1], np.float32)[:, None]  # from the nearest plane


def reduce_basis(matrix: np.ndarray) -> Iterator[float]:
    """In place, by many deep insertions at a time, each of which lowers the potential (PotLLL)."""
    size = matrix.shape[1] - 1
    for _ in range(_MOST_PASSES):
        squares = _shortened(matrix)[:size, :size] ** 2
        yield _PASS_WORK + _PASS_WORK_A_COLUMN * size + _PASS_WORK_A_CUBE * size**3
        projected = np.cumsum(squares[::-1], axis=0)[::-1]
        ratios = np.log(np.where(projected > 0, squares.diagonal()[:, None] / (projected + 1e-300), 1))
        gains = np.cumsum(ratios[::-1], axis=0)[::-1]  # of moving a column forward to a place
        places, best = gains.argmax(axis=0).tolist(), gains.max(axis=0)
        if best.max() < _LEAST_GAIN:
            return
        order, is_moved = [*range(size + 1)], [False] * size
        for column in np.argsort(-best)[: np.count_nonzero(best >= _LEAST_GAIN)].tolist():
            span = slice(places[column], column + 1)
            if not any(is_moved[span]):
                order[span] = [column, *range(span.start, column)]
                is_moved[span] = [True] * (span.stop - span.start)
        matrix[:] = matrix[:, order]


def _shortened(matrix: np.ndarray) -> np.ndarray:
    """Take from each column its nearest multiples of those before it. Returns the triangle of a QR."""
    triangle = np.asarray(np.linalg.qr(matrix, mode="r"))
    for place in range(matrix.shape[1] - 2, -1, -1):
        multiples = np.rint(triangle[place, place + 1 :] / triangle[place, place])
        if multiples.any():
            triangle[:, place + 1 :] -= triangle[:, place, None] * multiples
            matrix[:, place + 1 :] -= matrix[:, place, None] * multiples
    return triangle


def near_points(matrix: np.ndarray, squared_radius: float, width: int) -> Generator[float, None, np.ndarray]:
    """The target less each point found, as columns. Only the `width` nearest choices go on at each level."""
    triangle = np.asarray(np.linalg.qr(matrix, mode="r"), np.float32)
    offsets, distances, trail = triangle[:-1, -1:], triangle[-1, -1:] ** 2, []
    for level in range(len(offsets) - 1, -1, -1):
        height = triangle[level, level]
        choices = np.rint(offsets[level] / height) + _STEPS
        distances = (distances + (offsets[level] - choices * height) ** 2).ravel()
        limit = np.partition(distances, width)[width] if len(distances) > width else np.inf
        kept = np.flatnonzero(distances < min(limit, squared_radius))
        parents, multiples, distances = kept % choices.shape[1], choices.ravel()[kept], distances[kept]
        offsets = offsets[:level].take(parents, axis=1)
        offsets -= triangle[:level, level, None] * multiples
        trail.append((parents.astype(np.int32), multiples))
        yield _LEVEL_WORK + len(kept) * (_NODE_WORK + _ENTRY_WORK * level)
    nodes, found = np.arange(len(distances)), []
    for parents, multiples in reversed(trail):
        found.append(multiples[nodes])
        nodes = parents[nodes]
    return matrix[:, -1:] - matrix[:, :-1] @ np.array(found, float)
