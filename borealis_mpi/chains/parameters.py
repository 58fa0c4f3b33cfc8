"""The parameters of the chains, which every rank shares."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np


@dataclass(frozen=True)
class Parameters:
    """Temperatures and the penalty are in the model's units, so they ignore the scale of the weights."""

    seed: int
    ladders: int
    swap: str  # "pair" or "copy"
    swap_every: int
    temperatures: np.ndarray
    penalty: Fraction
    penalty_rises: bool
    cluster_rungs: np.ndarray  # by temperature
    cluster_every: int
    all_clusters: bool

    @property
    def rungs(self) -> int:
        return self.ladders * len(self.temperatures)


def first_holders(rungs: int, ranks: int) -> np.ndarray:
    """The rank of each rung: consecutive blocks, as even as can be."""
    return np.arange(rungs) * min(ranks, rungs) // rungs
