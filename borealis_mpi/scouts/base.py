"""What a scout is, and what it is given to work with."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, TypeVar

from borealis_mpi.config import Settings
from borealis_mpi.tempering.best import Best
from borealis_mpi.tempering.parameters import Parameters
from borealis_mpi.tempering.tuning.penalty import Scales
from borealis_mpi.tempering.workspace import Workspace

Shared = TypeVar("Shared")


@dataclass
class Effort:
    """What a search did. Efforts add up over turns, ranks and resumed parts."""

    work: float = 0.0
    seconds: float = 0.0
    sweeps: int = 0
    rounds: int = 0  # finished

    def add(self, other: "Effort") -> None:
        self.work += other.work
        self.seconds += other.seconds
        self.sweeps += other.sweeps
        self.rounds += other.rounds


@dataclass
class Ground:
    """What the scouts of one rank share."""

    workspace: Workspace
    incumbent: Best  # a scout reads it and offers to it
    scales: Scales
    settings: Settings
    key: list[int]  # for random streams; it differs between ranks, and after a resume
    rank: int
    seconds_left: Callable[[], float]  # of the run; only to decide whether a kernel may be compiled
    loading_seconds: float = 0.0  # in the time limit, but no part of the search's time
    lacking: set[str] = field(default_factory=set)  # the sets of kernels that there was no time for
    tuned: Parameters | None = None  # this rank's latest tuned ladder
    outcomes: list[int | None] = field(default_factory=list)  # independent searches' costs, not yet reported
    bound: float = -math.inf  # a cost that a scout has proved no solution to beat; infinite if there is none
    bound_gain: int = 0  # rises of the bound that the schedule should reward
    _shared: dict[type, Any] = field(default_factory=dict)

    @property
    def gap(self) -> int:
        """It falls with each gain, whether of the incumbent or of the bound."""
        return self.incumbent.standing - self.bound_gain

    def shared(self, kind: type[Shared]) -> Shared:
        """The one object of this kind, made from the ground when a scout first asks for it."""
        if kind not in self._shared:
            self._shared[kind] = kind(self)  # type: ignore[call-arg]
        return self._shared[kind]


class Scout(Protocol):
    name: ClassVar[str]

    @property
    def promise(self) -> float:
        """Its claim on the work before it has gained anything, relative to the others."""
        ...

    @property
    def least_share(self) -> float:
        """Of the work, whatever it gains. It is read again after each turn."""
        ...

    @classmethod
    def applies(cls, ground: Ground) -> bool: ...

    def __init__(self, ground: Ground) -> None:
        """Must be quick: a scout prepares, imports and compiles only in `work`."""

    def work(self, amount: float) -> Effort:
        """Do about this much work (see `model/work.py`), and offer what it finds to the incumbent.

        A scout that has nothing to do passes, by returning no work. It is asked again later.
        """
        ...
