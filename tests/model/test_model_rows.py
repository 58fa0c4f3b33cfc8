"""Rows from a problem into a model, with fixed and auxiliary variables, against brute force."""

import itertools
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import SIZE, programs, rows

import borealis_mpi
from borealis_mpi import Constraint
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.free_part import free_part
from borealis_mpi.model.matrix import matrix_of
from borealis_mpi.model.model import build_model
from borealis_mpi.model.restriction import restricted
from borealis_mpi.problems.constrained import Constrained, NamedRows, WrittenRow

HUGE = st.integers(-3, 3) | st.builds(lambda a, b: a * 2**70 + b, st.integers(-2, 2), st.integers(-2, 2))
DECIMALS = st.integers(-40, 40).map(lambda tenths: Decimal(tenths) / 10)
FREE = borealis_mpi.from_terms({}, kind="qubo", variables=range(SIZE))


def every(size):
    return np.array([*itertools.product((False, True), repeat=size)], bool).reshape(2**size, size)


@given(programs(), st.lists(st.sampled_from([0, 0, 1, -1]), min_size=SIZE, max_size=SIZE))
def test_a_model_with_fixed_variables_scores_as_the_definition(case, signs):
    searched = free_part(case.problem.with_fixed(np.array(signs, np.int8)))
    model, lift = build_model(searched), searched.from_given.lift if any(signs) else np.asarray
    evaluator = Evaluator(model)
    for values in every(model.size):
        bits, score = tuple(lift(values).tolist()), evaluator.score(values[model.order])
        assert (model.value_of(score.cost), score.violation > 0) == (
            case.cost(bits),
            case.violations(bits) > 0,
        )


@given(programs())
def test_the_matrix_holds_the_same_constraints_and_the_costs_but_for_pairs(case):
    model = build_model(case.problem)
    matrix, evaluator, structure = matrix_of(model), Evaluator(model), model.structure
    sources = np.arange(SIZE).repeat(np.diff(structure.neighbour_start))
    for assignment in every(SIZE):
        score, values = evaluator.score(assignment), matrix.values(assignment)
        pairs = structure.split(model.soft)[1] @ (assignment[sources] & assignment[structure.neighbours]) // 2
        assert matrix.offset + matrix.costs @ values + pairs == score.cost
        sums = matrix.sums(values)
        assert ((matrix.lower <= sums) & (sums <= matrix.upper)).all() == (not score.violation)


@given(programs(), st.lists(st.booleans(), min_size=SIZE, max_size=SIZE))
def test_a_restriction_keeps_the_rows(case, is_fixed):
    evaluator = Evaluator(build_model(case.problem))
    for feasible in [each for each in every(SIZE) if not evaluator.score(each).violation][:1]:
        part = restricted(evaluator, np.array(is_fixed), feasible)
        small = Evaluator(part.model)
        for values in every(part.model.size):
            violation, cost = small.score(values)
            assert (violation, cost + part.offset) == evaluator.score(part.lift(values))


@settings(max_examples=120)
@given(programs(coefficients=DECIMALS) | programs(st.integers(1, 2**62), HUGE))
def test_short_decimals_and_huge_numbers_are_exact(case):
    for bits in case.assignments():
        assert bool(case.problem.violations(np.array(bits, bool))) == bool(case.violations(bits))
    if free_part(case.problem).size <= 16:
        result = borealis_mpi.solve(case.problem, seed=1, time_limit=5)
        assert (result.objective, result.optimal) == (case.optimum(), case.optimum() is not None)


@given(
    st.lists(st.tuples(rows(HUGE), st.none() | st.integers(0, 9)), min_size=1, max_size=3),
    st.none() | st.integers(1, 12),
)
def test_auxiliary_variables_keep_each_assignments_feasibility_and_objective(priced, top):
    written = [
        WrittenRow("", [tuple(2 * i for i in term) for term in terms], [*terms.values()], *limits, price)
        for (terms, *limits), price in priced
    ]
    problem = Constrained(FREE, NamedRows.of(written), top)
    searched, random = free_part(problem), np.random.default_rng(1)
    for assignment in every(SIZE)[::3] if searched is not problem else []:
        wide = searched.from_given.project(assignment)
        assert bool(searched.violations(wide)) == bool(problem.violations(assignment))
        assert searched.objective(wide) == problem.objective(assignment)
        for _ in range(5):
            wide[SIZE:] ^= random.random(len(wide) - SIZE) < 0.3
            if not searched.violations(wide):
                assert not problem.violations(assignment)
                assert searched.objective(wide) >= problem.objective(assignment)


@pytest.mark.parametrize(
    ("coefficient", "limit", "holds"),
    [
        (0.1, 0.3, True),
        (0.333333333, 1, False),
        (0.3333333333, 1, True),
        (1 / 3, 1, True),
        (1 / 3, 1.00000001, False),
        (0.1, 0.1 + 0.2, True),
        (Fraction(1, 3), 1, True),
        (np.float32(0.1), 0.3, True),
        (10**20 + 1, 3 * 10**20, False),
    ],
)
def test_only_long_decimals_get_a_tolerance(coefficient, limit, holds):
    problem = FREE.with_constraints([Constraint(dict.fromkeys(range(3), coefficient), limit, limit)])
    assert borealis_mpi.verify(problem, [0, 1, 2]).feasible == holds


@pytest.mark.parametrize(
    ("terms", "upper", "chosen"),
    [
        ({0: 1, 1: -1234567890.123}, 0, [0]),
        ({0: 1 / 3, 1: -1e10 / 3}, 0, [0]),
        ({0: 10**9, 1: 1}, 1000000000.5, [0, 1]),
        ({0: 10**10, 1: 1}, 1e10 + 1 / 3, [0, 1]),
        ({0: 12345678.91, 1: 20000000.01}, 32345678.91, [0, 1]),
    ],
)
def test_a_tolerance_hides_neither_a_small_term_nor_a_cent(terms, upper, chosen):
    problem = FREE.with_constraints([Constraint(terms, upper=upper)])
    assert not borealis_mpi.verify(problem, chosen).feasible
    assert borealis_mpi.verify(problem, [1]).feasible


def test_the_noise_of_a_subtraction_counts_as_zero():
    noise = 0.1 + 0.2 - 0.3
    problem = FREE.with_constraints([Constraint({0: 1, 1: -1, 2: noise}, -noise, -noise)])
    assert free_part(problem) is problem and borealis_mpi.verify(problem, [0, 1, 2]).feasible
    small = FREE.with_constraints([Constraint({0: noise}, upper=0)])
    assert not borealis_mpi.verify(small, [0]).feasible


def test_a_long_cardinality_row_makes_no_terms():
    size = 100_000
    problem = borealis_mpi.from_terms({}, kind="qubo", variables=range(size))
    model = build_model(problem.with_constraints([Constraint(dict.fromkeys(range(size), 1), 7, 7)]))
    assert (model.links, len(model.rows.literals)) == (0, size)
