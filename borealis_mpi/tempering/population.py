"""Copies of the system, packed into rows of words.

A population is all the copies of a run, as ladders x temperatures x 2 x words. No rank count shows in it.
"""

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.tempering.transfer import BITS, HEADING

_MOST_UNPACKED = 1 << 22  # bytes at a time


def words_per_copy(size: int) -> int:
    return BITS + -(-size // 32)


def random_copies(key: list[int], copies: range, size: int) -> np.ndarray:
    """A stretch of the key's endless sequence, so that each rank can draw only its own."""
    words = words_per_copy(size)
    packed = _random_words(key, (len(copies), words), skip=copies.start * words)
    packed[..., HEADING] = 0
    return packed


def resampled(population: np.ndarray, old: np.ndarray, new: np.ndarray, seed: int, sweep: int) -> np.ndarray:
    """Copies for new temperatures, each from the nearest old one, with fresh random streams."""
    chosen = population[:, np.abs(np.log(new[:, None] / old)).argmin(axis=1)]
    chosen[..., :HEADING] = _random_words([seed, sweep], (*chosen.shape[:-1], HEADING))
    chosen[..., HEADING] = 0
    return chosen


def to_saved(packed: np.ndarray, model: Model) -> dict[str, np.ndarray]:
    """In the problem's order of variables, which unlike the sweep's is the same in every release."""
    rows = packed.reshape(-1, packed.shape[-1])[:, BITS:].astype("<u4").view(np.uint8)
    assignments, position = np.empty((len(rows), -(-model.size // 8)), np.uint8), np.argsort(model.order)
    for some in _slices(len(rows), model.size):
        assignments[some] = np.packbits(np.unpackbits(rows[some], 1, bitorder="little").take(position, 1), 1)
    return {
        "random": packed[..., :HEADING],
        "heading": packed[..., HEADING],
        "assignments": assignments.reshape(*packed.shape[:-1], assignments.shape[1]),
    }


def from_saved(saved: dict[str, np.ndarray], model: Model) -> np.ndarray:
    shape, count = saved["heading"].shape, saved["heading"].size
    packed = np.zeros((*shape, words_per_copy(model.size)), "<u4")
    packed[..., :HEADING], packed[..., HEADING] = saved["random"], saved["heading"]
    assignments = saved["assignments"].reshape(count, saved["assignments"].shape[-1])
    rows = packed.reshape(count, packed.shape[-1])[:, BITS:].view(np.uint8)[:, : assignments.shape[1]]
    for some in _slices(count, model.size):
        rows[some] = np.packbits(np.unpackbits(assignments[some], 1).take(model.order, 1), 1, "little")
    return packed.astype(np.uint32)


def _slices(count: int, size: int) -> list[slice]:
    step = max(_MOST_UNPACKED // max(size, 1), 1)
    return [slice(start, start + step) for start in range(0, count, step)]


def _random_words(key: list[int], shape: tuple[int, ...], skip: int = 0) -> np.ndarray:
    # Raw bits, because NumPy keeps a bit generator's stream stable but not its distributions'.
    return np.random.PCG64(key).advance(skip).random_raw(shape).astype(np.uint32)
