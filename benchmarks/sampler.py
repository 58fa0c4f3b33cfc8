"""Our dimod sampler against dwave-samplers' annealer. Run as `python -m benchmarks.sampler`."""

import argparse
import statistics
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.penalty_families import Qubo, colouring, plane_tour


def races() -> Iterator[tuple[str, Any, int]]:
    """A name, a model and a number of reads."""
    import dimod

    random = np.random.default_rng(1)

    def glass(size: int, pairs: np.ndarray, is_gaussian: bool) -> Any:
        weights = random.normal(size=len(pairs)) if is_gaussian else random.choice([-1.0, 1.0], len(pairs))
        return dimod.BQM.from_numpy_vectors(np.zeros(size), (*pairs.T, weights), 0, "SPIN")

    def complete(size: int) -> np.ndarray:
        return np.stack(np.triu_indices(size, 1), axis=1)

    def cubic(side: int) -> np.ndarray:
        sites = np.arange(side**3).reshape(side, side, side)
        return np.concatenate([np.c_[sites.ravel(), np.roll(sites, 1, axis).ravel()] for axis in range(3)])

    def binary(qubo: Qubo) -> Any:
        terms = qubo.numbered()
        offset = terms.pop((), 0)
        return dimod.BQM.from_qubo({(term[0], term[-1]): weight for term, weight in terms.items()}, offset)

    small, lattice = glass(20, complete(20), False), glass(1000, cubic(10), True)
    yield "20 spins, all pairs, ±1", small, 100
    yield "20 spins, all pairs, ±1", small, 1
    yield "20 spins, all pairs, Gaussian", glass(20, complete(20), True), 100
    yield "20 spins, a ring, Gaussian", glass(20, np.c_[0:20, 1:21] % 20, True), 100
    yield "300 spins, all pairs, Gaussian", glass(300, complete(300), True), 100
    yield "1,000 spins, cubic, Gaussian", lattice, 100
    yield "1,000 spins, cubic, Gaussian", lattice, 1
    yield "8,000 spins, cubic, ±1", glass(8000, cubic(20), False), 10
    yield "Colouring, 750 variables", binary(colouring(Qubo(1))), 32
    yield "Tour, 225 variables", binary(plane_tour(Qubo(1), 15)), 100


def cells(sampler: Any, model: Any, reads: int, sweeps: int, seeds: int) -> list[str]:
    """The median processor time of a call, and the mean energy of the reads."""
    sampler.sample(model, num_sweeps=1)  # loads the kernels
    seconds, energies = [], []
    for seed in range(seeds):
        began = time.process_time()
        samples = sampler.sample(model, num_reads=reads, num_sweeps=sweeps, seed=seed)
        seconds.append(time.process_time() - began)
        energies.append(samples.record.energy.mean())
    return [f"{1000 * statistics.median(seconds):,.1f}", f"{statistics.mean(energies):,.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sweeps", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    from dwave.samplers import SimulatedAnnealingSampler

    from borealis_mpi.sampler import BorealisSampler

    print("| Model | Reads | Our ms | Our mean energy | Their ms | Their mean energy |\n" + "|---" * 6 + "|")
    for name, model, reads in races():
        row = [name, str(reads)]
        for sampler in (BorealisSampler(), SimulatedAnnealingSampler()):
            row += cells(sampler, model, reads, arguments.sweeps, arguments.seeds)
        print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()
