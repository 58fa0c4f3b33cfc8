"""Our models in the form that dwave-samplers takes."""

from typing import Any

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.model.model import Model
from borealis_mpi.problems.base import Problem
from borealis_mpi.tempering.tuning.penalty import Scales


def quadratic_model(problem: Problem, model: Model) -> Any:
    """The chains' first energy, in the objective's units, as a dimod model."""
    import dimod

    penalty = float(Scales.of(problem, model, Settings()).first_penalty)
    weights = (model.soft.astype(float) + penalty * model.hard.astype(float)) * float(model.unit)
    targets = model.structure.neighbours
    sources = np.repeat(np.arange(model.size), np.diff(model.structure.neighbour_start))
    once = sources < targets
    couplings = (sources[once], targets[once], weights[model.size :][once])
    return dimod.BinaryQuadraticModel.from_numpy_vectors(weights[: model.size], couplings, 0.0, "BINARY")
