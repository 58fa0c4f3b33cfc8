"""A tighter bound on a torus: cut it open along a loop, and close each end with that loop as a face.

Each edge of the loop then has a left and a right copy, which share its weight. Any sharing gives a bound.
A level method raises it. That remembers every join, since a matching costs far more than choosing a step.
"""

import math
from contextlib import suppress

import numpy as np

from borealis_mpi.scouts.matching.joins import HEAVIEST, Steps, lightest_join
from borealis_mpi.scouts.matching.lattice import Lattice

_FIRST_STEP, _WIDER, _NARROWER = 0.1, 1.3, 0.7  # the first: of the loop's weights, as a vector
_LEVELS = 10  # each half as far above the best; if none is within reach, the ascent is over
_MOST_JOINS = 200
_ENTRY = 100  # work of a projection


class Cylinder:
    def __init__(
        self, lattice: Lattice, weights: np.ndarray, loop: np.ndarray, is_forward: np.ndarray
    ) -> None:
        self._lattice, self._weights, self._loop = lattice, weights, loop
        self._sides = np.concatenate([lattice.dual.ends, lattice.dual.ends[loop]])
        right = is_forward.astype(int)
        self._sides[loop, right] = lattice.faces + 1
        self._sides[len(weights) + np.arange(len(loop)), 1 - right] = lattice.faces + 2
        self._shift = self._centre = np.zeros(len(loop), np.int64)  # of weight, to the left copies
        self._radius = _FIRST_STEP * float(np.linalg.norm(weights[loop]))
        self._planes: list[np.ndarray] = []  # each join's weight: its slopes by the shift, then a constant
        self.bound, self.is_over = -math.inf, False

    def ascend(self, goal: int) -> Steps[np.ndarray]:
        """One matching, and a step towards a bound of `goal`. Returns the join, with the left copies."""
        lattice, loop, edges = self._lattice, self._loop, len(self._weights)
        left = self._weights[loop] // 2 + self._shift
        weights = np.concatenate([self._weights, self._weights[loop] - left])
        weights[loop] = left
        like = np.concatenate([lattice.wants_cut, lattice.wants_cut[loop]])
        join = yield from lightest_join(self._sides, lattice.faces, weights, like)
        weight, slopes = int(weights[join].sum()), join[loop].astype(int) - join[edges:]
        self._planes.append(np.append(slopes, weight - slopes @ self._shift))
        self._radius *= _WIDER if weight > self.bound else _NARROWER
        if weight > self.bound:
            self.bound, self._centre = weight, self._shift
        may_rise = slopes.any() and self.bound < goal and len(self._planes) < _MOST_JOINS
        self.is_over = not (may_rise and self._step_towards(goal))
        yield _ENTRY * len(self._planes) * len(loop)
        return join[:edges]

    def _step_towards(self, goal: int) -> bool:
        """To the nearest shift at which all known joins weigh a level or more (least distance, by NNLS)."""
        from scipy.optimize import nnls

        planes, last = np.array(self._planes), np.append(np.zeros(len(self._loop)), 1)
        heights = planes @ np.append(self._centre, 1) - self.bound
        for level in (goal - self.bound) * 0.5 ** np.arange(_LEVELS):
            system = np.vstack([planes[:, :-1].T, (level - heights) / self._radius])
            with suppress(RuntimeError):  # it may not converge
                residue = system @ nnls(system, last)[0] - last
                if -residue[-1] >= 0.5:  # this is 1 / (1 + the square of the step in radii)
                    shift = self._centre - self._radius * residue[:-1] / residue[-1]
                    self._shift = np.rint(shift).clip(-HEAVIEST, HEAVIEST).astype(np.int64)
                    return True
        return False
