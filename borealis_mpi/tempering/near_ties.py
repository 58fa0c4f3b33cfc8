"""Whether flips that cost almost nothing are so common that the sweep must damp them as it does ties.

The chains are right with damping and without it, given time. It is kept from other models only so that a
seed gives them the same chains in every release. Nothing but the energy and the temperatures decides.
"""

import numpy as np

from borealis_mpi.model.model import Structure
from borealis_mpi.problems.ragged import lengths_of, offsets_of

_NEAR = 1 / 128  # a near tie costs less than this part of the temperature
_COMMON_SHARE = 0.2  # of all flips
_BEYOND_CHANCE = 1000  # with unrelated real weights, about a share r of the flips is within r of a tie
_WIDEST_STEP = 16  # between temperatures that still pass copies on
_MOST_READ = 2**14  # links and literals; in a larger model only some variables are looked at
_STATES = np.arange(32, dtype=np.uint32)  # a bit of a word for each


def ladder_has_near_ties(structure: Structure, coefficients: np.ndarray, ladder: np.ndarray) -> bool:
    """For ascending temperatures, in steps of the energy."""
    unaided = ladder[1:][ladder[1:] > _WIDEST_STEP * ladder[:-1]].max(initial=ladder[0])
    return has_near_ties(structure, coefficients, unaided, ladder[-1])


def has_near_ties(structure: Structure, coefficients: np.ndarray, unaided: float, hottest: float) -> bool:
    """`unaided` is the highest temperature that no colder one helps to mix.

    There any small cost is a near tie. At the others it is one only if it is also small for its variable:
    weights that almost cancel trap a copy at energies which no cold rung would accept.
    """
    if hottest * _NEAR < 1:
        return False
    costs = np.abs(_flip_energies(structure, coefficients)).astype(float)
    scales = np.clip(costs.max(axis=1, keepdims=True) / 2, unaided, hottest)
    ratios = (costs / scales)[costs > 0]
    near = np.sort(ratios[ratios < _NEAR])
    shares = np.arange(1, len(near) + 1) / max(costs.size, 1)
    return bool((shares >= np.minimum(_BEYOND_CHANCE * near, _COMMON_SHARE)).any())


def _flip_energies(structure: Structure, coefficients: np.ndarray) -> np.ndarray:
    """Variables x random states, always the same ones: what it costs to make the variable true."""
    linear, couplings, weights = structure.split(coefficients)
    lengths = lengths_of(structure.term_start).astype(np.int64)
    reads = 1 + lengths_of(structure.neighbour_start).astype(np.int64)
    reads += lengths_of(offsets_of(lengths[structure.uses])[structure.use_start])
    chosen = np.flatnonzero(reads <= _MOST_READ)
    chosen = chosen[:: reads[chosen].sum() // _MOST_READ + 1]
    states = np.random.PCG64(0).random_raw(len(linear)).astype(np.uint32)

    links, bounds = _rows(structure.neighbour_start, chosen)
    fields = linear[chosen, None] + _sums(states[structure.neighbours[links]], couplings[links], bounds)
    uses, bounds = _rows(structure.use_start, chosen)
    if not len(uses):
        return fields
    terms = structure.uses[uses]
    places, starts = _rows(structure.term_start, terms)
    literals = structure.term_literals[places]
    is_own = literals >> 1 == chosen.repeat(np.diff(bounds)).repeat(np.diff(starts))
    for sign, own in ((1, ~np.uint32(0)), (-1, np.uint32(0))):
        words = np.where(is_own, own, states[literals >> 1]) ^ -(literals & np.uint32(1))
        odd, every = (join.reduceat(words, starts[:-1]) for join in (np.bitwise_xor, np.bitwise_and))
        fields += sign * _sums(np.where(structure.term_is_parity[terms], odd, every), weights[terms], bounds)
    return fields


def _rows(starts: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The entries of these compressed rows, and each row's bounds among them."""
    first = starts[rows].astype(np.int64)
    lengths = starts[rows + 1] - first
    bounds = offsets_of(lengths)
    return np.arange(bounds[-1]) + (first - bounds[:-1]).repeat(lengths), bounds


def _sums(words: np.ndarray, weights: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Rows x states: the weights whose word has the state's bit."""
    sums, filled = np.zeros((len(bounds) - 1, len(_STATES)), np.int64), np.diff(bounds) > 0
    sums[filled] = np.add.reduceat((words[:, None] >> _STATES & 1) * weights[:, None], bounds[:-1][filled])
    return sums
