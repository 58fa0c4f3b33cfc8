"""Where cluster moves run: the paper's percolation test, for `clusters = "auto"`."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.model.model import Model
from borealis_mpi.model.work import CACHED_SIZE
from borealis_mpi.problems.ragged import lengths_of
from borealis_mpi.tempering import state as column

_MOST_BRANCHING = 12  # the percolation threshold is about 1 / branching
# Shares of the differing variables that lie in the cluster of a random one.
_PERCOLATING_SHARE, _SCATTERED_SHARE = 0.95, 0.03
_PACES = ((0.8, 8), (0.9, 16), (np.inf, 32))  # below each share, the sweeps between rounds
_FIRST_PACE = 4


class Choice(NamedTuple):
    cluster_rungs: np.ndarray
    cluster_every: int
    all_clusters: bool


def first_choice(model: Model, clusters: int | str, count: int) -> Choice:
    if model.rows.size:  # a row joins all its variables, so there would be one cluster
        if clusters not in (0, "auto"):
            raise InputError("search.clusters must be 0 or auto, since the problem has rows")
        clusters = 0
    if isinstance(clusters, int):
        return Choice(np.arange(count) < clusters, 1, False)
    return Choice(np.full(count, not percolates(model)), _slowness(model) * _FIRST_PACE, False)


def revised_choice(model: Model, old: Choice, seen: np.ndarray, count: int, is_final: bool) -> Choice:
    """Move clusters at the temperatures where one cluster does not hold all the differing variables.

    Until the final review every temperature is probed, because clusters shrink as the copies settle.
    """
    rounds = seen[:, column.CLUSTER_ROUNDS]
    if not rounds.any():
        return old._replace(cluster_rungs=np.full(count, old.cluster_rungs.any() and not is_final))
    shares = np.divide(
        seen[:, column.CLUSTER_SHARE] / column.PARTS, rounds, out=np.ones(len(seen)), where=rounds > 0
    )
    shares = np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(shares)), shares)
    last_paying = np.flatnonzero(shares < _PERCOLATING_SHARE).max(initial=-1)
    rungs, typical = np.arange(count) <= (last_paying if is_final else count), np.sort(shares)[count // 2]
    # Among very many small clusters the paper's single move is cheap, and it lets the swaps judge each
    # change alone. Otherwise finding one cluster costs nearly as much as finding them all.
    if typical < _SCATTERED_SHARE:
        return Choice(rungs, _slowness(model), False)
    return Choice(rungs, _slowness(model) * next(every for below, every in _PACES if typical < below), True)


def _slowness(model: Model) -> int:
    return 1 + min(model.size // CACHED_SIZE, 3)


def percolates(model: Model) -> bool:
    return median_degree(model) - 1 > _MOST_BRANCHING


def median_degree(model: Model) -> float:
    """The median, because a few hubs would skew a mean."""
    structure = model.structure
    degrees = lengths_of(structure.neighbour_start).astype(float)
    if len(structure.uses):
        lengths = lengths_of(structure.term_start).astype(np.int64)
        # A conjunction joins its variables only while none of them makes it false in both copies.
        joining = np.where(structure.term_is_parity, 1.0, 0.75 ** (lengths - 2)) * (lengths - 1)
        degrees += np.bincount(structure.term_literals >> 1, joining.repeat(lengths), model.size)
    ordered = np.sort(degrees[degrees > 0])  # np.median takes longer than a small problem's sweeps
    middle = len(ordered) // 2
    return float(ordered[middle] + ordered[~middle]) / 2 if len(ordered) else 0.0
