"""A ladder of its own from the coldest recorded temperature to infinity, where Z is 2^N.

Its temperatures are the stones: the recorded ones, and as many more as neighbours need to overlap. Each
gap gives a ratio of two partition functions by Bennett's acceptance ratio. It runs on rank 0, sweep for
sweep with the recorded chains, which it never touches.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.parallel.world import World
from borealis_mpi.tempering import state as column
from borealis_mpi.tempering.chains import Chains
from borealis_mpi.tempering.measuring.blocks import Blocks
from borealis_mpi.tempering.measuring.rows import empty_tally
from borealis_mpi.tempering.parameters import Parameters
from borealis_mpi.tempering.population import from_saved, resampled, to_saved
from borealis_mpi.tempering.state import NO_PROBE
from borealis_mpi.tempering.tuning.spanning import INFINITE, Survey, side_ladder
from borealis_mpi.tempering.workspace import Workspace

_MOST_ADDED = 256
_BLOCKS_PER_DOUBLING = 32
_FARTHEST_PIVOT = 8  # above the colder mean, in exponents; a few rare excitations must not drag it away
# A block's sums for one stone: the columns of `Probe.stones`, then these of the tally.
_OF_GAP, _OF_TALLY = 3, [column.ENERGY, column.SWAPS, column.SWAP_TRIES]


class SteppingStones:
    def __init__(
        self, workspace: Workspace, recorded: Parameters, origin: int, saved: dict[str, Any] | None
    ) -> None:
        self._workspace, self._blocks = workspace, Blocks(origin, _BLOCKS_PER_DOUBLING)
        if saved:
            temperatures, population = saved["temperatures"], from_saved(saved, workspace.model)
        else:
            survey = Survey(workspace, recorded)
            temperatures = np.union1d(
                recorded.temperatures, survey.further_temperatures(INFINITE, _MOST_ADDED)
            )
            seed = side_ladder(recorded, temperatures).seed
            population = resampled(survey.population, survey.temperatures, temperatures, seed, origin)[0]
        parameters = side_ladder(recorded, temperatures)
        self._chains = Chains(
            World(), workspace, Incumbent(Evaluator(workspace.model), False), parameters, population
        )
        self._levels = np.searchsorted(temperatures, recorded.temperatures)
        if saved:
            self._sums, self._energies = saved["sums"], saved["energies"]
        else:
            self._sums = np.zeros((0, len(temperatures), _OF_GAP + len(_OF_TALLY)))
            self._energies = survey.energies_at(temperatures) / float(self._chains.energy.step)

    @property
    def step_work(self) -> float:
        return self._chains.step_work()

    def advance(self, first: int, last: int, recorded: Parameters) -> None:
        self._chains.retune(side_ladder(recorded, self._chains.parameters.temperatures))
        bounds = self._blocks.bounds(first, last).tolist()
        for start, end in pairwise(bounds):
            if start >= first - 1:
                self._open_block()
            self._sweep(max(start + 1, first), min(end, last), np.array([start, end]))
            if end <= last:
                self._energies = self._sums[-1, :, _OF_GAP] / (2 * (end - start))
        self._sums = self._sums[1 - len(self._blocks.later_half(last)) :]

    def datasets(self, sweep: int, base: float, unit: float) -> dict[str, Any]:
        """Of /free_energy. `unit` is the model's, in the objective's units."""
        bounds, step = self._blocks.later_half(sweep), float(self._chains.energy.step) * unit
        pivots, forward, backward, energies, swaps, tries = np.moveaxis(self._sums, -1, 0)
        seen = 2 * np.diff(bounds)[:, None]
        return {
            "variables": self._workspace.model.size,
            "temperature": np.append(self._chains.parameters.temperatures[:-1] * unit, np.inf),
            "recorded": self._levels,
            "sweep": bounds[1:],
            "length": np.diff(bounds),
            "energy_mean": base + step * energies / seen,
            "pivot": base + step * pivots[:, :-1],
            "forward": forward[:, :-1] / seen,
            "backward": backward[:, :-1] / seen,
            "swap_acceptance": (swaps.sum(axis=0) / np.maximum(tries.sum(axis=0), 1))[:-1],
        }

    def state(self) -> dict[str, Any]:
        own = {
            "temperatures": self._chains.parameters.temperatures,
            "sums": self._sums,
            "energies": self._energies,
        }
        return own | to_saved(self._chains.export()[1], self._workspace.model)

    def _open_block(self) -> None:
        """Any pivot gives the right ratio, and one between the two mean energies the smallest error."""
        gaps = -np.diff(1 / self._chains.rules.temperatures)
        with np.errstate(divide="ignore"):
            above = np.minimum(np.diff(self._energies) / 2, _FARTHEST_PIVOT / np.abs(gaps))
        block = np.zeros((1, *self._sums.shape[1:]))
        block[0, :-1, column.PIVOT] = self._energies[:-1] + np.maximum(above, 0)
        self._sums = np.concatenate([self._sums, block])

    def _sweep(self, first: int, last: int, bounds: np.ndarray) -> None:
        """The sums go on in place, so they do not depend on where batches end."""
        block = self._sums[-1]
        stones, open_row = block[:-1, :_OF_GAP].copy(), empty_tally(len(block))
        open_row[:, _OF_TALLY] = block[:, _OF_GAP:]
        tally = self._chains.run(first, last, bounds, open_row, NO_PROBE._replace(stones=stones)).tally[0]
        block[:-1, :_OF_GAP], block[:, _OF_GAP:] = stones, tally[:, _OF_TALLY]
