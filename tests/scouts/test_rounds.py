"""Rounds find what one tuned ladder misses, and leave the recorded chains alone."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import begin, copies_of, finished
from strategies import cases

import borealis_mpi
from borealis_mpi.model.evaluator import Score
from borealis_mpi.portfolio.history import as_columns
from borealis_mpi.problems.generators import generate
from borealis_mpi.scouts.rounds import scout as rounds

GLASS = generate(None, {"family": "spinglass", "size": 400, "dimension": 2, "couplings": "gaussian"})
PARTIAL = generate(None, {"family": "ksat", "size": 120, "ratio": 7, "hard_ratio": 3, "max_weight": 5})
TOO_HOT = {"ladder.values": [50, 60], "search.recombine": False, "stop.sweeps": 50_000}


@pytest.mark.filterwarnings("ignore:the weights sum past")
@settings(max_examples=25)
@given(case=cases(st.integers(1, 9) | st.integers(100, 10**4) | st.integers(2**60 - 3, 2**60)))
def test_rounds_with_no_help_from_the_chains_reach_the_brute_force_optimum(case):
    search = begin(case.problem, {"search.scouts": ["rounds"]})
    worker = search.worker
    for _ in range(6):
        worker.work("rounds", 5e6)
    assignment = search.assignment
    found = None if case.problem.violations(assignment) else case.problem.objective(assignment)
    assert found == case.optimum()


@pytest.mark.parametrize("problem", [GLASS, PARTIAL], ids=["glass", "hard clauses"])
@pytest.mark.parametrize(
    "ladder", [{}, {"ladder.values": [0.3, 0.6, 1.0]}], ids=["tuned", "with spare lanes"]
)
def test_scouts_change_nothing_in_the_recorded_chains(problem, ladder):
    options = ladder | {"stop.sweeps": 30_000 if ladder else 9000}  # enough work for rounds to begin
    with_scouts, without = (finished(problem, options | {"search.scouts": each}) for each in (True, False))
    assert with_scouts.history.records["rounds"].sweeps > 0
    assert list(without.history.records) in (["chains"], ["chains", "feasibility"])
    assert copies_of(with_scouts) == copies_of(without)
    np.testing.assert_equal(with_scouts.chains.take_rows(), without.chains.take_rows())


def test_a_run_that_asks_for_the_chains_gives_no_turn_to_a_scout():
    assert "rounds" not in finished(GLASS, {"stop.sweeps": 9000}).history.records


def test_rounds_rescue_a_ladder_that_is_far_off_and_are_credited(tmp_path):
    optimum = borealis_mpi.solve(PARTIAL, seed=1, sweeps=20_000).objective
    lost = borealis_mpi.solve(PARTIAL, seed=1, options=TOO_HOT)
    options = TOO_HOT | {"search.scouts": ["rounds"]}
    result = borealis_mpi.solve(PARTIAL, seed=1, options=options, output=tmp_path / "run.h5")
    assert lost.objective > result.objective == optimum
    assert (result.found_by, result.hits > 1, lost.hits) == ("rounds", True, 1)
    run = borealis_mpi.load(tmp_path / "run.h5")
    assert (run.found_by, run.hits) == (result.found_by, result.hits)
    assert run.searches["improvements"].sum() == len(run.trace["objective"])
    assert run.searches["gain"].sum() == run.trace["objective"][0] - optimum
    assert run.searches["gain"][list(run.searches["name"]).index("rounds")] > 0


def test_a_seed_fixes_a_run_with_scouts():
    first, second = (finished(PARTIAL, {"stop.hits": 30}) for _ in range(2))
    assert np.array_equal(first.assignment, second.assignment)
    for key in ("work", "sweeps", "rounds", "improvements"):
        assert (
            as_columns(first.history.records)[key].tolist()
            == as_columns(second.history.records)[key].tolist()
        )


def test_accounts_and_hits_go_on_across_a_resume(tmp_path):
    def run(hits):
        borealis_mpi.solve(
            PARTIAL, seed=1, output=tmp_path / "run.h5", resume=True, options={"stop.hits": hits}
        )
        return borealis_mpi.load(tmp_path / "run.h5")

    first, again, longer = run(20), run(20), run(40)
    assert first.as_dict() == again.as_dict()
    assert longer.hits >= 40 > first.hits
    assert np.all(longer.searches["work"][: len(first.searches["work"])] >= first.searches["work"])


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("set-covering-weighted_scpnrg2_weighted", 154),
        ("set-covering-weighted_scpnrh3_weighted", 59),
        ("min-fill_MinFill_R0_myciel3", 10),
        ("maxclique_c-fat500-10.clq", 374),
    ],
)
def test_public_files_that_defeat_one_tuned_ladder(shared, name, best):
    result = borealis_mpi.solve(shared / f"hard/maxsat/{name}.wcnf.xz", seed=1, target=best, time_limit=200)
    assert result.objective == best


def test_most_work_goes_to_the_recipe_that_does_best(monkeypatch):
    """The rounds are real, and only their scores are given."""
    costs, work, begin_round = {"hotter": 1, "colder": 5}, Counter(), rounds.Rounds._round

    def scored(scout, recipe):
        begun = begin_round(scout, recipe)
        begun.__class__ = type("Scored", (rounds.Round,), {"score": Score(0, costs.get(recipe.name, 9))})
        return begun

    monkeypatch.setattr(rounds.Rounds, "_round", scored)
    monkeypatch.setattr(rounds, "Bursts", lambda begin: scored(scout, rounds.TUNED))
    scout = finished(GLASS, {"stop.sweeps": 600, "search.scouts": ["rounds"]}).worker.portfolio.searches[
        "rounds"
    ]
    for _ in ("while it tries them", "afterwards"):
        work.clear()
        while work.total() < 1e9:
            attempt = scout._attempt = scout._attempt or scout._begin()
            work[attempt.recipe.name] += scout.work(5e7).work
    assert work["hotter"] > work.total() / 2 and len(work) > 3
