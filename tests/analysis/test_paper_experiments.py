import importlib
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from borealis_mpi.problems.generators import generate

ROOT = Path(__file__).parents[2]
TINY = ["--size=quick", "--only", "nae", "max2sat", "--variables", "16", "25", "--instances=2"]


@pytest.fixture
def paper(monkeypatch):
    """Import a module of the benchmark, which is not installed with the package."""
    monkeypatch.syspath_prepend(ROOT)
    return lambda name: importlib.import_module(f"benchmarks.paper.{name}")


@pytest.mark.parametrize(("kind", "ratio"), [("naesat", 3), ("xorsat", 2), ("mvc", 1.5)])
def test_the_exact_solver_agrees_with_enumeration(paper, kind, ratio):
    states = np.array(list(product([False, True], repeat=9)))
    for seed in range(4):
        problem = generate(kind, {"size": 9, "ratio": ratio, "seed": seed})
        optimum = min(problem.objective(state) for state in states if not problem.violations(state))
        assert paper("exact").proven_optimum(problem, 60) == pytest.approx(optimum)


def test_an_exact_solver_that_runs_out_of_time_claims_nothing(paper):
    assert paper("exact").proven_optimum(generate("xorsat", {"size": 2000}), 1e-3) is None


def unhurried(paper, **changes):
    quick = paper("experiments").SIZES["quick"]
    return quick._replace(limits=quick.limits._replace(run_seconds=600, exact_seconds=600), **changes)


def test_a_beaten_target_is_replaced_if_best_found_and_an_error_if_exact(paper, monkeypatch):
    measure, task = paper("measure"), paper("experiments").Task("nae", 36, 0)
    monkeypatch.setattr(measure, "_best_found", lambda *_: 1000)
    trials = measure.measure(task, unhurried(paper, exact_up_to={}))
    assert len({trial.target for trial in trials}) == 1
    assert all(
        trial.reached and trial.target < 1000 and trial.target_kind == "best-found" for trial in trials
    )
    monkeypatch.setattr(measure, "proven_optimum", lambda *_: 1000)
    with pytest.raises(RuntimeError, match="below the proven optimum"):
        measure.measure(task, unhurried(paper))


def test_cluster_moves_save_ten_times_the_sweeps_on_planar_nae(paper, record):
    experiments = paper("experiments")
    variants = experiments.EXPERIMENTS["nae"].variants()
    tables = [{"family": "planar-nae", "size": 576, "seed": seed} for seed in range(3)]
    with_moves = [record(table, sweeps=600, **variants[experiments.PAPER]) for table in tables]
    left = 10 * sum(run.sweeps_to_best for run in with_moves)
    for table, run in zip(tables, with_moves, strict=True):
        if left:
            left -= record(table, sweeps=left, target=run.objective, **variants[experiments.PT]).sweeps
    assert left == 0


def test_shards_share_the_work_and_a_rerun_does_only_what_is_left(paper, tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(paper("experiments").SIZES, "quick", unhurried(paper))
    main, options = paper("__main__").main, [*TINY, f"--output={tmp_path}"]
    assert main([*options, "--report-only"]) == 1
    for shard, total in (("0/4", 2), ("1/4", 4), ("1/4", 4)):
        assert main([*options, f"--shard={shard}"]) == 0
        assert len(list(tmp_path.rglob("*.json"))) == total
    before = {path: path.read_text() for path in tmp_path.rglob("*.json")}
    capsys.readouterr()
    assert main(options) == 0
    assert len(list(tmp_path.rglob("*.json"))) == 8
    assert {path: path.read_text() for path in before} == before
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {"paper-nae.png", "paper-max2sat.png"}
    rows = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines() if "|" in line]
    measured = [(row[0], row[-1]) for row in rows if row[0].isdigit()]
    assert (
        measured == [("16", "exact"), ("25", "exact")] * 2 + [("16", "best-found"), ("25", "best-found")] * 2
    )


def test_the_variants_differ_in_what_may_solve_an_instance(paper):
    experiments = paper("experiments")
    trials = paper("measure").measure(experiments.Task("mvc", 100, 0), unhurried(paper))
    assert all(trial.reached and trial.target_kind == "exact" for trial in trials)
    unswept = {trial.variant for trial in trials if trial.sweeps == 0}
    assert unswept == {experiments.NO_SCOUTS, experiments.WHOLE}  # the reductions leave nothing of this graph
