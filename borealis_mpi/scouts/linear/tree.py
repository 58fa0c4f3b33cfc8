"""The branch and bound, as Python sees it."""

import numpy as np

from borealis_mpi.scouts.linear.branching import EXHAUSTED, FOUND, NOTES, STEP, Nodes, search
from borealis_mpi.scouts.linear.program import Program
from borealis_mpi.scouts.linear.simplex import Tableau

LARGEST_TABLEAU = 2_000_000  # entries; a pivot then takes a millisecond
_PERTURBATION, _MOST_PERTURBED = 1e-5, 0.2  # of the mean weight; and in all, of a step of the cost
_SETUP_WORK, _CALL_WORK = 150e3, 20e3


def tableau_size(program: Program) -> int:
    return (program.shape[0] + 1) * program.shape[1]


class Tree:
    def __init__(self, program: Program, random: np.random.Generator, threshold: float = 0) -> None:
        """The program must have a column. A relaxed value above `threshold` is tried at 1 first."""
        self.program, (rows, count), weights = program, program.shape, program.whole.weights
        unit, scales = max(float(np.abs(weights).mean()), 1.0), 1 / program.largest
        noise = random.random(count) * min(_PERTURBATION * unit, _MOST_PERTURBED / count)
        self._tableau = Tableau(
            entries=np.empty((rows + 1, count)),
            basic=np.zeros(rows, np.uint32),
            other=np.zeros(count, np.uint32),
            values=np.zeros(count + rows),
            low=np.append(np.zeros(count), program.lower * scales),
            high=np.append(np.ones(count), program.upper * scales),
            costs=(weights + noise) / unit,
            scales=scales,
            ratios=np.zeros(count),
            listed=np.zeros(count + 1, np.uint32),
        )
        self._nodes = Nodes(
            *program.unfixed(),
            trail=np.zeros(count, STEP),
            rises=np.zeros((count + 1, 2)),
            solution=np.full(count, -1, np.int8),
            duals=np.zeros(rows),
            prices=np.zeros(count + rows, np.int64),
            notes=np.zeros(1, NOTES),
        )
        self._notes, self.work, self.is_exhausted = self._nodes.notes[0], 0.0, False
        self._notes["unit"], self._notes["is_new"], self._notes["threshold"] = unit, True, threshold

    @property
    def progress(self) -> float:
        """The share of the tree that is behind it, if every branch were as large as its sibling."""
        steps = self._nodes.trail[: self._notes["depth"]]
        is_second = ~steps["is_first"][steps["is_first"] | (steps["distance"] > 0)]
        return float((0.5 ** (np.flatnonzero(is_second) + 1)).sum())

    def advance(self, amount: float, cost: float) -> tuple[float, np.ndarray | None]:
        """Look for a solution of this cost or less, which must never rise. Returns the work and any find.

        Once the tree is exhausted, every such solution has been returned.
        """
        notes, before = self._notes, int(self._notes["work"])
        notes["cutoff"] = self.program.cutoff(cost)
        outcome = search(self._nodes, self._tableau, self.program.whole, before + int(amount))
        work = (_CALL_WORK if before else _SETUP_WORK) + int(notes["work"]) - before
        self.work, self.is_exhausted = self.work + work, outcome == EXHAUSTED
        return work, self._nodes.solution == 1 if outcome == FOUND else None
