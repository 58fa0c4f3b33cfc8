"""Large problems are handled in pieces and stored in narrow types, and neither may show."""

import numpy as np
import pytest

from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import build_model
from borealis_mpi.problems.polynomial import Polynomial
from borealis_mpi.problems.ragged import PIECE, offsets_of, sort_in_place
from borealis_mpi.problems.stored import narrowed, problem_from_arrays


def large_polynomial():
    random, count = np.random.default_rng(0), 5 * PIECE
    offsets = offsets_of(random.choice([0, 1, 2, 2, 2, 3], count))
    variables, weights = random.integers(300, size=offsets[-1]), random.integers(-(2**32), 2**32, count)
    return Polynomial("ising", np.arange(300), offsets, variables, weights)


@pytest.mark.parametrize("highest", [100, 2**62])
def test_sorting_in_place_is_stable(highest):
    keys = np.random.default_rng(0).integers(highest, size=PIECE + 1)
    expected, ordered = keys.argsort(kind="stable"), np.sort(keys)
    assert np.array_equal(sort_in_place(keys), expected) and np.array_equal(keys, ordered)


def test_a_model_of_many_pieces_has_the_objective():
    problem = large_polynomial()
    model = build_model(problem)
    for values in np.random.default_rng(1).random((4, problem.size)) < 0.5:
        assert model.value_of(Evaluator(model).cost(values[model.order])) == problem.objective(values)


def test_narrowed_arrays_come_back_whole():
    arrays = large_polynomial().to_arrays()
    stored = narrowed(arrays)
    assert (stored["variables"].dtype, stored["coefficients"].dtype) == (np.int32, np.int64)
    for name, values in problem_from_arrays("ising", False, stored).to_arrays().items():
        assert values.dtype == np.int64 and np.array_equal(values, arrays[name])
