"""The best assignment that a search has seen, as Python sees it."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.model.energy import LIMB_BITS, ChainEnergy
from borealis_mpi.tempering.recombination import offer_assignment
from borealis_mpi.tempering.state import NOTES, Incumbent, empty_copies
from borealis_mpi.tempering.workspace import Workspace

CHAINS, SPARE_LANES, START = "chains", "lanes", "start"
MOST_SHARE = 0.5  # of the sweeps' work, that recombination may use while it pays
_TRACE_ROOM = 4096


class Find(NamedTuple):
    """An improvement of the best feasible cost."""

    sweep: int
    cost: float
    found_by: str


class Best:
    def __init__(self, workspace: Workspace, recombine: bool, most_share: float = MOST_SHARE) -> None:
        self._model, self._scratch, order = workspace.model, workspace.scratch, workspace.ranking
        self.found_by = CHAINS
        self.arrays = Incumbent(
            state=np.zeros(len(self._scratch.codes), np.uint32),
            limbs=order.all_false.copy(),
            change=np.zeros(len(order.all_false), np.int64),
            coefficients=order.coefficients,
            feasible_below=order.feasible_below,
            steps_per_unit=0.0,
            target=-np.inf,
            recombine=recombine,
            most_share=most_share,
            is_rounded=False,
            quenched=empty_copies(32, workspace.columns, np.zeros((0, 2), np.int64)),
            work=workspace.work,
            notes=np.zeros(1, NOTES),
            trace=np.empty((_TRACE_ROOM, 3)),
        )
        self._notes = self.arrays.notes[0]
        self._notes["cost"] = self._notes["record_energy"] = np.inf

    @property
    def standing(self) -> int:
        """Exact; lower is better. For a feasible assignment it is the cost in the model's units."""
        lowest, *higher = self.arrays.limbs.tolist()
        for place, limb in enumerate(higher, 1):
            lowest += limb << LIMB_BITS * place
        return lowest

    @property
    def cost(self) -> int | None:
        standing = self.standing
        return standing if standing < self.arrays.feasible_below else None

    @property
    def assignment(self) -> np.ndarray:
        """In sweep order."""
        return self.arrays.state[: self._model.size].astype(bool)

    @property
    def notes(self) -> np.ndarray:
        return self.arrays.notes.view(float)

    def follow(self, energy: ChainEnergy) -> None:
        """Judge the lanes by this energy from now on."""
        steps = float(1 / energy.step)
        if steps != self.arrays.steps_per_unit:
            self._notes["record_energy"] = self._notes["cost"] * steps
        self.arrays = self.arrays._replace(steps_per_unit=steps, is_rounded=energy.is_rounded)

    def offer(self, assignment: np.ndarray, sweep: int = 0, whole: bool = False) -> None:
        """Recombine with an assignment or, if `whole`, take it as it is unless it is worse."""
        arrays = self.arrays._replace(recombine=False) if whole else self.arrays
        donor = np.zeros(len(arrays.state), np.uint32)
        donor[: self._model.size] = assignment[: self._model.size]
        mirror = self._model.is_symmetric and not whole
        offer_assignment(self._model.structure, arrays, self._scratch, donor, mirror, sweep)

    def restore(self, assignment: np.ndarray, notes: np.ndarray) -> None:
        self.offer(assignment, whole=True)
        self.notes[:] = notes

    def stop_at(self, cost: float) -> None:
        if cost != self.arrays.target:
            self.arrays = self.arrays._replace(target=cost)

    def take_finds(self, found_by: str) -> list[Find]:
        """The improvements since the last call. Those from spare lanes are not credited to `found_by`."""
        length, self._notes["trace_length"] = int(self._notes["trace_length"]), 0
        finds = [
            Find(int(sweep), cost, SPARE_LANES if is_spare else found_by)
            for sweep, cost, is_spare in self.arrays.trace[:length].tolist()
        ]
        if finds:
            self.found_by = finds[-1].found_by
        return finds
