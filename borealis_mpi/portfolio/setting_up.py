"""What the ranks are told at the start of a run."""

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.model.work import work_of
from borealis_mpi.portfolio.recorded import RecordedChains, State
from borealis_mpi.portfolio.roles import Roles
from borealis_mpi.portfolio.worker import Reduced, Setup
from borealis_mpi.presolve.preparation import Preparation
from borealis_mpi.problems.features import Feature
from borealis_mpi.tempering.tuning.penalty import Scales
from borealis_mpi.tempering.tuning.tuner import Tuner

_WORTH_SCOUTING = 0.9  # a reduced model is searched if its sweep is at most this much of the whole one's


def setup_for(
    prepared: Preparation, settings: Settings, ranks: int, saved: State | None
) -> tuple[Setup, Tuner]:
    model = prepared.model
    if unknown := model.features - RecordedChains.handles:
        raise InputError(f"no search handles a problem with {', '.join(sorted(unknown))}")
    scales = Scales.of(prepared.searched, model, settings, prepared.plain_bound)
    reduced, sweep = reduced_for_scouts(prepared, scales), saved["progress"]["sweep"] if saved else 0
    ladders = saved["tuning"]["ladders"] if saved else settings.ladders
    roles = Roles.of(settings, model, ranks, ladders, reduced is not None)
    tuner = Tuner(model, scales, settings, roles.ranks_to_fill, saved and saved["tuning"])
    reduced = reduced if roles.scouts else None
    return Setup(model, scales, settings, roles, tuner.parameters, sweep, reduced), tuner


def reduced_for_scouts(prepared: Preparation, scales: Scales) -> Reduced | None:
    """None if they should work on the whole model."""
    whole, reduced = prepared.model, prepared.reduced
    if not (reduced and reduced.model.size):
        return None
    # Tighter rows, and edges in place of clauses, help the scouts even if nothing is smaller.
    is_recast = whole.rows.size or Feature.HARD_EDGES in reduced.model.features - whole.features
    if not is_recast and work_of(reduced.model).block > _WORTH_SCOUTING * work_of(whole).block:
        return None
    start = np.zeros(reduced.model.size, bool)
    if prepared.start:
        start = prepared.to_model.then(reduced).project(prepared.start.assignment)
    return Reduced(reduced.model, scales.for_reduced(whole, reduced), reduced.offset, start)
