"""The arrays of a local search on one assignment, and how its finds reach the incumbent."""

from fractions import Fraction

import numpy as np

from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.model.energy import chain_energy
from borealis_mpi.model.model import Model
from borealis_mpi.scouts.flipping.kernel import TALLY, Landscape, Walker

HIGHEST = 2**61  # above any energy
_EDGE_PENALTY = 2  # times its lighter end, which is how a one-hot penalty prices a second choice
_SMALL_MATRIX, _MOST_ENTRIES_A_LINK = 500_000, 4  # entries; a larger matrix must be well filled


def coefficients_of(model: Model) -> np.ndarray:
    """Those of the chains, which are rounded if they are huge. The incumbent still compares exactly."""
    penalty = _EDGE_PENALTY * model.hard_unit / model.unit if model.has_constraints else Fraction(1)
    return chain_energy(model, penalty).coefficients


def landscape_of(model: Model) -> Landscape:
    structure, size = model.structure, model.size
    _, couplings, _ = structure.split(coefficients_of(model))
    has_matrix = size**2 <= max(_SMALL_MATRIX, _MOST_ENTRIES_A_LINK * len(couplings))
    matrix = np.zeros((size * has_matrix, size), np.int64)
    if has_matrix:
        rows = np.repeat(np.arange(size), np.diff(structure.neighbour_start))
        matrix[rows, structure.neighbours] = couplings
    return Landscape(structure, couplings, matrix)


def new_tally(random: np.random.Generator) -> np.ndarray:
    tally = np.zeros(1, TALLY)
    tally["random"], tally["lowest"] = random.bit_generator.random_raw(), HIGHEST
    return tally


def walker_at(model: Model, assignment: np.ndarray, random: np.random.Generator) -> Walker:
    """Its energy counts from this assignment."""
    structure = model.structure
    linear, couplings, _ = structure.split(coefficients_of(model))
    sums = np.concatenate([[0], np.cumsum(couplings * assignment[structure.neighbours])])
    step = np.where(assignment, -1, 1).astype(np.int8)
    return Walker(step, linear + np.diff(sums[structure.neighbour_start]), step.copy(), new_tally(random))


def offer(incumbent: Incumbent, assignment: np.ndarray) -> float:
    """Returns the work of it."""
    work, differing = incumbent.work, np.count_nonzero(assignment != incumbent.assignment)
    incumbent.offer(assignment)
    return work.comparison + work.site * differing
