"""The best assignment that a rank or a round has seen, as Python sees it."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.incumbent.recombination import offer_assignment
from borealis_mpi.incumbent.state import NOTES, Best, scratch_for
from borealis_mpi.model.energy import ChainEnergy
from borealis_mpi.model.evaluator import Evaluator, Score
from borealis_mpi.model.work import work_of

CHAINS, SPARE_LANES, START, REDUCTIONS, POOL = "chains", "lanes", "start", "reductions", "pool"  # finders
MOST_SHARE = 0.5  # of the sweeps' work, that recombination may use while it pays
_TRACE_ROOM = 4096


class Find(NamedTuple):
    """An improvement of the best feasible cost."""

    sweep: int  # 0 unless a sweep made it
    cost: float
    found_by: str


class Incumbent:
    """It begins as the all-false assignment. Assignments are in the model's sweep order."""

    def __init__(self, evaluator: Evaluator, recombine: bool, most_share: float = MOST_SHARE) -> None:
        self.evaluator, self._model, ranking = evaluator, evaluator.model, evaluator.ranking
        self.work, self._scratch, self.found_by = work_of(self._model), scratch_for(self._model), CHAINS
        self.arrays = Best(
            state=np.zeros(len(self._scratch.codes), np.uint32),
            limbs=ranking.all_false.copy(),
            change=np.zeros(len(ranking.all_false), np.int64),
            coefficients=ranking.coefficients,
            rows=self._model.rows,
            per_violation=ranking.per_violation,
            feasible_below=float(ranking.span),
            steps_per_unit=0.0,
            target=-np.inf,
            recombine=recombine and not self._model.rows.size,  # a row joins all its variables
            most_share=most_share,
            is_rounded=False,
            work=self.work,
            notes=np.zeros(1, NOTES),
            trace=np.empty((_TRACE_ROOM, 3)),
        )
        self._notes = self.arrays.notes[0]
        self._notes["cost"] = self._notes["record_energy"] = np.inf

    @property
    def score(self) -> Score:
        return self.evaluator.ranking.score(self.arrays.limbs)

    @property
    def cost(self) -> int | None:
        """None until it is feasible."""
        violation, cost = self.score
        return None if violation else cost

    @property
    def assignment(self) -> np.ndarray:
        return self.arrays.state[: self._model.size].astype(bool)

    @property
    def notes(self) -> np.ndarray:
        return self.arrays.notes.view(float)

    @property
    def target(self) -> float:
        """A search should end its turn when the cost is this low, since the run may then be over."""
        return self.arrays.target

    @property
    def meets_target(self) -> bool:
        return (cost := self.cost) is not None and cost <= self.target

    def stop_at(self, cost: float) -> None:
        if cost != self.target:
            self.arrays = self.arrays._replace(target=cost)

    def offer(self, assignment: np.ndarray, whole: bool = False) -> None:
        """Recombine with an assignment or, if `whole`, take it as it is unless it is worse."""
        arrays = self.arrays._replace(recombine=False) if whole else self.arrays
        offered = np.zeros(len(arrays.state), np.uint32)
        offered[: self._model.size] = assignment[: self._model.size]
        mirror = self._model.is_symmetric and not whole
        offer_assignment(self._model.structure, arrays, self._scratch, offered, mirror)

    def restore(
        self, assignment: np.ndarray, notes: np.ndarray | None = None, found_by: str = CHAINS
    ) -> None:
        """Begin from this assignment, which counts as no find."""
        self.offer(assignment, whole=True)
        if notes is not None:
            self.notes[:] = notes
        self._notes["trace_length"], self.found_by = 0, found_by

    def follow(self, energy: ChainEnergy) -> None:
        """Judge the chains' copies by this energy from now on."""
        steps = float(1 / energy.step)
        if steps != self.arrays.steps_per_unit:
            self._notes["record_energy"] = self._notes["cost"] * steps
        self.arrays = self.arrays._replace(steps_per_unit=steps, is_rounded=energy.is_rounded)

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
