"""Whether an ensemble's couplings are Gaussian, so that the link-overlap identity holds for it."""

import math

import numpy as np

from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.polynomial import Polynomial

_FEWEST, _MOST = 50, 100_000  # couplings to judge by
_KOLMOGOROV_LIMIT = 1.95  # Gaussian values pass it 999 times in 1,000


def pair_couplings(problem: Problem) -> np.ndarray:
    """One for each linked pair of spins. Empty unless the energy is a sum of such terms and nothing else."""
    if not isinstance(problem, Polynomial) or problem.kind != "ising" or problem.fixed is not None:
        return np.zeros(0)
    weights, degrees = problem.coefficients.astype(float), np.diff(problem.offsets)
    if weights[degrees != 2].any():
        return np.zeros(0)
    pairs = np.sort(problem.variables[np.repeat(degrees == 2, degrees)].reshape(-1, 2))
    _, links = np.unique(pairs[:, 0] * problem.size + pairs[:, 1], return_inverse=True)
    couplings = np.bincount(links, weights[degrees == 2])
    return couplings[couplings != 0]


def are_gaussian(by_sample: list[np.ndarray]) -> bool:
    """With mean 0 and any one variance, by Kolmogorov and Smirnov's test."""
    if not all(map(len, by_sample)):
        return False
    values = np.sort(np.concatenate([couplings[: -(-_MOST // len(by_sample))] for couplings in by_sample]))
    if len(values) < _FEWEST:
        return False
    values /= np.abs(values).max()  # so that no square overflows
    below = (1 + np.array([*map(math.erf, values / math.sqrt(2 * np.mean(values**2)))])) / 2
    distance = np.abs(below - (np.arange(len(values)) + 0.5) / len(values)).max()
    return bool(distance * math.sqrt(len(values)) < _KOLMOGOROV_LIMIT)
