"""The arrays of a local search on one assignment, and how its finds reach the incumbent."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from borealis_mpi.jit.compile import bound
from borealis_mpi.parallel.world import World
from borealis_mpi.scouts.base import Ground
from borealis_mpi.scouts.flipping.kernel import TALLY, Landscape, Walker
from borealis_mpi.scouts.patience import loads_in_time
from borealis_mpi.tempering.workspace import Workspace

HIGHEST = 2**61  # above any energy
_EDGE_PENALTY = 2  # times its lighter end, which is how a one-hot penalty prices a second choice
_SMALL_MATRIX, _MOST_ENTRIES_A_LINK = 500_000, 4  # entries; a larger matrix must be well filled


def coefficients_of(workspace: Workspace) -> np.ndarray:
    """Those of the chains, which are rounded if they are huge. The incumbent still compares exactly."""
    model = workspace.model
    penalty = _EDGE_PENALTY * model.hard_unit / model.unit if model.has_constraints else Fraction(1)
    return workspace.weighing(penalty).energy.coefficients


def landscape_of(workspace: Workspace) -> Landscape:
    structure, size = workspace.model.structure, workspace.model.size
    _, couplings, term_weights = structure.split(coefficients_of(workspace))
    has_matrix = size**2 <= max(_SMALL_MATRIX, _MOST_ENTRIES_A_LINK * len(couplings))
    matrix = np.zeros((size * has_matrix, size), np.int64)
    if has_matrix:
        rows = np.repeat(np.arange(size), np.diff(structure.neighbour_start))
        matrix[rows, structure.neighbours] = couplings
    return Landscape(structure, couplings, term_weights, matrix)


def new_tally(random: np.random.Generator) -> np.ndarray:
    tally = np.zeros(1, TALLY)
    tally["random"], tally["lowest"] = random.bit_generator.random_raw(), HIGHEST
    return tally


def walker_at(workspace: Workspace, assignment: np.ndarray, random: np.random.Generator) -> Walker:
    """Its energy counts from this assignment."""
    structure = workspace.model.structure
    linear, couplings, _ = structure.split(coefficients_of(workspace))
    sums = np.concatenate([[0], np.cumsum(couplings * assignment[structure.neighbours])])
    step = np.where(assignment, -1, 1).astype(np.int8)
    return Walker(step, linear + np.diff(sums[structure.neighbour_start]), step.copy(), new_tally(random))


def offer(ground: Ground, assignment: np.ndarray) -> float:
    """Returns the work of it."""
    work, differing = ground.workspace.work, np.count_nonzero(assignment != ground.incumbent.assignment)
    ground.incumbent.offer(assignment)
    return work.comparison + work.site * differing


def loaded(ground: Ground, name: str, kernel: Any, *sample: Any) -> Callable[..., None] | None:
    """The kernel for arguments like the sample, or None if there is no time to compile it."""
    workspace, load = ground.workspace, cache(lambda: bound(kernel, *sample))
    is_loaded = loads_in_time(ground, workspace, lambda: workspace.load(World(), name, load))
    return load() if is_loaded else None
