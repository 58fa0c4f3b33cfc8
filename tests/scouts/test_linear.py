"""The scouts that follow the relaxation: no bound of theirs is false, and HiGHS can always be left behind."""

import itertools
import math
import os
import signal

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import begin
from strategies import programs

import borealis_mpi
from borealis_mpi import Constraint
from borealis_mpi.model.matrix import matrix_of
from borealis_mpi.model.model import build_model
from borealis_mpi.scouts.highs import process
from borealis_mpi.scouts.linear.linearising import linearised
from borealis_mpi.scouts.linear.relaxed import Relaxed
from borealis_mpi.scouts.linear.tree import Tree

WEIGHTS = st.integers(1, 9) | st.integers(2**40, 2**40 + 3) | st.integers(2**70, 2**70 + 3)
COEFFICIENTS = st.integers(-4, 4) | st.integers(2**45, 2**45 + 2) | st.integers(-(2**45) - 2, -(2**45))
pytestmark = pytest.mark.filterwarnings("ignore:the weights sum past")


def linear(costs, rows):
    problem = borealis_mpi.from_terms({(i,): int(cost) for i, cost in enumerate(costs)}, kind="qubo")
    return problem.with_constraints(
        [Constraint({i: int(c) for i, c in enumerate(row) if c}, *limits) for row, *limits in rows]
    )


def knapsacks(size, count, seed):
    random = np.random.default_rng(seed)
    weights = random.integers(1, 1000, (count, size))
    costs = -weights.sum(0) // count - random.integers(1, 200, size)
    return costs, [(row, None, int(row.sum()) // 3) for row in weights]


def assignment(size):
    costs, places = np.random.default_rng(1).integers(1, 100, (size, size)), np.arange(size**2)
    return costs, [(side == each, 1, 1) for side in divmod(places, size) for each in range(size)]


def alone(problem, name, seed=1):
    search = begin(problem, {"search.scouts": [name], "search.seed": seed})
    search.worker.scouting.work_so_far = 1e9  # past the others' head start
    return search, search.worker.portfolio.searches.get(name)


def run(scout, work):
    while scout.total_work < work and scout.work(1e7).work:
        pass


@settings(max_examples=120)
@given(case=programs(WEIGHTS) | programs(WEIGHTS, COEFFICIENTS))
def test_branching_proves_the_brute_force_optimum(case):
    search, scout = alone(case.problem, "branching")
    assume(scout)
    run(scout, 1e9)
    optimum, bound = case.optimum(), scout.context.bound
    if optimum is None:
        assert bound == math.inf
    else:
        assert search.model.value_of(bound) == (-optimum if case.problem.maximize else optimum)
        assert scout.cost == bound


@pytest.mark.parametrize(("scale", "row_scale"), [(1, 1), (2**44, 1), (2**70, 2**40), (1, 2**40)])
def test_any_duals_give_a_true_bound_and_a_tree_misses_nothing(scale, row_scale):
    random, size = np.random.default_rng(scale % 1000 + row_scale % 7), 11
    points = np.array(list(itertools.product((0, 1), repeat=size)))
    for _ in range(12):
        costs = random.integers(-9, 10, size).astype(object) * scale + random.integers(1, 4, size).astype(
            object
        )
        rows = random.integers(-9, 10, (3, size)) * row_scale + random.integers(0, 3, (3, size))
        sums = rows @ points[random.integers(len(points))]
        limits = [
            (int(total) - width * row_scale, int(total))
            for total, width in zip(sums, (99, 9, 1), strict=True)
        ]
        model = build_model(linear(costs, [(row, *each) for row, each in zip(rows, limits, strict=True)]))
        program = linearised(model, matrix_of(model))[0]
        lower, upper = np.array(limits).T
        feasible = points[((lower <= points @ rows.T) & (points @ rows.T <= upper)).all(1)][:, model.order]
        values = feasible.astype(object) @ program.costs
        wanted = sorted(values)[min(3, len(values) - 1)]
        for size_of_duals in (0, 1e-3, 1, 1e30, math.inf, math.nan):
            duals = (
                random.normal(size=program.shape[0]) * size_of_duals * (scale >> program.shift) / row_scale
            )
            prices = program.prices(duals)
            low, high = program.fixed_by(prices, wanted)
            assert program.lowest_cost(prices) <= values.min()
            assert program.prices(duals, has_costs=False).bound <= 0
            assert ((low <= feasible) & (feasible <= high))[values <= wanted].all()
        tree, found = Tree(program, random), set()
        while not tree.is_exhausted:
            if (solution := tree.advance(1e4, wanted)[1]) is not None:
                found.add(tuple(solution.astype(int)))
        assert {*map(tuple, feasible[values <= wanted])} <= found <= {*map(tuple, feasible)}


def test_a_knapsack_and_an_assignment_are_proved():
    from scipy.optimize import linear_sum_assignment

    costs, [(weights, _, room)] = knapsack = knapsacks(50, 1, 3)
    best = np.zeros(room + 1, int)
    for cost, weight in zip(costs, weights, strict=True):
        best[weight:] = np.minimum(best[weight:], best[:-weight] + cost)
    table, rows = assignment(20)
    for problem, optimum in (
        (linear(*knapsack), best[-1]),
        (linear(table.ravel(), rows), table[linear_sum_assignment(table)].sum()),
    ):
        result = borealis_mpi.solve(problem, seed=1, time_limit=60, options={"search.scouts": ["branching"]})
        assert (result.objective, result.optimal) == (optimum, True)


def test_a_wide_cover_is_relaxed_and_a_graph_is_not():
    from scipy.optimize import linprog

    random = np.random.default_rng(1)
    covers, costs = random.random((30, 2000)) < 0.03, random.integers(50, 100, 2000)
    _, scout = alone(linear(costs, [(row, 1, None) for row in covers]), "branching")
    run(scout, 2e8)
    exact = linprog(costs, -covers.astype(float), -np.ones(30), bounds=(0, 1)).fun
    assert 0.995 * exact <= scout.relaxed.bound <= math.ceil(exact) <= scout.cost <= 1.1 * exact
    graph = borealis_mpi.from_edges([(i, i + 1) for i in range(3000)], kind="mvc")
    assert alone(graph, "branching")[1] is alone(graph, "highs")[1] is None


def test_highs_publishes_the_relaxation_and_finds_the_optimum():
    from scipy.optimize import linprog

    costs, rows = knapsacks(16, 3, 1)
    matrix, rooms = np.array([row for row, *_ in rows]), np.array([room for *_, room in rows])
    search, scout = alone(linear(costs, rows), "highs")
    run(scout, 3e8)
    exact, relaxed = linprog(costs, matrix, rooms, bounds=(0, 1)), scout.context.shared(Relaxed)
    assert relaxed.is_solved and scout.context.bound == math.ceil(exact.fun) < scout.cost
    assert search.model.in_problem_order(relaxed.values) == pytest.approx(exact.x, abs=1e-6)
    assert relaxed.duals == pytest.approx(exact.ineqlin.marginals, abs=1e-6)
    points = np.array(list(itertools.product((0, 1), repeat=16)))
    assert scout.cost == (points @ costs)[(points @ matrix.T <= rooms).all(1)].min()


def test_highs_refutes_by_a_ray_but_its_search_proves_nothing():
    for rows, is_refuted in (
        ([([1, 1, 1, 1, 0], 3, None), ([1, 1, 1, 1, 1], None, 2)], True),
        ([([2, 2, 2, 3, 3], 11, 11)], False),
    ):
        _, scout = alone(linear([1, 2, 3, 4, 5], rows), "highs")
        scout.relaxed.set_up(matrix_of(scout.context.model))
        list(scout.relax(1))
        scout.relaxed.bound = scout.context.bound = -math.inf
        scout.relaxed.is_solved = True  # so that only HiGHS goes on
        run(scout, 3e8)
        assert scout.cost == math.inf and (scout.context.bound == math.inf) == is_refuted


def test_waiting_leaves_a_run_the_same(monkeypatch):
    courses = []
    for seconds in (10, 1e-4):
        monkeypatch.setattr(process, "_WAIT_SECONDS", seconds)
        search, course = alone(linear(*knapsacks(40, 5, 2)), "highs")[0], [(1e9, 0)]
        while search.worker.scouting.work_so_far < 1.25e9:
            search.step()
            course.append((search.worker.scouting.work_so_far, search.incumbent.cost))
        assert search.worker.portfolio.searches["highs"].total_work > 5e7
        courses.append(sorted(set(course)))
    assert courses[0] == courses[1]


@pytest.mark.parametrize("mishap", ["crash", "hang"])
def test_the_run_goes_on_without_highs(mishap):
    _, scout = alone(linear(*knapsacks(200, 20, 1)), "highs")
    run(scout, 1e8)
    child = process._own.child._process
    os.kill(child.pid, signal.SIGSTOP)
    while scout.work(1e7).work > 1:
        pass
    if mishap == "crash":
        child.kill()
        run(scout, math.inf)
        assert [notice.split(":")[0] for notice in scout.context.notices] == [
            "the search went on without HiGHS"
        ]
    else:
        scout.context.seconds_left = lambda: 0.0
        scout.work(1e7)
        assert child.poll() == -signal.SIGKILL and not scout.context.notices


def test_highs_ends_with_its_parent_even_while_it_works():
    _, scout = alone(linear(*knapsacks(200, 20, 1)), "highs")
    run(scout, 1e8)
    child = process._own.child
    child.tell(None)
    child._connection.close()
    assert child._process.wait(30) >= 0


def test_a_missing_highs_gives_a_notice(tmp_path, monkeypatch):
    (tmp_path / "highspy.py").write_text("raise ImportError('no highspy here')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(process._own, "child", None, raising=False)
    _, scout = alone(linear(*knapsacks(30, 3, 1)), "highs")
    run(scout, math.inf)
    assert scout.context.notices == {"the search went on without HiGHS: no highspy here"}
