"""Proofs, bounds and targets where real weights cancel, against exact fractions."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import borealis_mpi
from borealis_mpi.model.rounding import Rounding
from borealis_mpi.model.units import whole_multiples

LARGE = [1.0, 1e6, 1e9, 1e12, 3e13, 1e14, 1e15, 2.0**49, 1e15 + 2]


def choices(large, *costs):
    """A QUBO that picks one variable of each pair, and so pays its cost."""
    terms = {(): large * len(costs)}
    for number, (first, second) in enumerate(costs):
        a, b = 2 * number, 2 * number + 1
        terms |= {(a,): first - large, (b,): second - large, (a, b): 2 * large}
    return terms


def optimum_of(terms, size, low):
    return min(
        sum(Fraction(weight) * math.prod(values[v] for v in term) for term, weight in terms.items())
        for values in itertools.product((low, 1), repeat=size)
    )


@pytest.mark.parametrize("large", LARGE)
@pytest.mark.parametrize("costs", [(0.875, 0.25), (0.25, 0.875)])
@pytest.mark.parametrize("has_offset", [True, False])
def test_a_small_problem_whose_weights_cancel_is_solved_exactly(large, costs, has_offset):
    terms = choices(large, costs) | ({} if has_offset else {(): 0.0})
    result = borealis_mpi.solve(borealis_mpi.from_terms(terms, kind="qubo"), seed=1)
    optimum = 0.25 - large * (not has_offset)
    assert (result.objective, result.bound, result.optimal) == (optimum, optimum, True)


@pytest.mark.parametrize("rules", [{"time_limit": 0.05}, {"sweeps": 100}])
def test_a_large_one_gets_a_true_bound_and_a_notice(rules):
    problem = borealis_mpi.from_terms(choices(1e15, *[(0.875, 0.25), (0.25, 0.875)] * 15), kind="qubo")
    with pytest.warns(UserWarning, match="the weights cancel"):
        result = borealis_mpi.solve(problem, seed=1, target=7.5, **rules)
    assert result.bound <= 7.5 < result.objective
    assert not result.optimal and result.stopped_by != "target"


@pytest.mark.filterwarnings("ignore:the weights cancel")
@settings(max_examples=150)
@given(
    st.sampled_from(LARGE),
    st.lists(st.tuples(st.integers(-2, 2), st.integers(-8, 8)), min_size=11, max_size=11),
    st.sampled_from(["qubo", "ising"]),
    st.sampled_from([{"sweeps": 20}, {"options": {"stop.patience": 1}}]),
    st.sampled_from([1 / 8, 0.1, 1e-5 / 3]),
)
def test_no_bound_is_false(large, parts, kind, rules, fine):
    keys = [term for length in range(3) for term in itertools.combinations(range(4), length)]
    terms = {key: large * whole + fine * part for key, (whole, part) in zip(keys, parts, strict=True)}
    problem = borealis_mpi.from_terms(terms, kind=kind, variables=range(4))
    result, optimum = borealis_mpi.solve(problem, seed=1, **rules), optimum_of(terms, 4, -(kind == "ising"))
    tolerance = max(min(1e-10 * abs(optimum), 0.01), 1e-11) if result.optimal else 0
    assert result.bound - float(optimum) <= tolerance


def test_decimals_that_sum_to_zero_are_still_proved_and_meet_their_target():
    problem = borealis_mpi.from_terms({(): 3.0} | {(v,): -0.1 for v in range(30)}, kind="qubo")
    assert borealis_mpi.solve(problem).optimal
    problem = borealis_mpi.from_terms({(): 0.1 + 0.2, (0,): -0.3}, kind="qubo")
    assert borealis_mpi.solve(problem, target=0).stopped_by == "target"


@given(st.lists(st.floats(-1e20, 1e20) | st.integers(-999, 999).map(lambda n: n / 100), min_size=1))
def test_the_error_is_what_rounding_changed(weights):
    weights = [weight for weight in weights if abs(weight) > 1e-100] or [0.5]
    (wholes,), unit = whole_multiples([np.array(weights)])
    exact = sum(
        abs(Fraction(real) - unit * whole) for real, whole in zip(weights, wholes.tolist(), strict=True)
    )
    floor = Fraction(sum(map(abs, weights))) / 10**30
    assert exact - floor <= Rounding.of([np.array(weights)]).error <= exact * Fraction(1.00001) + floor
