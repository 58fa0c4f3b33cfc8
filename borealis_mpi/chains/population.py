"""All the copies of a run, packed, as ladders x temperatures x 2 x words. No rank count shows in it."""

import numpy as np

from borealis_mpi.kernels.transfer import BITS, HEADING
from borealis_mpi.model.model import Model


def words_per_copy(size: int) -> int:
    return BITS + -(-size // 32)


def random_population(seed: int, ladders: int, count: int, size: int) -> np.ndarray:
    population = _random_words([seed], (ladders, count, 2, words_per_copy(size)))
    population[..., HEADING] = 0
    return population


def resampled(population: np.ndarray, old: np.ndarray, new: np.ndarray, seed: int, sweep: int) -> np.ndarray:
    """Copies for new temperatures, each from the nearest old one, with fresh random streams."""
    chosen = population[:, np.abs(np.log(new[:, None] / old)).argmin(axis=1)]
    chosen[..., :HEADING] = _random_words([seed, sweep], (*chosen.shape[:-1], HEADING))
    chosen[..., HEADING] = 0
    return chosen


def to_saved(population: np.ndarray, model: Model) -> dict[str, np.ndarray]:
    """In the problem's order of variables, which unlike the sweep's is the same in every release."""
    assignments = np.empty((*population.shape[:-1], -(-model.size // 8)), np.uint8)
    for index in np.ndindex(population.shape[:-1]):
        packed = population[index][BITS:].astype("<u4").view(np.uint8)
        bits = np.unpackbits(packed, count=model.size, bitorder="little")
        assignments[index] = np.packbits(model.in_problem_order(bits))
    return {
        "random": population[..., :HEADING],
        "heading": population[..., HEADING],
        "assignments": assignments,
    }


def from_saved(saved: dict[str, np.ndarray], model: Model) -> np.ndarray:
    population = np.zeros((*saved["heading"].shape, words_per_copy(model.size)), "<u4")
    population[..., :HEADING], population[..., HEADING] = saved["random"], saved["heading"]
    for index in np.ndindex(population.shape[:-1]):
        packed = np.packbits(np.unpackbits(saved["assignments"][index])[model.order], bitorder="little")
        population[index][BITS:].view(np.uint8)[: len(packed)] = packed
    return population.astype(np.uint32)


def _random_words(key: list[int], shape: tuple[int, ...]) -> np.ndarray:
    # Raw bits, because NumPy keeps a bit generator's stream stable but not its distributions'.
    return np.random.PCG64(key).random_raw(shape).astype(np.uint32)
