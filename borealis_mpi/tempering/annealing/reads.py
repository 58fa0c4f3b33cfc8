"""Independent annealing runs, one in each lane of a vector."""

import math
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.jit.compile import bound
from borealis_mpi.model.work import SECOND
from borealis_mpi.parallel.compiling import compile_once_a_node
from borealis_mpi.parallel.world import World
from borealis_mpi.tempering.annealing.kernel import anneal
from borealis_mpi.tempering.loading import load_sweep
from borealis_mpi.tempering.near_ties import has_near_ties
from borealis_mpi.tempering.population import random_copies
from borealis_mpi.tempering.state import empty_copies
from borealis_mpi.tempering.transfer import BITS, import_copies, recompute_energies
from borealis_mpi.tempering.workspace import Workspace

_LANES, _NARROW_LANES = 32, 16
_COLDEST, _HOTTEST = 1e-30, 1e30  # what a float32 holds
_QUENCH = np.full(4, 1e-3)  # far below one step of energy
_SLICE = 0.02 * SECOND  # of work between two returns to Python, where a signal is heard
_SLICES_IN_TIME = 64  # under a time limit
_NO_RUNGS = np.zeros((0, 2), np.int64)


class Course(NamedTuple):
    """What each read goes through."""

    betas: np.ndarray  # one for each sweep, in the objective's units
    seeks_lowest: bool  # a read is the lowest state that it met, where otherwise it is the last
    seconds: float = math.inf  # for each read; one that is late skips ahead


class Annealer:
    def __init__(self, workspace: Workspace) -> None:
        """For a model without hard constraints."""
        self._workspace, (self._energy, self._lane_type) = workspace, workspace.weighing(Fraction(1))
        load_sweep(World(), workspace, self._lane_type)
        plan = workspace.layout.plan(self._energy.coefficients, self._lane_type, 1)
        self._fixed = workspace.sweepers[self._lane_type], workspace.model.structure, plan
        copies = empty_copies(1, workspace.columns, _NO_RUNGS)
        sample = copies, workspace.scratch, _QUENCH, copies.state[0], copies.energy
        compile_once_a_node(World(), "sampler", lambda: bound(anneal, *self._fixed, *sample))
        self._anneal: Callable[..., None] = bound(anneal, *self._fixed, *sample)

    def reads(self, course: Course, count: int, starts: np.ndarray, seed: int) -> Iterator[np.ndarray]:
        """A vector at a time. Those beyond `starts` begin at random. Both are in problem order."""
        model = self._workspace.model
        with np.errstate(divide="ignore", over="ignore"):
            temperatures = np.clip(
                1 / (course.betas * float(model.unit * self._energy.step)), _COLDEST, _HOTTEST
            )
        sweepers, structure, plan = self._fixed
        if len(temperatures):
            damps = has_near_ties(
                structure, self._energy.coefficients, temperatures.min(), temperatures.max()
            )
            self._fixed = sweepers, structure, plan._replace(damps_near_ties=damps)
        for first in range(0, count, _LANES):
            reads = min(count - first, _LANES)
            # Lanes that would be swept for nothing give the reads further tries.
            tries = max(_NARROW_LANES // count, 1) if course.seeks_lowest else 1
            packed = random_copies([seed], range(first, first + reads * tries), model.size)
            given = np.packbits(starts[first : first + reads, model.order], axis=1, bitorder="little")
            for attempt in packed.reshape(tries, reads, -1):
                attempt[: len(given), BITS:].view(np.uint8)[:, : given.shape[1]] = given
            words, energies = self._run(packed, temperatures, course.seeks_lowest, course.seconds * reads)
            lanes = energies[: reads * tries].reshape(tries, reads).argmin(axis=0) * reads + np.arange(reads)
            yield model.in_problem_order(words[: model.size] >> lanes.astype(np.uint32)[:, None] & 1 == 1)

    def _run(
        self, packed: np.ndarray, temperatures: np.ndarray, seeks_lowest: bool, seconds: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """A word of lanes for each variable, and each lane's energy."""
        workspace, began = self._workspace, time.perf_counter()
        copies = empty_copies(len(packed), workspace.columns, _NO_RUNGS)
        import_copies(copies, np.arange(len(packed)), packed)
        recompute_energies(workspace.model.structure, self._energy.coefficients, copies)
        lowest: Any = copies.state[0].copy(), copies.energy[: _LANES * seeks_lowest].copy()

        def sweep(some: np.ndarray) -> None:
            self._anneal(*self._fixed, copies, workspace.scratch, some, *lowest)

        done, count = 0, len(temperatures)
        length = max(int(min(_SLICE, seconds * SECOND / _SLICES_IN_TIME) / workspace.work.block), 1)
        while done < count:
            sweep(temperatures[done : done + length])
            due = int(count * min((time.perf_counter() - began) / seconds, 1))
            done = max(done + length, min(due, count - 1))
        if not seeks_lowest:
            return copies.state[0], copies.energy
        if count:
            sweep(_QUENCH)
        return lowest
