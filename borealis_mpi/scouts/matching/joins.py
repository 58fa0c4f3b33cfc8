"""The lightest edges that meet chosen faces an odd number of times. Only this module knows PyMatching."""

from collections.abc import Generator
from importlib import import_module
from typing import TypeVar

import numpy as np

from borealis_mpi.jit.compile import LOADING

Made = TypeVar("Made")
Steps = Generator[float, None, Made]  # a task that yields its work wherever a turn may end

HEAVIEST = 2**23  # half of what PyMatching takes without rounding, which leaves room to shift weights
EDGE_IN_STEP = 1200  # work; a matching has three such steps
_CALL = 200_000


def load_library() -> None:
    """Raises `ImportError` without the `matching` extra."""
    with LOADING.timed():
        import_module("pymatching")
        import_module("scipy.optimize")


def lightest_join(
    sides: np.ndarray, outside: int, weights: np.ndarray, like: np.ndarray
) -> Steps[np.ndarray]:
    """The lightest set of edges that meets each face with the parity that `like` does.

    `sides` has the two faces of each edge, of which either may be `outside`. Weights are whole.
    """
    from pymatching import Matching
    from scipy.sparse import csc_matrix

    join, work = weights < 0, _CALL + EDGE_IN_STEP * len(sides)
    used = np.flatnonzero(sides[:, 0] != sides[:, 1])
    is_odd = np.bincount(sides[like ^ join].ravel(), minlength=int(sides.max(initial=outside)) + 1) % 2 == 1
    # The parity of the outside follows from the others. Leaving it free is much faster if its rim is long,
    # and much slower if it is short, as on a torus, where it is one face like any other.
    is_face = sides[used] != outside
    if np.count_nonzero(~is_face) ** 2 < len(sides):
        is_face[:] = True
    else:
        is_odd[outside] = False
    if is_odd.any():
        rows, columns = sides[used][is_face], np.append(0, np.cumsum(is_face.sum(axis=1)))
        matching = Matching.from_check_matrix(
            csc_matrix((np.ones(len(rows), np.uint8), rows, columns), (len(is_odd), len(used))),
            np.abs(weights[used]).astype(float),
            merge_strategy="smallest-weight",
            use_virtual_boundary_node=True,
        )
        matching.decode(np.zeros_like(is_odd))  # its first call lays out the graph
        yield work
        join[used] ^= matching.decode(is_odd).astype(bool)
        yield work
        del matching
    yield work
    return join
