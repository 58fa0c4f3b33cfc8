"""What all the ladders of one model share on a rank: its plans and scratch space, and the loaded kernels."""

from collections.abc import Callable, Collection
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from borealis_mpi.incumbent.state import scratch_for
from borealis_mpi.model.energy import ChainEnergy, chain_energy
from borealis_mpi.model.model import Model
from borealis_mpi.model.work import work_of
from borealis_mpi.parallel.world import World
from borealis_mpi.tempering.parameters import Parameters
from borealis_mpi.tempering.plan import LANE_TYPES, SweepLayout

_KEPT_WEIGHINGS = 3


class Weighing(NamedTuple):
    """The energy for one weight of the hard constraints, and the narrowest lanes that hold it."""

    energy: ChainEnergy
    lane_type: str


class Workspace:
    def __init__(self, model: Model) -> None:
        self.model, self.work, self.layout = model, work_of(model), SweepLayout(model)
        self.sweepers: dict[str, np.ndarray] = {}  # by lane type, once loaded
        self.loaded_together: set[str] = set()  # scouts load others, each on its own rank
        self.tuned: Parameters | None = None  # the latest ladder that was tuned on this rank
        self.scratch, self.weighing = scratch_for(model), _weigher(model, self.layout)
        self.columns = len(self.scratch.codes) * (2 if len(model.structure.uses) else 1)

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
