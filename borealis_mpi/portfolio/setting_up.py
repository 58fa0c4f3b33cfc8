"""What the ranks are told at the start of a search."""

from borealis_mpi.config import Settings
from borealis_mpi.model.work import work_of
from borealis_mpi.portfolio.carrying import carried_down
from borealis_mpi.portfolio.preparation import Preparation, timed
from borealis_mpi.portfolio.recorded import State
from borealis_mpi.portfolio.roles import Staffing
from borealis_mpi.portfolio.worker import Brief, Reduced
from borealis_mpi.tempering.tuning.penalty import Scales
from borealis_mpi.tempering.tuning.tuner import Tuner

_WORTH_SCOUTING = 0.9  # a reduced model is searched if its sweep is at most this much of the whole one's


def brief_for(
    prepared: Preparation, settings: Settings, ranks: int, saved: State | None
) -> tuple[Brief, Tuner]:
    model, scales = (
        prepared.model,
        Scales.of(prepared.searched, prepared.model, settings, prepared.plain_bound),
    )
    reduced = reduced_for_scouts(prepared, scales)
    ladders, sweep = (
        (saved["tuning"]["ladders"], saved["progress"]["sweep"]) if saved else (settings.ladders, 0)
    )
    staffing = Staffing.of(settings, model, ranks, ladders, reduced is not None)
    tuner = Tuner(model, scales, settings, staffing.ranks_to_fill, saved and saved["tuning"])
    return Brief(
        model, scales, settings, staffing, tuner.parameters, sweep, reduced if staffing.scouts else None
    ), tuner


def reduced_for_scouts(prepared: Preparation, scales: Scales) -> Reduced | None:
    """None if they should work on the whole model, as they must if a start cannot be carried down."""
    model, step, start = prepared.model, prepared.step, None
    if not (step and step.model.size and work_of(step.model).block <= _WORTH_SCOUTING * work_of(model).block):
        return None
    scales = scales.for_reduced(model, step)
    if prepared.start:
        whole = prepared.as_searched(prepared.start.assignment)[model.order]
        start, seconds = timed(lambda: carried_down(model, step, scales.first_penalty, whole))
        prepared.seconds += seconds
        if start is None:
            return None
    return Reduced(step.model, scales, step.offset, start)
