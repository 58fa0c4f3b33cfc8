"""The parameters of the chains, which every rank shares."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.model.work import Work

_RUNGS_IN_A_BLOCK = 16
_NARROW_BLOCK = 0.6  # the work of 16 lanes, as a share of that of 32
_STEP_WORK, _RUNG_WORK = 300, 100  # swaps and statistics
_DIFFERING_SHARE = 0.2  # of the variables, between the two copies of a rung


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
    damps_near_ties: bool = False  # follows from the rest and the model, so no checkpoint holds it

    @property
    def rungs(self) -> int:
        return self.ladders * len(self.temperatures)

    def step_work(self, model: Model, work: Work, ranks: int = 1, sites: float | None = None) -> float:
        """Of a sweep with its swaps and cluster moves, on the busiest rank. A move visits so many `sites`."""
        sites = _DIFFERING_SHARE * model.size if sites is None else sites
        rungs = -(-self.rungs // ranks)
        blocks, rest = divmod(rungs, _RUNGS_IN_A_BLOCK)
        sweeping = work.block * (blocks + (1 if 2 * rest > _RUNGS_IN_A_BLOCK else _NARROW_BLOCK * bool(rest)))
        clustered = min(rungs, self.ladders * int(self.cluster_rungs.sum())) / self.cluster_every
        clustering = clustered * (work.comparison + sites * work.site)
        return _STEP_WORK + _RUNG_WORK * rungs + sweeping + clustering


class Share(NamedTuple):
    """The rungs that a rank starts with, and those of the whole ladders that they lie in."""

    held: range
    reached: range


def first_holders(rungs: range, total: int, ranks: int) -> np.ndarray:
    """The rank of each of these rungs. Ranks hold consecutive blocks, as even as can be."""
    return np.arange(rungs.start, rungs.stop) * min(ranks, total) // total


def share_of(parameters: Parameters, rank: int, ranks: int) -> Share:
    total, count = parameters.rungs, len(parameters.temperatures)
    first, end = (min(-(-each * total // min(ranks, total)), total) for each in (rank, rank + 1))
    if first == end:  # more ranks than rungs
        return Share(range(0), range(0))
    return Share(range(first, end), range(first // count * count, -(-end // count) * count))


def splits_ladders(parameters: Parameters, ranks: int) -> bool:
    return parameters.ladders % min(ranks, parameters.rungs) != 0
