"""What one rank tells another of its searches."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from borealis_mpi.scouts.base import Effort
from borealis_mpi.tempering.best import Best, Find


@dataclass(frozen=True)
class Offer:
    """A rank's incumbent, packed for the journey."""

    bits: np.ndarray
    standing: int
    found_by: str

    @classmethod
    def of(cls, best: Best) -> "Offer":
        return cls(np.packbits(best.assignment), best.standing, best.found_by)

    def make_to(self, best: Best, sweep: int = 0) -> list[Find]:
        best.offer(np.unpackbits(self.bits), sweep)
        return best.take_finds(self.found_by)


@dataclass
class Findings:
    """All that has happened since the last findings were handed on."""

    finds: list[Find] = field(default_factory=list)
    efforts: dict[str, Effort] = field(default_factory=lambda: defaultdict(Effort))
    outcomes: list[int | None] = field(default_factory=list)  # the costs at which independent searches ended
    offer: Offer | None = None
    bound: float = -math.inf  # as `Ground.bound`, in the whole model; a whole number unless it is infinite

    def add_efforts_of(self, other: "Findings") -> None:
        for name, effort in other.efforts.items():
            self.efforts[name].add(effort)
        self.outcomes += other.outcomes
        self.bound = max(self.bound, other.bound)
