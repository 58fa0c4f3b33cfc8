"""What a search is, and what it sees. The recorded chains and every scout are one."""

import math
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, TypeVar

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.jit.cancel import Cancelled, cancelled_when
from borealis_mpi.jit.compile import LOADING
from borealis_mpi.model.model import Model
from borealis_mpi.problems.features import Feature
from borealis_mpi.tempering.tuning.penalty import Scales

_SECONDS_TO_BEGIN, _SECONDS_TO_GO_ON = 6.0, 0.3  # that must be left of the run, for a compile
Made = TypeVar("Made")


@dataclass
class Record:
    """What a search did, and what came of it. Records add up over turns, ranks and resumed parts."""

    work: float = 0.0  # see `model/work.py`
    seconds: float = 0.0
    sweeps: int = 0
    rounds: int = 0  # finished
    improvements: int = 0
    gain: float = 0.0  # in the objective's units, after the first feasible solution

    def add(self, other: "Record") -> None:
        for each in fields(self):
            setattr(self, each.name, getattr(self, each.name) + getattr(other, each.name))


@dataclass
class Context:
    """What the searches of one model share on one rank."""

    model: Model
    incumbent: Incumbent
    scales: Scales
    settings: Settings
    key: list[int]  # of the random streams; it differs between ranks, and after a resume
    rank: int
    seconds_left: Callable[[], float]  # of the run; 0 after a signal
    work_so_far: float = 0.0  # since the start or the last resume
    lone_sweep: int | None = None  # the recorded chains' last, if they run without scouts
    outcomes: list[int | None] = field(default_factory=list)  # independent rounds' costs, not yet reported
    bound: float = -math.inf  # a cost that no solution beats; infinite if there is none
    bound_gain: int = 0  # rises of the bound that the schedule should reward
    loading_seconds: float = 0.0  # of `can_load`, which count against the time limit
    lacking: set[str] = field(default_factory=set)  # the sets of kernels that there was no time to compile
    notices: set[str] = field(default_factory=set)  # rank 0's are shown if the run ends with no proof
    whole: "Context | None" = None  # that of the model before its reductions, on a rank that has both
    _made: dict[Any, Any] = field(default_factory=dict)

    def random(self, name: str) -> np.random.Generator:
        return np.random.default_rng([*self.key, zlib.crc32(name.encode())])

    def shared(self, make: Callable[[Model], Made]) -> Made:
        """What `make` gives for the model. It is called only once, whoever asks."""
        if make not in self._made:
            self._made[make] = make(self.model)
        return self._made[make]

    def can_load(self, load: Callable[[], object]) -> bool:
        """Kernels in the cache always load. Others compile while the run has time to spare, or after it."""
        needed, before = _SECONDS_TO_BEGIN, LOADING.seconds

        def is_late() -> bool:
            nonlocal needed
            late, needed = self.seconds_left() < needed, _SECONDS_TO_GO_ON
            return late

        try:
            with cancelled_when(is_late):
                load()
        except Cancelled as kernels:
            self.lacking.update(kernels.args)
            return False
        finally:
            self.loading_seconds += LOADING.seconds - before
        return True


class Search(ABC):
    """To add one, subclass this and list it in `scouts/table.py`."""

    handles: ClassVar[frozenset[Feature]] = frozenset()  # it never sees a model with any other feature
    gives_hits: ClassVar[bool] = False  # it keeps adding to `outcomes`, so a run can wait for them to agree
    promise: float = 0.1  # these two are explained in `schedule.py`, and may change between turns
    least_share: float = 0.02

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        """Must be quick, since a short run ends before most searches have a turn."""
        self.context, self.random = context, random

    @classmethod
    def applies(cls, context: Context) -> bool:
        """Whether it is worth running on this model."""
        return True

    @staticmethod  # noqa: B027
    def load_kernels() -> None:
        """Import and compile all that `work` needs. It is called before the first turn."""

    @abstractmethod
    def work(self, amount: float) -> Record:
        """Do about this much work, and offer what it finds to the incumbent. No work at all is a pass."""
