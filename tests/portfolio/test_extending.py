"""A scout or a reduction is its own class or function, and one line of a table."""

import json
from dataclasses import replace

import numpy as np
import pytest
from oracles import begin
from run_checks import call, printed_json

import borealis_mpi
from borealis_mpi.jit.cancel import Cancelled
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import build_model
from borealis_mpi.model.restriction import restricted
from borealis_mpi.portfolio.portfolio import scouts_for
from borealis_mpi.portfolio.search import Record, Search
from borealis_mpi.presolve import rules
from borealis_mpi.problems.features import Feature
from borealis_mpi.problems.generators import generate
from borealis_mpi.scouts.table import SCOUTS

# Its one good solution is a needle that no flip leads to.
NEEDLE = borealis_mpi.from_terms({tuple(range(40)): -100} | {(v,): 1 for v in range(40)}, kind="qubo")


class AllTrue(Search):
    handles, promise = frozenset({Feature.LONG_TERMS}), 1.0

    def work(self, amount):
        self.context.incumbent.offer(np.ones(self.context.model.size, bool))
        return Record(amount, rounds=1)


class NeverCompiled(AllTrue):
    @staticmethod
    def load_kernels():
        raise Cancelled


def solved_with(scout, monkeypatch, output):
    monkeypatch.setitem(SCOUTS, "mine", f"{__name__}:{scout.__name__}")
    options = {"search.scouts": ["mine"], "search.reduce": False, "stop.patience": 60_000}
    return borealis_mpi.solve(NEEDLE, seed=1, options=options, output=output)


def test_a_scout_from_outside_is_scheduled_and_reported(monkeypatch, tmp_path, capsys):
    result = solved_with(AllTrue, monkeypatch, tmp_path / "run.h5")
    assert (result.objective, result.found_by) == (-60, "mine")
    assert call("report", tmp_path / "run.h5", "--json") == 0
    (mine,) = (each for each in printed_json(capsys)["searches"] if each["name"] == "mine")
    assert (mine["gain"], mine["improvements"], mine["rounds"] > 1) == (60, 1, True), json.dumps(mine)


def test_a_search_that_cannot_be_compiled_books_no_work(monkeypatch, tmp_path):
    assert solved_with(NeverCompiled, monkeypatch, tmp_path / "run.h5").objective == 0
    assert "mine" not in borealis_mpi.load(tmp_path / "run.h5").searches["name"]


def test_an_unknown_feature_excludes_every_scout_reduction_and_bound():
    context = begin(generate("maxsat", {"size": 30, "ratio": 1}), {}).worker.scouting
    assert scouts_for(context, SCOUTS) and rules.reduce_model(context.model)
    context.model = replace(context.model, declared=frozenset({"cones"}))
    assert not scouts_for(context, SCOUTS) and not rules.reduce_model(context.model)
    assert rules.lowest_cost(context.model) == -np.inf


def test_the_chains_refuse_a_feature_that_they_do_not_handle():
    problem = generate("maxsat", {"size": 30})
    problem.features = frozenset({"cones"})
    with pytest.raises(borealis_mpi.InputError, match="cones"):
        borealis_mpi.solve(problem)


def test_a_reduction_from_outside_is_applied_and_lifted(monkeypatch):
    def fix_all(model):
        return restricted(Evaluator(model), np.ones(model.size, bool), np.ones(model.size, bool))

    assert rules.reduce_model(build_model(NEEDLE)) is None
    monkeypatch.setitem(rules.REDUCTIONS, "mine", rules.Reduction(AllTrue.handles, fix_all, lambda: None))
    result = borealis_mpi.solve(NEEDLE)
    assert (result.objective, result.found_by, result.sweeps) == (-60, "reductions", 0)
