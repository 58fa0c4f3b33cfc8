"""Reductions and bounds through the whole solver, against brute force and published optima."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from by_enumeration import optimum_of
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import finished, random_edges
from run_checks import call, keys, solved
from strategies import cases

import borealis_mpi
from borealis_mpi.model.model import build_model
from borealis_mpi.presolve import preparation
from borealis_mpi.presolve.rules import lowest_cost
from borealis_mpi.problems.generators import generate

WEIGHTS = {
    "ties": st.integers(1, 2),
    "small": st.integers(1, 40),
    "huge": st.integers(1, 3) | st.integers(2**50, 2**50 + 3) | st.integers(2**62, 2**62 + 3),
    "decimal": st.integers(1, 400).map(lambda number: number / 100),
    "real": st.floats(1e-3, 1e3),
}
SPARSE_CUT = borealis_mpi.from_edges(random_edges(400, 700, 1), kind="maxcut")
SPARSE_COVER = generate("mvc", {"size": 300, "ratio": 2.2, "seed": 1})


@pytest.mark.filterwarnings("ignore:the weights sum past")
@pytest.mark.parametrize("weights", WEIGHTS)
@settings(max_examples=120)
@given(data=st.data())
def test_a_bound_holds_and_a_proof_is_true(weights, data):
    case = data.draw(cases(WEIGHTS[weights]))
    result = borealis_mpi.solve(case.problem, seed=1, options={"stop.patience": 1})
    optimum, sign = case.optimum(), -1 if case.problem.maximize else 1
    if optimum is None:
        assert not result.feasible and not result.optimal
        return
    slack = 1e-10 * abs(optimum) + 1e-11 if weights in ("decimal", "real") else 0
    assert sign * result.bound <= sign * optimum + slack
    assert result.stopped_by != "optimal" or result.optimal
    if result.optimal:
        assert result.objective == result.bound
        assert abs(result.objective - optimum) <= slack
    model = build_model(case.problem)
    assert lowest_cost(model) <= optimum_of(model)
    if weights != "real":  # the model rounds those, so its costs are not the problem's
        assert model.base + model.unit * lowest_cost(model) <= sign * optimum + slack


@pytest.mark.parametrize("problem", [SPARSE_CUT, SPARSE_COVER], ids=["cut", "cover"])
def test_scouts_search_the_reduced_problem_and_the_chains_the_given_one(problem):
    reduced = finished(problem, {"search.reduce": "auto", "stop.patience": 3000})
    plain = finished(problem, {"stop.sweeps": reduced.history.progress.sweep})
    assert 0 < reduced.worker.scouting.model.size < 0.8 * problem.size
    assert reduced.history.records["rounds"].improvements > 0
    assert (
        reduced.history.value == problem.objective(reduced.assignment) == finished(problem, {}).history.value
    )
    assert not problem.violations(reduced.assignment)
    np.testing.assert_equal(reduced.chains.take_rows(), plain.chains.take_rows())


def test_a_run_that_asks_for_the_chains_is_not_reduced_unless_it_says_so():
    path = borealis_mpi.from_edges([(vertex, vertex + 1) for vertex in range(8)])
    plain, reduced, stopping = (
        borealis_mpi.solve(path, sweeps=50, options=options)
        for options in ({}, {"search.reduce": True}, {"search.reduce": True, "stop.optimal": True})
    )
    assert (plain.sweeps, plain.bound, plain.found_by) == (50, 4, "chains")
    assert (reduced.sweeps, reduced.bound, reduced.optimal, reduced.found_by) == (50, 4, True, "reductions")
    assert (stopping.sweeps, stopping.stopped_by) == (0, "optimal")


def test_reductions_that_look_unpromising_come_later_and_still_prove():
    ring = borealis_mpi.from_edges(
        [(v, (v + step) % 200) for v in range(200) for step in (1, 2, 5)], kind="maxcut"
    )
    result = borealis_mpi.solve(ring, seed=1)
    assert (result.stopped_by, result.optimal, result.sweeps > 0) == ("optimal", True, True)
    assert result.objective == borealis_mpi.solve(ring, seed=1, sweeps=20_000).objective


def test_a_search_stops_when_it_meets_the_bound():
    ferromagnet = dict.fromkeys(itertools.combinations(range(40), 2), -1)
    result = borealis_mpi.solve(
        borealis_mpi.from_terms(ferromagnet | {(0,): 1, (1,): -1}, kind="ising"), seed=1
    )
    assert (result.objective, result.bound, result.optimal, result.stopped_by) == (
        -780,
        -780,
        True,
        "optimal",
    )
    assert result.sweeps > 0


def test_an_unproved_answer_has_a_gap(capsys, tmp_path):
    run = solved(
        tmp_path / "run.h5",
        *keys(problem__generate="{family='spinglass', size=216, dimension=3}", stop__patience=50),
    )
    assert run.bound < run.objective and not run.optimal
    assert f"a gap of {run.objective - run.bound}" in capsys.readouterr().out


def test_a_run_proved_before_its_first_sweep_opens_reports_and_resumes(tmp_path, capsys):
    (instance := tmp_path / "path.txt").write_text("a b\nb c\nc d\nd e\n")
    run = solved(output := tmp_path / "run.h5", instance, "--solution", tmp_path / "answer.txt")
    assert (run.solution, run.bound, run.optimal, run.sweeps, run.found_by) == (
        ["b", "d"],
        2,
        True,
        0,
        "reductions",
    )
    assert (len(run.statistics["sweep"]), run.trace["objective"].tolist()) == (0, [2])
    assert "proved" in capsys.readouterr().out
    assert call("verify", instance, tmp_path / "answer.txt") == call("verify", instance, output) == 0
    assert call("report", output, "--html", tmp_path / "page.html", "--csv", tmp_path / "table.csv") == 0
    assert call("report", tmp_path, "--html", tmp_path / "page.html") == 0
    capsys.readouterr()
    call("report", output, "--json")
    assert json.loads(capsys.readouterr().out)["diagnoses"]["trust"]["status"] == "ok"
    assert solved(output, "--resume").solution == run.solution
    assert solved(output, "--resume", "--sweeps", 700).statistics["sweep"].tolist() == [612, 700]


def test_a_resume_neither_loses_a_proof_nor_claims_one_for_a_worse_answer(tmp_path):
    problem = generate("mvc", {"size": 2000, "ratio": 1.1})
    proved = borealis_mpi.solve(problem, output=tmp_path / "proved.h5")
    rough = borealis_mpi.solve(problem, seed=1, sweeps=2, output=tmp_path / "rough.h5")
    assert (proved.optimal, rough.optimal, rough.objective > proved.objective) == (True, False, True)
    swept = borealis_mpi.solve(output=tmp_path / "proved.h5", resume=True, sweeps=2)
    met = borealis_mpi.solve(problem, output=tmp_path / "rough.h5", resume=True, target=rough.objective)
    for result in (swept, met):
        assert (result.objective, result.bound, result.optimal) == (proved.objective, proved.objective, True)


@pytest.mark.parametrize("kind", ["mvc", "clique"])
@pytest.mark.parametrize("order", [1, -1])
def test_nothing_is_proved_between_real_weights_that_the_model_cannot_tell_apart(kind, order):
    close = [1.0000001, 1.0000004][::order]
    weights = dict(enumerate([*close, 1e7 if kind == "mvc" else 1e-9, 1e-9 if kind == "clique" else 1e7]))
    problem = borealis_mpi.from_edges(
        [(0, 1)] if kind == "mvc" else [(2, 3)], kind=kind, vertices=range(4), weights=weights
    )
    result, optimum = borealis_mpi.solve(problem, seed=1), min(close) if kind == "mvc" else max(close)
    assert not result.optimal or result.objective == optimum
    assert result.bound <= optimum if kind == "mvc" else result.bound >= optimum


def test_the_evaluation_claims_what_the_reductions_prove(tmp_path, capsys):
    (tmp_path / "knot.wcnf").write_text("h 1 2 0\nh 1 -2 0\nh -1 2 0\nh -1 -2 0\n1 3 0\n")
    (tmp_path / "choice.wcnf").write_text("h 1 2 0\n3 -1 0\n5 -2 0\n")
    assert [call("--maxsat-evaluation", tmp_path / name) for name in ("knot.wcnf", "choice.wcnf")] == [20, 30]
    assert capsys.readouterr().out == "s UNSATISFIABLE\no 3\ns OPTIMUM FOUND\nv 10\n"


def test_a_clique_in_a_large_graph_is_searched_in_its_dense_core(tmp_path):
    core = random_edges(150, 9500, 1)
    expected = borealis_mpi.solve(borealis_mpi.from_edges(core, kind="clique"), seed=1).objective
    problem = borealis_mpi.from_edges(
        core + [(vertex, vertex + 1) for vertex in range(149, 30_000)], kind="clique"
    )
    assert problem.missing_edges > preparation._MOST_MISSING_EDGES
    for patience in (700, 2000):
        with pytest.warns(UserWarning, match="150 of 30,001 vertices"):
            options = {"stop.patience": patience}
            result = borealis_mpi.solve(
                problem, seed=1, output=tmp_path / "run.h5", resume=True, options=options
            )
    assert result.objective == expected <= result.bound
    assert all(pair in set(core) for pair in itertools.combinations(result.solution, 2))
    run = borealis_mpi.load(tmp_path / "run.h5")
    assert (run.variables, run.solution, len(run.statistics["sweep"])) == (30_001, result.solution, 0)
    with pytest.raises(borealis_mpi.InputError, match="without an edge"):
        borealis_mpi.solve(problem, sweeps=1)


@pytest.mark.mpi
@pytest.mark.parametrize("ladders", [1, 2])
def test_ranks_share_a_reduced_problem(tmp_path, ladders):
    graph = keys(problem__generate="{family='graph', size=300, ratio=2.2, seed=1}", search__ladders=ladders)
    run = solved(tmp_path / "run.h5", *graph, "--seed", 1, *keys(stop__hits=30), ranks=3)
    assert (run.objective, run.hits >= 30) == (finished(SPARSE_COVER, {}).history.value, True)


@pytest.mark.parametrize(
    ("name", "kind", "optimum"),
    [
        ("hard/large/Douban.dimacs.xz", "mvc", 8685),
        ("hard/large/email-Enron.dimacs.xz", "mvc", 14437),
        ("hard/large/email-Enron.dimacs.xz", "clique", 20),
        ("instances/bhoslib/frb30-15-1.mis", "mvc", 420),
        ("instances/gset/G48.txt", "maxcut", 6000),
    ],
)
def test_published_optima_are_proved(shared, name, kind, optimum):
    result = borealis_mpi.solve(shared / name, kind=kind, seed=1, time_limit=200)
    assert (result.objective, result.bound, result.optimal) == (optimum, optimum, True)


@pytest.mark.parametrize("rules", [{"time_limit": 0.05}, {"sweeps": 300}])
def test_a_gap_that_is_tiny_beside_the_objective_is_no_proof(rules):
    triangle = [(1, 2, 0.25), (2, 3, 0.5), (1, 3, 0.75)]
    problem = borealis_mpi.from_edges([(0, 1, 1e14), *triangle], kind="maxcut")
    for seed in range(10):
        result = borealis_mpi.solve(problem, seed=seed, options={"search.reduce": False}, **rules)
        assert (result.bound, result.optimal) == (1e14 + 1.5, False)


def test_a_run_that_asks_for_the_chains_gets_the_bound_and_nothing_else():
    config, results = Path(__file__).parents[2] / "configs" / "mvc.toml", []
    for reduce in ("auto", False):
        results.append(borealis_mpi.solve(config, seed=1, options={"search.reduce": reduce}))
    bounded, plain = results
    assert 0.98 * bounded.objective <= bounded.bound <= bounded.objective and plain.bound == 0
    for name in ("solution", "sweeps", "sweeps_to_best", "stopped_by", "found_by"):
        assert getattr(bounded, name) == getattr(plain, name)
