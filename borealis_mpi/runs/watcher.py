"""What a run tells whoever watches it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from borealis_mpi.result import Result
from borealis_mpi.storage.run_files import Ladder, WriteError


class Outcome(NamedTuple):
    result: Result
    assignment: np.ndarray
    is_unsatisfiable: bool = False
    has_rounds: bool = False
    write_error: WriteError | None = None  # the result stands, but the files are behind it
    tuned: Ladder | None = None  # if the run chose its own, and came so far
    advice: tuple[str, ...] = ()  # about a ladder that the user gave


class Plan(NamedTuple):
    """How a search begins."""

    seed: int
    ranks: int
    scouting_ranks: int
    ladder: Ladder | None  # unless it is still being tuned
    swap: str
    sweep: int
    reduced_size: int | None  # the variables that the scouts search, if those are fewer
    default_seconds: float | None  # if no rule was given, and so rounds must agree within this time


class Status(NamedTuple):
    """Where a run stands after a turn."""

    sweep: int
    value: float | None  # the best objective, for display
    cost: int | None  # it falls with each improvement
    seconds_left: float
    last_sweep: float  # where a rule that counts sweeps ends the run, if nothing improves
    outcome: Callable[[], Outcome]  # so far; it takes a pass over the problem


class Watcher:
    """This one keeps quiet."""

    counts_earlier_time = False  # the time limit also covers the run's parts before a resume
    wants_to_stop = False

    def notice(self, message: str) -> None:
        pass

    def began(self, plan: Plan) -> None:
        pass

    def advanced(self, status: Status) -> None:
        pass
