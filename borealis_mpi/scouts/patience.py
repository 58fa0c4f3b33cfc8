"""Loading kernels that a run can do without, and holding up neither a time limit nor a signal for them."""

from collections.abc import Callable
from fractions import Fraction

from borealis_mpi.jit.cancel import Cancelled, cancelled_when
from borealis_mpi.parallel.world import World
from borealis_mpi.scouts.base import Ground
from borealis_mpi.scouts.weighting.walker import load_kernels
from borealis_mpi.tempering.loading import load_sweep
from borealis_mpi.tempering.workspace import Workspace

_SECONDS_TO_BEGIN, _SECONDS_TO_GO_ON = 6.0, 0.3  # that must be left of the run


def loads_in_time(ground: Ground, workspace: Workspace, load: Callable[[], object]) -> bool:
    """Kernels in the cache always load. Others are compiled while the run has time to spare, or after it."""
    needed, before = _SECONDS_TO_BEGIN, workspace.loading_seconds

    def must_cancel() -> bool:
        nonlocal needed
        is_late, needed = ground.seconds_left() < needed, _SECONDS_TO_GO_ON
        return is_late

    try:
        with cancelled_when(must_cancel):
            load()
    except Cancelled as kernels:
        ground.lacking.update(kernels.args)
        return False
    finally:
        ground.loading_seconds += workspace.loading_seconds - before
        workspace.loading_seconds = before
    return True


def can_walk(ground: Ground, workspace: Workspace) -> bool:
    """Whether the search with clause weights can now run."""
    return loads_in_time(ground, workspace, lambda: load_kernels(workspace))


def can_sweep(ground: Ground, workspace: Workspace, penalty: Fraction) -> bool:
    """Whether chains with this penalty can now be made with no further loading."""
    if workspace.loaded_lane_type(World(), penalty):
        return True
    lane_type = workspace.weighing(penalty).lane_type
    return loads_in_time(ground, workspace, lambda: load_sweep(World(), workspace, lane_type))
