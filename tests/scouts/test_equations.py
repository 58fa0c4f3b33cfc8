"""The lattice scout solves dense equations, and its parts agree with brute force."""

import numpy as np
import pytest
from by_enumeration import all_assignments
from oracles import begin, polynomial, with_rows

from borealis_mpi.scouts.equations.lattice import near_points, reduce_basis


def planted(count, size, low, high):
    random = np.random.default_rng(size)
    matrix = random.integers(low, high, (count, size))
    return matrix, matrix @ random.integers(2, size=size)


def program(matrix, sums):
    rows = [
        (dict(zip(zip(range(len(row))), row, strict=True)), total, total)
        for row, total in zip(matrix.tolist(), sums.tolist(), strict=True)
    ]
    return with_rows(polynomial("qubo", matrix.shape[1], {}), rows).problem


@pytest.mark.parametrize("shape", [(5, 40, 0, 100), (4, 36, -99, 100), (1, 32, 2**32, 2**33)], ids=str)
def test_it_solves_a_market_split_and_a_subset_sum(shape):
    matrix, sums = planted(*shape)
    search = begin(program(matrix, sums), {"search.scouts": ["equations"]})
    assert any(search.worker.work("equations", 1e7) and search.incumbent.cost == 0 for _ in range(60))
    assert (matrix @ search.assignment == sums).all()


def test_a_wide_search_finds_every_solution():
    (rows, sums), size = planted(2, 14, 0, 9), 14
    matrix = np.block([[np.eye(size), np.full((size, 1), 0.5)], [size * rows, size * sums[:, None]]])
    list(reduce_basis(matrix))
    search = near_points(matrix, size / 4 + 1, 10**5)
    with pytest.raises(StopIteration) as end:
        while True:
            next(search)
    expected = [each for each in all_assignments(size).tolist() if (rows @ each == sums).all()]
    assert len(expected) > 5
    assert sorted((end.value.value[:size].T < 0).tolist()) == sorted(expected)


def test_it_leaves_counts_to_others():
    search = begin(program(*planted(3, 30, 0, 2)), {"search.scouts": ["equations"]})
    assert "equations" not in search.worker.portfolio.searches
