"""How long a turn lasts: enough to hide Python, little enough to answer a signal or news at once."""

from borealis_mpi.tempering.parameters import Parameters, splits_ladders
from borealis_mpi.tempering.workspace import Workspace

_LONGEST_TURN, _SHORTEST_TURN = 50e6, 6e6
_TURNS_SO_FAR = 8  # a turn is at most this small a part of the work before it
_FEWEST_BLOCKS = 8  # swept in a turn, so that passing incumbents on stays a small part of it
_RANK_WORK = 400e3  # ten times what rank 0 spends on each rank's reply
_EXCHANGE_WORK = 100e3  # generous, for ranks that share cores
_MOST_TALLIES = 2**17  # rows x rungs in a batch


def turn_work(workspace: Workspace, work_so_far: float, has_neighbours: bool) -> float:
    """For a search that takes turns with others."""
    longest = _SHORTEST_TURN if has_neighbours else _LONGEST_TURN
    least = max(_SHORTEST_TURN, min(_FEWEST_BLOCKS * workspace.work.block, _LONGEST_TURN))
    return max(min(work_so_far / _TURNS_SO_FAR, longest), least)


def batch_length(
    workspace: Workspace, parameters: Parameters, crew: int, row_length: int, work: float | None
) -> int:
    """The recorded chains' sweeps in a batch: a power of two. `work` is a turn's, if they take turns."""
    step = parameters.step_work(workspace.model, workspace.work, crew)
    if splits_ladders(parameters, crew):
        step += _EXCHANGE_WORK / parameters.swap_every
    work = max(work or _LONGEST_TURN, _RANK_WORK * crew)
    length = min(work / step, row_length * max(_MOST_TALLIES // parameters.rungs, 1))
    return 1 << max(int(length).bit_length() - 1, 0)
