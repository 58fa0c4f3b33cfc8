"""A model as a signed graph with faces. They are found from its couplings alone, shortest first.

Any cycles give a bound, as long as no edge lies in more than two. So a wrong face costs only tightness.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.scouts.matching.joins import Steps
from borealis_mpi.scouts.matching.kernels import FACES, NONE, READS, Forest, Network, Tiling, add_faces
from borealis_mpi.scouts.matching.network import edges_outside, forest_of, network_of

_MOST_EDGES_A_VERTEX = 3  # Euler's formula, for a torus
_MOST_EDGES = 500_000  # PyMatching cannot be interrupted, and takes a second or more on these
_VOTES, _SQUARE, _LONGEST_LIKELY_FACE, _WIDEST_FRONT = 6, 4, 6, 24
_STRIDE = 0.618  # of the edges, between those that vote; it falls in with no period of a lattice
_READS_A_STEP, _MOST_READS_AN_EDGE = 10**6, 2000
_READ, _EDGE = 6, 400  # work
_GROWTH = 8  # the length of a face rises by one part in so many
_TORUS_LOOPS, _FACES_A_FLAW = 2, 50


@dataclass(frozen=True)
class Lattice:
    """An edge is broken if its ends do not lie as it wants. Twice a cost is `ideal` plus broken weights."""

    network: Network
    weights: np.ndarray
    wants_cut: np.ndarray
    ideal: int
    faces: int
    dual: Network  # its edges join the faces left and right of the same edge; vertex `faces` is the outside

    def broken_by(self, assignment: np.ndarray) -> np.ndarray:
        ends = self.network.ends
        return assignment[ends[:, 0]] ^ assignment[ends[:, 1]] ^ self.wants_cut

    def forest(self, broken: np.ndarray, root: int) -> Forest:
        """Its colours break just these edges, if any assignment does."""
        return forest_of(self.network, broken ^ self.wants_cut, root)

    def seam(self, join: np.ndarray, root: int) -> np.ndarray:
        """The edges at which the forest's colours go against the join."""
        return self.broken_by(self.forest(join, root).colour) ^ join

    def unchecked_edges(self, forest: Forest) -> np.ndarray:
        """Their loops in the forest, with the faces, add up to every cycle. A plane has none, a torus two."""
        is_outside = edges_outside(self.network, forest)
        dual_forest = forest_of(self.dual, is_outside, 0, is_outside)
        return np.flatnonzero(is_outside & edges_outside(self.dual, dual_forest))


def may_be_lattice(model: Model) -> bool:
    """A few edges vote: on a surface most lie on a short cycle, and on no more than two of the shortest."""
    start, neighbours = model.structure[:2]
    is_sparse = 0 < len(neighbours) // 2 <= min(_MOST_EDGES_A_VERTEX * model.size, _MOST_EDGES)
    if model.features or not (model.is_symmetric and is_sparse):
        return False
    lead = 0
    for vote in range(1, 2 * _VOTES + 1):
        entry = int(vote * _STRIDE % 1 * len(neighbours))
        source = int(start.searchsorted(np.uint32(entry), "right")) - 1
        length, count = _shortest_cycles(model, source, int(neighbours[entry]))
        if count > 2 and length <= _SQUARE:  # longer ones can tie on their way round a hole
            return False
        lead += count > 0
        if _VOTES in (lead, vote - lead):
            break
    return lead == _VOTES


def _shortest_cycles(model: Model, source: int, goal: int) -> tuple[int, int]:
    """The length and number of those through an edge. It counts none if they are long."""
    start, neighbours = model.structure[:2]
    front, seen = {source: 1}, {source}
    for length in range(2, _LONGEST_LIKELY_FACE + 1):
        paths = Counter[int]()
        for vertex, count in front.items():
            for other in neighbours[start[vertex] : start[vertex + 1]][:_WIDEST_FRONT].tolist():
                if other not in seen and (length > 2 or other != goal):
                    paths[other] += count
        if goal in paths or len(paths) > _WIDEST_FRONT:
            break
        front = paths
        seen.update(paths)
    return length, paths[goal]


def find_lattice(model: Model) -> Steps[Lattice | None]:
    """None if the faces leave much more unchecked than those of a torus do."""
    start, neighbours = model.structure[:2]
    sources = np.repeat(np.arange(model.size), np.diff(start))
    couplings = model.structure.split(model.soft)[1]
    is_kept = (sources < neighbours) & (couplings != 0)
    couplings = couplings[is_kept]
    network = network_of(model.size, np.column_stack([sources, neighbours])[is_kept])
    yield _EDGE * len(couplings)
    tiling = yield from _tiled(network)
    if not (faces := int(tiling.counts[FACES])):
        return None
    # x y = (x + y - x xor y) / 2, and by symmetry the fields cancel.
    wants_cut = couplings > 0
    ideal = -int(couplings[wants_cut].sum())
    lattice = Lattice(network, np.abs(couplings), wants_cut, ideal, faces, _oriented_dual(tiling, faces))
    unchecked = lattice.unchecked_edges(lattice.forest(wants_cut, 0))
    return lattice if len(unchecked) <= _TORUS_LOOPS + faces // _FACES_A_FLAW else None


def load_lattice_kernels() -> None:
    triangle = network_of(3, np.array([[0, 1], [1, 2], [2, 0]]))
    list(_tiled(triangle))
    forest_of(triangle, np.zeros(3, bool))


def _tiled(network: Network) -> Steps[Tiling]:
    edges, size = len(network.ends), len(network.start) - 1
    tiling = Tiling(
        np.full((edges, 2), NONE),
        np.zeros((edges, 2), bool),
        is_open=np.ones(edges, bool),
        is_waiting=np.ones(edges, bool),
        patch=np.zeros(edges, np.int64),
        rim=np.zeros(edges, np.int64),
        seen=np.zeros(size, np.int64),
        via=np.zeros(size, np.int64),
        queue=np.zeros(size, np.int64),
        counts=np.zeros(3, np.int64),
    )
    longest, waiting = 2, np.arange(0)
    while (reads := int(tiling.counts[READS])) <= _MOST_READS_AN_EDGE * edges:
        if not len(waiting):
            longest += 1 + longest // _GROWTH
            if not len(waiting := np.flatnonzero(tiling.is_open & tiling.is_waiting)):
                break
        waiting = waiting[add_faces(network, tiling, waiting, longest, reads + _READS_A_STEP) :]
        yield _READ * (int(tiling.counts[READS]) - reads) + edges
    return tiling


def _oriented_dual(tiling: Tiling, faces: int) -> Network:
    """Faces are turned so that neighbours run along their common edge in opposite directions."""
    sides, is_forward = np.where(tiling.sides == NONE, faces, tiling.sides), tiling.is_forward
    clashes = is_forward[:, 0] == is_forward[:, 1]
    is_turned = forest_of(network_of(faces + 1, sides), clashes, 0, ~tiling.is_open).colour
    is_first_left = is_forward[:, 0] ^ is_turned[sides[:, 0]]
    return network_of(faces + 1, np.where(is_first_left[:, None], sides, sides[:, ::-1]))
