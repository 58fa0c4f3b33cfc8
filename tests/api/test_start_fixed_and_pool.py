"""A start, fixed variables and a pool, against brute force."""

import itertools
import random
import warnings

import numpy as np
import pytest
from oracles import (
    copies_of,
    finished,
    formula,
    graph,
    polynomial,
    random_clauses,
    random_edges,
    random_terms,
)

from borealis_mpi import InputError, from_clauses, from_edges, from_terms, solve
from borealis_mpi.config import make_settings
from borealis_mpi.incumbent.pool import enumeration, neighbours
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import build_model
from borealis_mpi.parallel.world import World
from borealis_mpi.portfolio.solver import Solver
from borealis_mpi.portfolio.team import Team
from borealis_mpi.presolve import preparation
from borealis_mpi.problems.generators import generate
from borealis_mpi.problems.kinds import KINDS

WEIGHTS = {
    "whole": lambda draw: draw.randint(1, 3),
    "real": lambda draw: draw.random(),
    "huge": lambda draw: draw.choice([0, 10**25]) + draw.randint(1, 3),
}


def case_of(kind, seed, size=8, weights="whole"):
    draw, weight = random.Random(seed), WEIGHTS[weights]
    if kind.endswith("sat"):
        soft = random_clauses(size, [draw.randint(1, 4) for _ in range(2 * size)], seed)
        hard = random_clauses(size, [draw.randint(2, 3) for _ in range(seed % 4)], seed + 1)
        return formula(kind, size, soft, [weight(draw) for _ in soft], hard)
    if kind in ("ising", "qubo"):
        degrees = [draw.randint(1, 3) if seed % 3 else 2 for _ in range(2 * size)]
        terms = random_terms(size, degrees, seed, lambda draw: weight(draw) * draw.choice((-1, 1)))
        return polynomial(kind, size, terms, maximize=bool(seed % 2))
    edges = random_edges(size, draw.randint(size // 2, 2 * size), seed)
    return graph(kind, size, edges, [weight(draw) for _ in range(size)])


def bits_of(problem, solution):
    return tuple(int(label in solution) for label in problem.labels.tolist())


def labels_of(problem, bits):
    return problem.labels[np.array(bits, bool)].tolist()


def objective_of(case, bits):
    return -case.cost(bits) if case.problem.maximize else case.cost(bits)


def ranked(case, fixed=None):
    """The feasible assignments that have the fixed values, best first."""
    labels = case.problem.labels.tolist()
    wanted = [(labels.index(label), value) for label, value in (fixed or {}).items()]
    allowed = (bits for bits in case.assignments() if all(bits[place] == value for place, value in wanted))
    return sorted((bits for bits in allowed if not case.violations(bits)), key=case.cost)


def some_fixed(case, seed, count):
    draw = random.Random(seed)
    return {label: draw.random() < 0.5 for label in draw.sample(case.problem.labels.tolist(), count)}


def same(value):
    """The oracle sums reals in another order."""
    return pytest.approx(value, abs=1e-13) if isinstance(value, float) else value


def assert_pool_is_best(case, result, size, fixed=None):
    allowed = ranked(case, fixed)
    found = [bits_of(case.problem, each["solution"]) for each in result.solutions]
    objectives = [each["objective"] for each in result.solutions]
    assert objectives == [same(objective_of(case, bits)) for bits in allowed[:size]]
    assert objectives == [same(objective_of(case, bits)) for bits in found]
    assert len(set(found)) == len(found) and set(found) <= set(allowed)
    assert (
        result.solutions[:1]
        == [{"objective": result.objective, "solution": result.solution}] * result.feasible
    )


@pytest.fixture
def without_enumeration(monkeypatch):
    monkeypatch.setattr(enumeration, "_LARGEST_SIZE", -1)


def ring(size, **details):
    return from_edges([(vertex, (vertex + 1) % size) for vertex in range(size)], **details)


@pytest.mark.parametrize("kind", KINDS)
def test_fixed_variables_give_the_best_of_what_is_left(kind):
    for seed, count in enumerate([1, 2, 2, 3, 4, 5, 7, 8, 8]):
        case = case_of(kind, seed, weights=[*WEIGHTS][seed % 3])
        fixed = some_fixed(case, seed, count)
        allowed = ranked(case, fixed)
        for rules in ({}, {"sweeps": 100}):
            with warnings.catch_warnings(action="ignore"):  # of huge weights
                result = solve(case.problem, fixed=fixed, seed=seed, **rules)
            assert result.feasible == bool(allowed)
            if allowed:
                assert bits_of(case.problem, result.solution) in allowed
                assert result.objective == same(objective_of(case, allowed[0]))
                assert (result.objective - result.bound) * (-1 if case.problem.maximize else 1) >= 0
                assert result.optimal or count < 8


@pytest.mark.parametrize("kind", ["maxsat", "xorsat", "maxcut", "ising"])
def test_the_chains_hold_the_energy_of_the_whole_problem(kind):
    case = case_of(kind, 3)
    signs = np.array([1, 0, 0, -1, 0, 0, 1, 0], np.int8)
    search = finished(case.problem.with_fixed(signs), {"stop.sweeps": 20} | case.options)
    copies, energies = copies_of(search)
    whole = search.prepared.to_searched.lift(np.array(copies, np.uint8)[None])[0]
    assert (whole[:, signs != 0] == (signs[signs != 0] > 0)).all()
    # A hard clause that the fixed values satisfy is gone, and one that they break is a constant.
    assert (
        len(
            {case.energy(tuple(bits)) - energy for bits, energy in zip(whole.tolist(), energies, strict=True)}
        )
        == 1
    )


def test_a_loop_conflicts_with_leaving_its_vertex_out():
    looped = from_edges([(1, 1), (1, 2), (2, 3)], self_loops="keep")
    assert solve(looped, fixed={2: False}).solution == [1, 3]
    assert not solve(looped, fixed={1: False}).feasible


@pytest.mark.parametrize("kind", KINDS)
def test_the_pool_of_a_small_problem_is_brute_forces(kind):
    for seed, (size, count) in enumerate([(1, 0), (7, 0), (20, 0), (300, 0), (5, 2), (9, 4), (3, 8)]):
        case = case_of(kind, seed, weights=[*WEIGHTS][seed % 3])
        fixed = some_fixed(case, seed, count)
        with warnings.catch_warnings(action="ignore"):
            for rules in ({}, {"sweeps": 1}):
                result = solve(case.problem, fixed=fixed, pool=size, seed=seed, **rules)
                assert_pool_is_best(case, result, size, fixed)


@pytest.mark.parametrize("kind", KINDS)
def test_a_pool_that_is_gathered_is_brute_forces_too(kind, without_enumeration):
    for seed, (size, count) in enumerate([(12, 0), (25, 2), (6, 1)]):
        case = case_of(kind, seed, 10, [*WEIGHTS][seed])
        fixed = some_fixed(case, seed, count)
        with warnings.catch_warnings(action="ignore"):
            assert_pool_is_best(case, solve(case.problem, fixed=fixed, pool=size, seed=seed), size, fixed)


@pytest.mark.parametrize("most_pairs", [4, 10**6])
@pytest.mark.parametrize("kind", ["maxsat", "xorsat", "mvc", "qubo"])
def test_every_move_to_a_neighbour_has_its_exact_cost(kind, most_pairs, monkeypatch):
    monkeypatch.setattr(neighbours, "_MOST_PAIRS", most_pairs)
    case = case_of(kind, 2)
    model = build_model(case.problem)
    around, doubles = neighbours.Neighbours(Evaluator(model)), 0
    for bits in ranked(case)[::9]:
        for change, variables in around.moves(np.array(bits, bool)[model.order], np.inf):
            moved = np.array(bits)
            moved[model.order[variables]] ^= 1
            assert not case.violations(moved) and change * model.unit == case.cost(moved) - case.cost(bits)
            doubles += len(variables) == 2
    assert doubles or most_pairs == 4


@pytest.mark.parametrize("size", [7, 61])
def test_the_pool_of_an_odd_ring_holds_all_its_minimum_covers(size):
    result = solve(ring(size), pool=size + 1, seed=1)
    covers = {frozenset((first + step) % size for step in range(0, size + 1, 2)) for first in range(size)}
    assert {frozenset(each["solution"]) for each in result.solutions[:size]} == covers
    assert (result.solutions[size]["objective"], result.optimal) == (size // 2 + 2, True)
    assert solve(ring(size)).solutions is None


def test_the_pool_finds_optima_that_are_far_apart():
    """Three ferromagnetic rings: eight ground states, each at least 12 flips from the others."""
    bonds = {(12 * part + spin, 12 * part + (spin + 1) % 12): -1 for part in range(3) for spin in range(12)}
    result = solve(from_terms(bonds, kind="ising"), pool=9, seed=1)
    assert [each["objective"] for each in result.solutions] == [-36] * 8 + [-32]


def test_a_start_and_a_pool_leave_the_recorded_chains_alone():
    problem, rules = (
        generate("mvc", {"size": 60}),
        {"stop.sweeps": 600, "search.seed": 1, "stop.optimal": False},
    )
    plain, settings = finished(problem, rules), make_settings(rules | {"output.pool": 5})
    prepared = preparation.prepare(problem, settings, starts=[plain.assignment])
    search = Solver(Team(World(), lambda: False), prepared, settings)
    while not search.stopped_by:
        search.step()
    assert copies_of(search) == copies_of(plain)
    np.testing.assert_equal(search.chains.take_rows(True), plain.chains.take_rows(True))


@pytest.mark.parametrize("kind", KINDS)
def test_an_optimal_start_is_the_answer(kind):
    for seed, weights in enumerate(WEIGHTS):
        case = case_of(kind, seed, weights=weights)
        allowed = ranked(case)
        best, worst = (labels_of(case.problem, allowed[place]) for place in (0, -1))
        with warnings.catch_warnings(action="ignore"):
            for rules in ({}, {"sweeps": 1}):
                result = solve(case.problem, start=best, seed=seed, **rules)
                assert (result.solution, result.found_by) == (best, "start")
            result = solve(case.problem, start=worst, seed=seed)
        assert result.objective == same(objective_of(case, allowed[0])) and result.found_by != "start"


def test_a_start_stands_where_the_model_cannot_tell_it_from_worse_ones():
    weights = [np.pi, np.pi + 4e-15]
    for order in (weights, weights[::-1]):
        problem = from_clauses([[1], [-1]], order)
        start = [1] * int(order[0] > order[1])
        for rules in ({}, {"sweeps": 50}):
            assert solve(problem, start=start, seed=1, **rules).objective == np.pi


def test_a_start_that_meets_the_target_needs_no_sweep():
    problem = generate("mvc", {"size": 200, "ratio": 5})
    good = solve(problem, sweeps=300, seed=1)
    result = solve(problem, start=good.solution, target=good.objective, seed=2)
    assert (result.sweeps, result.stopped_by, result.found_by, result.hits) == (0, "target", "start", 1)


def test_a_pruned_clique_keeps_its_start_its_fixed_vertices_and_a_pool(monkeypatch):
    monkeypatch.setattr(preparation, "_MOST_MISSING_EDGES", 0)
    monkeypatch.setattr("borealis_mpi.presolve.graphs.clique_pool._MOST_VERTICES", 20)
    cliques = [range(0, 4), range(10, 14), range(20, 23)]
    edges = [pair for clique in cliques for pair in itertools.combinations(clique, 2)]
    problem = from_edges([*edges, (30, 20), (30, 0)], kind="clique", vertices=range(40))
    with warnings.catch_warnings(action="ignore"):
        for rules in ({}, {"time_limit": 0.01, "options": {"stop.optimal": False}}):
            for clique in cliques[:2]:
                result = solve(problem, start=clique, **rules)
                assert (result.solution, result.found_by) == (list(clique), "start")
            assert solve(problem, fixed={20: True}, **rules).solution == [20, 21, 22]
            assert solve(problem, fixed={0: False}, **rules).solution == [10, 11, 12, 13]
            assert not solve(problem, fixed={0: True, 10: True}, **rules).feasible
        assert [each["objective"] for each in solve(problem, pool=3, seed=1).solutions] == [4, 4, 3]


@pytest.mark.parametrize(
    "table",
    [{"family": "graph", "size": 900, "ratio": 2}, {"family": "spinglass", "size": 400, "dimension": 2}],
)
def test_scouts_on_a_reduced_model_begin_no_worse_than_the_start(table):
    problem = generate(None, table)
    if table["family"] == "spinglass":  # dilute it, so that spins can be summed out
        terms = zip(problem.variables.reshape(-1, 2).tolist(), problem.coefficients.tolist(), strict=True)
        problem = from_terms({tuple(pair): value for pair, value in list(terms)[:700]}, kind="ising")
    good = finished(problem, {"stop.sweeps": 500})
    settings = make_settings({"search.seed": 1})
    prepared = preparation.prepare(problem, settings, starts=[good.assignment])
    worker = Solver(Team(World(), lambda: False), prepared, settings).worker
    assert worker.is_reduced and worker.scouting.incumbent.cost + worker.offset <= good.incumbent.cost
    assert worker.whole.incumbent.cost <= good.incumbent.cost


def test_an_infeasible_start_is_a_hint_and_fixed_values_win():
    with pytest.warns(UserWarning, match="breaks 5 of the hard constraints, so it is only a hint"):
        assert solve(ring(7), start=[0]).objective == 4
    with pytest.warns(UserWarning, match="differs from 1 of the fixed variables, such as 1"):
        assert solve(ring(7), start=[0, 2, 4, 6], fixed={1: True}).objective == 4


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"start": [0, 1, 1, 0, 1]}, "given twice; list the labels that are true"),
        ({"start": [True, False]}, "no variable True; list the labels"),
        ({"start": [9]}, "no variable 9"),
        ({"start": {0: 1}}, "4 variables have no value"),
        ({"start": np.ones(4, bool)}, "the problem has 5 variables"),
        ({"start": 3}, "not int"),
        ({"fixed": [1, 2]}, "must map labels"),
        ({"fixed": {1: "false"}}, "must be True or False"),
        ({"fixed": {1: 0, 2: -1}}, "both 0 and -1"),
        ({"pool": 0}, "pool must be a whole number"),
    ],
)
def test_what_could_be_misread_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        solve(ring(5), **given)
