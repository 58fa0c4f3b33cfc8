"""The scout `dense`, against brute force and exact energies."""

import numpy as np
import pytest
from oracles import begin

from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import build_model
from borealis_mpi.problems.build import from_terms
from borealis_mpi.scouts.dense.arrays import TYPES, landscape_of, walker_on
from borealis_mpi.scouts.dense.kernel import anneal
from borealis_mpi.scouts.dense.scout import DenseAnnealing


def qubo_of(matrix):
    return from_terms(
        {pair: matrix.item(pair) for pair in np.ndindex(matrix.shape) if matrix[pair]}, kind="qubo"
    )


@pytest.mark.parametrize(("largest", "types"), list(zip((7, 127, 30_000, 10**6), TYPES, strict=True)))
def test_the_kept_energy_is_exact(largest, types):
    random = np.random.default_rng(largest)
    matrix = 3 * np.triu(random.integers(largest // 2, largest + 1, (150, 150)), 1)
    model = build_model(qubo_of(matrix - np.diag(random.integers(1, 200 * largest, 150))))
    landscape = landscape_of(model)
    assert (landscape.matrix.panels.dtype, landscape.matrix.zeros.dtype) == types
    walker, evaluator = walker_on(landscape, random), Evaluator(model)
    anneal(landscape.matrix, walker, 100.0 * largest, 2.0 * largest, 50, 10**9)
    tally = walker.tally[0]
    assert tally["flips"] > 1000
    assert tally["energy"] == evaluator.cost(walker.step < 0)
    assert tally["lowest"] == evaluator.cost(walker.best_step < 0)


@pytest.mark.filterwarnings("ignore:the weights sum past")
@pytest.mark.parametrize(("size", "factor"), [(1, 1), (2, 1), (14, 1), (14, np.pi), (14, 10**24)])
def test_it_reaches_the_brute_force_optimum(size, factor):
    random = np.random.default_rng(size)
    matrix = np.triu(random.integers(-50, 50, (size, size)) | 1)
    states = np.arange(2**size)[:, None] >> np.arange(size) & 1
    optimum = int((states @ matrix * states).sum(axis=1).min())
    odd = np.eye(size, dtype=object) * (factor > 10)  # so that huge weights have no common factor
    problem = qubo_of(matrix.astype(object) * factor + odd)
    worker = begin(problem, {"search.scouts": ["dense"], "search.reduce": False}).worker
    assert isinstance(worker.portfolio.searches["dense"], DenseAnnealing)
    worker.work("dense", 5e6)
    value = worker.scouting.model.value_of(worker.scouting.incumbent.cost)
    assert float(value) == pytest.approx(optimum * factor, rel=1e-9)
