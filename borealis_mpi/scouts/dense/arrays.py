"""A quadratic model as a matrix of the narrowest type that holds it."""

import math
from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.problems.ragged import PIECE, lengths_of, pieces
from borealis_mpi.scouts.dense.kernel import BLOCK, NOISE, TALLY, Matrix, Walker

# Of the matrix's entries and of their partial sums, narrowest first. The kernel is compiled for each.
TYPES = (np.int8, np.int8), (np.int8, np.int16), (np.int16, np.int32), (np.int32, np.int32)
_FEWEST_SUMMED = 16  # entries that a narrow sum must hold to be worth it
HIGHEST = 2**62  # above any energy
HOTTEST, _MOST_NOISE = 2.0**27, 15  # their product is a threshold, in 32 bits
_NEVER = 2**31 - 1  # the field of the padding, which is above any threshold
_ROUNDED_REACH = 2**28
_CACHED_SIZE = 1000  # variables; in a larger matrix, rounded weights get 16 bits, which is much quicker


class Landscape(NamedTuple):
    matrix: Matrix
    linear: np.ndarray  # the fields with all variables false
    reach: int  # no flip changes the energy by more


def landscape_of(model: Model) -> Landscape:
    """Weights are rounded if a field could pass 31 bits."""
    linear, couplings, _ = model.structure.split(model.soft)
    reach = max(int(np.abs(each).max()) for each in model.field_range)
    largest = int(max(couplings.max(initial=0), -couplings.min(initial=0)))
    if reach < 2**30:
        scale, unit = _common_factor(couplings), 1.0
    else:
        scale, unit = 1, max(reach / _ROUNDED_REACH, largest / (2**15 - 1) * (model.size > _CACHED_SIZE))
        reach = int(reach / unit) + model.size
    fields = np.full(-(-model.size // BLOCK) * BLOCK, _NEVER, np.int32)
    fields[: model.size] = np.rint(linear.astype(float) / unit)
    return Landscape(_matrix(model, scale, unit, max(round(largest / (scale * unit)), 1)), fields, reach)


def _matrix(model: Model, scale: int, unit: float, largest: int) -> Matrix:
    entry_type, sum_type = next(
        (
            (entry, total)
            for entry, total in TYPES
            if largest <= min(np.iinfo(entry).max, np.iinfo(total).max // _FEWEST_SUMMED)
        ),
        TYPES[-1],
    )
    size, (start, neighbours), couplings = (
        model.size,
        model.structure[:2],
        model.structure.split(model.soft)[1],
    )
    panels = _aligned_zeros((-(-size // BLOCK), size, BLOCK), entry_type)
    step = max(PIECE // size, 1)
    for first in range(0, size, step):
        bounds = start[first : first + step + 1]
        links, rows = (
            slice(bounds[0], bounds[-1]),
            np.zeros((len(bounds) - 1, len(panels), BLOCK), entry_type),
        )
        places = (np.arange(len(rows)) * rows[0].size).repeat(lengths_of(bounds)) + neighbours[links]
        rows.ravel()[places] = np.rint(couplings[links].astype(float) / (scale * unit)).astype(entry_type)
        panels[:, first : first + step] = rows.swapaxes(0, 1)
    return Matrix(panels, scale, np.zeros(BLOCK, sum_type), np.iinfo(sum_type).max // largest)


def walker_on(landscape: Landscape, random: np.random.Generator) -> Walker:
    """With all variables false, where the energy is 0."""
    step, tally = np.ones(len(landscape.linear), np.int8), np.zeros(1, TALLY)
    tally["random"], tally["lowest"] = random.bit_generator.random_raw(), HIGHEST
    noise = np.minimum(random.standard_exponential(NOISE + BLOCK, np.float32), _MOST_NOISE)
    fields = _aligned_zeros(landscape.linear.shape, landscape.linear.dtype)
    fields[:] = landscape.linear
    log = np.zeros((2, 1 << len(step).bit_length()), np.uint32)
    read = np.zeros((len(step) // BLOCK + 1, 2), np.int64)
    return Walker(step, fields, log, read, step.copy(), noise, tally)


def _common_factor(weights: np.ndarray) -> int:
    factor = 0
    for piece in pieces(len(weights)):
        part = weights[piece]
        if not factor or (part // factor * factor != part).any():  # far quicker than the gcd
            factor = math.gcd(factor, int(np.gcd.reduce(part, initial=0)))
        if factor == 1:
            break
    return factor or 1


def _aligned_zeros(shape: tuple[int, ...], dtype: type | np.dtype) -> np.ndarray:
    """They start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][:size].view(dtype).reshape(shape)
