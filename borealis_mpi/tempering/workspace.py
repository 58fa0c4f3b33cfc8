"""What all the searches on one rank share: the model, its plans and scratch space, and the loaded kernels."""

from collections.abc import Callable, Collection
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.energy import ChainEnergy, chain_energy, ranking
from borealis_mpi.model.model import Model
from borealis_mpi.model.work import work_of
from borealis_mpi.parallel.compiling import compile_once_a_node
from borealis_mpi.parallel.world import World
from borealis_mpi.tempering.plan import LANE_TYPES, SweepLayout
from borealis_mpi.tempering.state import Scratch

_KEPT_WEIGHINGS = 3


class Weighing(NamedTuple):
    """The energy for one weight of the hard constraints, and the narrowest lanes that hold it."""

    energy: ChainEnergy
    lane_type: str


class Workspace:
    def __init__(self, model: Model) -> None:
        self.model, self.work, self.ranking = model, work_of(model), ranking(model)
        self.layout = SweepLayout(model)
        self.sweepers: dict[str, np.ndarray] = {}  # by lane type, once loaded
        self.loaded_together: set[str] = set()  # scouts load others, each on its own rank
        self.loading_seconds = 0.0  # no part of the search's time
        padded = -(-model.size // 32) * 32
        self.columns = padded * (2 if len(model.structure.uses) else 1)
        terms, literals = len(model.structure.term_is_parity), len(model.structure.term_literals)
        self.scratch = Scratch(
            size=model.size,
            running=np.zeros(terms, np.uint32),
            remaining=np.zeros(literals, np.uint32),
            codes=np.zeros(padded, np.uint8),
            members=np.zeros(model.size + 1, np.uint32),
            term_visits=np.zeros(terms, np.int64),
            visit=np.zeros(1, np.int64),
        )
        self.weighing = _weigher(model, self.layout)

    def load(self, world: World, name: str, load_kernels: Callable[[], object]) -> None:
        """Every rank of `world` must call this together."""
        self.loading_seconds += compile_once_a_node(world, name, load_kernels)

    def loaded(self, world: World) -> Collection[str]:
        """The lane types that every rank of `world` is known to have, which all of them must agree on."""
        return self.loaded_together if world.size > 1 else self.sweepers

    def loaded_lane_type(self, world: World, penalty: Fraction) -> str | None:
        """The narrowest lanes that hold this energy and need no compiling."""
        wide_enough = LANE_TYPES[LANE_TYPES.index(self.weighing(penalty).lane_type) :]
        return next((lane_type for lane_type in wide_enough if lane_type in self.loaded(world)), None)


def _weigher(model: Model, layout: SweepLayout) -> Callable[[Fraction], Weighing]:
    @lru_cache(_KEPT_WEIGHINGS)
    def weighing(penalty: Fraction) -> Weighing:
        energy = chain_energy(model, penalty)
        return Weighing(energy, layout.lane_type(energy.coefficients))

    return weighing
