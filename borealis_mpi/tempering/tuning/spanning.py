"""Temperatures to put between and above given ones, so that swaps carry copies to and from full disorder."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.parallel.world import World
from borealis_mpi.tempering import state as column
from borealis_mpi.tempering.chains import Chains
from borealis_mpi.tempering.parameters import Parameters
from borealis_mpi.tempering.population import random_copies
from borealis_mpi.tempering.tuning.ladder import Wish, survey_ladder
from borealis_mpi.tempering.workspace import Workspace

INFINITE = 1e200  # stands for it, and has a logarithm
_SURVEYED, _SETTLING_SWEEPS, _SURVEY_SWEEPS = 32, 64, 192
_WIDEST_RATIO = 2.0  # a short survey can miss what happens in a wider gap
_STREAM = 2**61  # sets these chains' seed apart from the recorded ones'


def side_ladder(recorded: Parameters, temperatures: np.ndarray) -> Parameters:
    """One ladder with the recorded chains' energy and cluster moves, but random numbers of its own."""
    clustered = recorded.temperatures[recorded.cluster_rungs].max(initial=0.0)
    return replace(
        recorded,
        seed=int(np.random.SeedSequence([recorded.seed, _STREAM]).generate_state(1)[0]),
        ladders=1,
        swap="copy",
        swap_every=1,
        temperatures=temperatures,
        penalty_rises=False,
        cluster_rungs=temperatures <= clustered,
    )


class Survey:
    """A short run from the coldest given temperature up to where no flip is hard. Units are the model's."""

    def __init__(self, workspace: Workspace, given: Parameters) -> None:
        self._given, self.temperatures = given.temperatures, _survey_temperatures(workspace, given)
        parameters = side_ladder(given, self.temperatures)
        packed = random_copies([parameters.seed], range(2 * _SURVEYED), workspace.model.size)
        chains = Chains(World(), workspace, Incumbent(Evaluator(workspace.model), False), parameters, packed)
        sums = chains.run(1, _SURVEY_SWEEPS, np.array([0, _SETTLING_SWEEPS, _SURVEY_SWEEPS])).tally[1]
        self.population, step = chains.export()[1][None], float(chains.energy.step)
        self._energies = step * sums[:, column.ENERGY] / sums[:, column.SAMPLES]

        # A gap's length is its width in 1/T times the spread of the energy. At 1, half the swaps succeed.
        rises, gaps = np.maximum(np.diff(self._energies), 0), -np.diff(1 / self.temperatures)
        least = np.diff(np.log(self.temperatures)) / math.log(_WIDEST_RATIO)
        lengths = np.maximum(np.sqrt(gaps * rises), least)
        hottest = (
            step**2 * sums[-1, column.ENERGY_SQUARED] / sums[-1, column.SAMPLES] - self._energies[-1] ** 2
        )
        to_infinity = math.sqrt(max(hottest, 0)) / self.temperatures[-1]
        self._betas = np.append(0, 1 / self.temperatures[::-1])
        self._distances = np.cumsum([0, to_infinity, *lengths[::-1]])

    def energies_at(self, temperatures: np.ndarray) -> np.ndarray:
        return np.interp(1 / temperatures, self._betas[1:], self._energies[::-1])

    def further_temperatures(self, hottest: float, most: float = math.inf) -> np.ndarray:
        """Ascending, and with `hottest`. The gaps are widened if there would be more than about `most`."""
        # Far above the flip energies every flip is taken, so a copy only oscillates. Hence the cold end.
        fixed = np.union1d(self._given, [min(self.temperatures[0], self._given[0]), hottest])
        distances = np.interp(1 / fixed, self._betas, self._distances)
        gap = max(distances[0] / most, 1.0)
        between = [
            np.linspace(far, near, math.ceil((far - near) / gap) + 1)[1:-1]
            for far, near in pairwise(distances)
        ]
        added = 1 / np.interp(np.concatenate([[], *between]), self._distances, self._betas)
        return np.setdiff1d(np.append(fixed, added), self._given)


def _survey_temperatures(workspace: Workspace, given: Parameters) -> np.ndarray:
    model, (energy, _) = workspace.model, workspace.weighing(given.penalty)
    frozen, mobile = survey_ladder(model, given.penalty, math.inf, Wish(None, None, 2, None))
    structure, size = model.structure, model.size
    linear, couplings, weights = structure.split(np.abs(energy.coefficients) * float(energy.step))
    of_terms = np.bincount(
        structure.term_literals >> 1, np.repeat(weights, np.diff(structure.term_start)), size
    )
    # No order survives a temperature of half the largest flip energy.
    melted = (linear + np.bincount(structure.neighbours, couplings, size) + of_terms).max(initial=0) / 2
    return np.geomspace(np.clip(given.temperatures[0], frozen, mobile), max(melted, 2 * mobile), _SURVEYED)
