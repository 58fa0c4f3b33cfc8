"""The reductions of a model with rows, and its bounds, against brute force."""

import itertools

import pytest
from by_enumeration import assert_exact, optimum_of
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import begin, polynomial, random_edges, with_rows
from strategies import SIZE, programs

import borealis_mpi
from borealis_mpi import Constraint
from borealis_mpi.model.model import build_model
from borealis_mpi.presolve.rows.reduce import reduce_rows
from borealis_mpi.presolve.rules import lowest_cost, reduce_model
from borealis_mpi.presolve.step import Unsatisfiable
from borealis_mpi.problems.features import Feature

pytestmark = pytest.mark.filterwarnings("ignore:the weights sum past")
HUGE = st.integers(-3, 3) | st.builds(lambda a, b: a * 2**47 + b, st.integers(-2, 2), st.integers(-2, 2))


@st.composite
def counts(draw):
    """Conflicts, one-hot rows, ties and switches over literals, scaled."""
    variables = draw(st.lists(st.integers(0, SIZE - 1), min_size=2, max_size=4, unique=True))
    signs, scale = [draw(st.sampled_from([1, 1, 1, -1])) for _ in variables], draw(st.sampled_from([1, 1, 3]))
    least, last = -signs.count(-1), len(signs) - 1
    low, high = draw(st.sampled_from([(0, 1), (0, 1), (0, 1), (1, 1), (1, last), (1, last + 1)]))
    terms = {(variable,): scale * sign for variable, sign in zip(variables, signs, strict=True)}
    return terms, scale * (least + low), scale * (least + high)


def linear(costs):
    return polynomial("qubo", len(costs), {(index,): cost for index, cost in enumerate(costs)})


COSTS = st.lists(st.integers(-5, 1), min_size=SIZE, max_size=SIZE).map(linear)
PROGRAMS = {
    "small": programs(),
    "huge": programs(st.integers(1, 3) | st.integers(2**62, 2**62 + 3), HUGE),
    "counts": st.builds(with_rows, COSTS, st.lists(counts(), min_size=2, max_size=8)),
}


@pytest.mark.parametrize("kind", PROGRAMS)
@settings(max_examples=70)
@given(data=st.data())
def test_the_optimum_is_kept_and_the_bound_holds(kind, data):
    model = build_model(data.draw(PROGRAMS[kind]).problem)
    optimum = optimum_of(model)
    try:
        step = reduce_rows(model)
    except Unsatisfiable:
        assert optimum is None
        return
    if step:
        assert_exact(model, step)
    assert optimum is None or lowest_cost(model) <= optimum


def row(coefficients, lower, upper):
    return {(index,): value for index, value in enumerate(coefficients) if value}, lower, upper


def pairs_among(variables):
    return [({(a,): 1, (b,): 1}, None, 1) for a, b in itertools.combinations(variables, 2)]


KNAPSACK = row([2, 3, 4, 5, 6, 7], None, 13)
# What is left: variables, clauses, and the sizes of each row's coefficients.
EXPECTED = {
    "fixing": ([row([9, 1, 1, 1, 1, 1], None, 2)], (5, 0, [[1] * 5])),
    "dual fixing": ([row([-1, 1, 1, 1, 1, 1], None, 1)], (5, 0, [[1] * 5])),
    "parallel": ([row([2] * 6, None, 5), row([-3] * 6, None, -6)], (6, 0, [[1] * 6])),
    "clipping": ([row([50, 1, 1, 1, 2, 2], None, 54)], (6, 0, [[1, 1, 1, 2, 2, 3]])),
    "a count in disguise": ([row([10, 11, 12, 13, 14, 14], None, 29)], (6, 0, [[1] * 6])),
    "ties": (
        [row([1, -1], 0, 0), row([0, 0, 1, 1], 1, 1), row([2, 3, 4, 5, 6, 7], 16, 16)],
        (4, 0, [[1, 5, 6, 7]]),
    ),
    "a switch": ([row([1, 1, 1, 1, 1, 5], None, 5)], (6, 5, [])),
    "a product": ([({(0, 1): 1, (2,): -1}, 0, 0), row([0, 0, 1, 1, 1, 1], 2, 2)], (6, 3, [[1] * 4])),
    "forced products": ([({(0, 1): 1, (2, 3): 1, (4, 5): 1}, None, 0)], (6, 3, [])),
    "a clique": ([*pairs_among(range(4)), KNAPSACK], (6, 0, [[1] * 4, [2, 3, 4, 5, 6, 7]])),
    "a rival of a one-hot row": (
        [row([1, 1, 1], 1, 1), row([1, 1, 0, 1, 1], None, 1), row([0, 0, 1, 1, 0, 1], None, 1)],
        (5, 1, [[1] * 3] * 2),
    ),
    "a graph": ([row([1, 1, 1, 1], None, 1), row([0, 0, 1, 1, 1, 1], None, 1)], (6, 11, [])),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_each_rule_does_its_part(name):
    rows, expected = EXPECTED[name]
    model = build_model(with_rows(linear([-1, -2, -3, -4, -5, -6]), rows).problem)
    step = reduce_rows(model)
    assert_exact(model, step)
    sizes = sorted(sorted(map(abs, each.coefficients)) for each in step.model.rows.one_by_one())
    assert (step.model.size, len(step.model.constraints.kind), sizes) == expected


@pytest.mark.parametrize(
    "rows",
    [
        [row([2, 4, 6, 8], 7, 7)],
        [row([1, 2, 3, 4], None, 4), row([2, 4, 6, 8], 9, None)],
        [row([1, 1], 1, 1), row([0, 1, 1], 1, 1), row([1, 0, 1], 1, 1)],
    ],
    ids=["common factor", "parallel", "odd cycle"],
)
def test_contradictions_are_found(rows):
    with pytest.raises(Unsatisfiable):
        reduce_rows(build_model(with_rows(linear([1] * 4), rows).problem))


@pytest.mark.parametrize("is_forced", [True, False])
def test_a_long_chain_is_followed_to_its_end(is_forced):
    """Each variable needs the next two: forwards from one that is true, or backwards from the cheap end."""
    size = 2000
    rows = [Constraint({i: 2, i + 1: -1, i + 2: -1}, None, 0) for i in range(size - 2)]
    rows += [Constraint({0: 1}, 1, None)] * is_forced
    step = reduce_rows(build_model(linear([1] * size).problem.with_constraints(rows)))
    assert (step.model.size, step.offset) == (0, size * is_forced)


@pytest.mark.parametrize("cliques", [0, 6])
def test_scouts_get_a_graph_that_is_written_as_rows(cliques):
    sets = [*random_edges(150, 1500, 1), *(range(first, first + 5) for first in range(0, 5 * cliques, 5))]
    problem = linear([-1] * 150).problem.with_constraints(
        [Constraint(dict.fromkeys(s, 1), None, 1) for s in sets]
    )
    step = reduce_model(build_model(problem))
    assert (step.model.size, step.model.features) == (150, {Feature.HARD_EDGES})
    assert begin(problem, {"search.reduce": True}).worker.scouting.model.features == {Feature.HARD_EDGES}


def test_a_long_at_most_one_row_makes_no_pairs():
    problem = borealis_mpi.from_terms(dict.fromkeys(zip(range(3000)), -1), kind="qubo")
    model = build_model(problem.with_constraints([Constraint(dict.fromkeys(range(3000), 1), None, 1)]))
    assert reduce_rows(model) is None
