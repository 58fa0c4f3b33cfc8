"""Merging variables that attract each other, as multilevel graph partitioners do.

In a mesh, flips move a boundary far too slowly to find the best place for it. Among merged variables they do.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.matrix import Matrix
from borealis_mpi.model.model import Model
from borealis_mpi.problems.ragged import lengths_of, offsets_of, summed_by_key
from borealis_mpi.scouts.rows.arrays import Pairs

_LEAST_SIZE, _LEAST_SPARSITY = 300, 10  # variables; as a multiple of the mean degree
_ATTRACTIVE = 0.9  # of the couplings' weight
_PROPOSALS, _NOISE = 4, 0.5


class Level(NamedTuple):
    matrix: Matrix
    pairs: Pairs
    sizes: np.ndarray  # how many of the model's variables each stands for


def can_coarsen(model: Model) -> bool:
    size, couplings = model.size, model.structure.split(model.soft)[1].astype(float)
    if size < _LEAST_SIZE or not size <= np.count_nonzero(couplings) <= size**2 / _LEAST_SPARSITY:
        return False
    has_products = len(model.rows.literals) > len(model.rows.coefficients) or model.constraints.kind.any()
    return not has_products and np.maximum(-couplings, 0).sum() > _ATTRACTIVE * np.abs(couplings).sum()


def matched(level: Level, colours: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Each variable's merged one. Two of one colour merge if each is the other's favourite."""
    pairs, size = level.pairs, level.matrix.size
    sources = pairs.sources
    once = (
        (sources < pairs.neighbours) & (pairs.couplings < 0) & (colours[sources] == colours[pairs.neighbours])
    )
    one, other = sources[once], pairs.neighbours[once]
    appeal = pairs.couplings[once] ** 2 / (level.sizes[one] * level.sizes[other])
    appeal *= 1 + _NOISE * random.random(len(appeal))
    leader, is_free = np.arange(size), np.ones(size, bool)
    for _ in range(_PROPOSALS):
        favourite = np.zeros(size)
        for ends in (one, other):
            np.maximum.at(favourite, ends, appeal)
        is_mutual = (appeal == favourite[one]) & (appeal == favourite[other])
        leader[other[is_mutual]] = one[is_mutual]
        is_free[one[is_mutual]] = is_free[other[is_mutual]] = False
        is_open = is_free[one] & is_free[other]
        one, other, appeal = one[is_open], other[is_open], appeal[is_open]
    return np.unique(leader, return_inverse=True)[1]


def merged(level: Level, groups: np.ndarray) -> Level:
    """A row may miss its limits by what merging has added to its largest coefficient."""
    matrix, pairs, count = level.matrix, level.pairs, int(groups.max()) + 1
    one, other = groups[pairs.sources], groups[pairs.neighbours]
    inside = one == other
    costs = (
        np.bincount(groups, matrix.costs.astype(float))
        + np.bincount(one[inside], pairs.couplings[inside], count) / 2
    )
    links, couplings = summed_by_key((one * count + other)[~inside], pairs.couplings[~inside])
    coarse_pairs = Pairs(offsets_of(np.bincount(links // count, minlength=count)), links % count, couplings)

    entries, values = summed_by_key(matrix.row_of_entry * count + groups[matrix.columns], matrix.coefficients)
    entries, values = entries[values != 0], values[values != 0]
    start = offsets_of(np.bincount(entries // count, minlength=len(matrix.lower)))
    slack = np.maximum(_largest(start, values) - _largest(matrix.start, matrix.coefficients) + 1, 0) // 2
    rows = {"start": start, "columns": entries % count, "coefficients": values}
    coarse = replace(
        matrix, size=count, costs=costs, lower=matrix.lower - slack, upper=matrix.upper + slack, **rows
    )
    return Level(coarse, coarse_pairs, np.bincount(groups, level.sizes))


def _largest(start: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    largest = np.zeros(len(start) - 1, np.int64)
    np.maximum.at(largest, np.arange(len(largest)).repeat(lengths_of(start)), np.abs(coefficients))
    return largest
