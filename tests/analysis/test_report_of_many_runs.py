import csv
import shutil
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from borealis_mpi import from_clauses, load
from borealis_mpi.analysis.canvas import rendered
from borealis_mpi.analysis.ensemble_report import ensemble_report
from borealis_mpi.analysis.text import as_csv
from borealis_mpi.analysis.trials import time_to_target, trials_of
from borealis_mpi.cli.main import main

LADDER = ["--set=ladder.min=0.05", "--set=ladder.max=1.23", "--set=ladder.count=12"]


@pytest.fixture(scope="module")
def ensembles(tmp_path_factory):
    """Two variants of two sizes of two instances with two seeds; too short for all to succeed."""
    folder = tmp_path_factory.mktemp("ensembles")
    for clusters in (0, 10):
        plan = ["--problem=naesat", "--sizes=36,256", "--instances=2", "--seeds=2", "--sweeps=100"]
        search = [f"--set=search.clusters={clusters}", "--set=search.recombine=false"]
        assert main(["ensemble", *plan, *LADDER, *search, f"--output={folder / str(clusters)}"]) == 0
    return folder


def test_groups_agree_with_the_files(ensembles, report):
    runs = [load(path) for path in ensembles.rglob("*.h5")]
    groups = report(ensembles, "--json")["groups"]
    assert [(group["variant"], group["variables"]) for group in groups] == [
        (f"search.clusters={clusters}", size) for clusters in (0, 10) for size in (36, 256)
    ]
    for group in groups:
        variant = int(group["variant"].split("=")[1]), group["variables"]
        own = [run for run in runs if (run.config["search.clusters"], run.variables) == variant]
        best = [min(other.objective for other in runs if other.source == run.source) for run in own]
        solved = [run.objective == value for run, value in zip(own, best, strict=True)]
        spent = sum(run.sweeps_to_best if met else 100 for run, met in zip(own, solved, strict=True))
        assert (group["runs"], group["instances"], group["successes"]) == (4, 2, sum(solved))
        assert group["targets"] == "best-found"
        assert (group["mean_sweeps"] or group["mean_sweeps_above"]) == spent / max(sum(solved), 1)
    assert 0 < sum(group["successes"] for group in groups) < 16


def test_each_instance_has_a_row(ensembles, report, tmp_path):
    runs = [load(path) for path in ensembles.rglob("*.h5")]
    rows = report(ensembles, "--json", "--instances-csv", tmp_path / "best.csv")["instances"]
    lines, written = report(ensembles).splitlines(), (tmp_path / "best.csv").read_text().splitlines()
    assert len({row["source"] for row in rows}) == 4
    for row, record in zip(rows, csv.DictReader(written), strict=True):
        values = [run.objective for run in runs if run.source == row["source"]]
        assert (row["best"], row["hits"], row["runs"]) == (min(values), values.count(min(values)), 4)
        assert (load(row["output"]).source, load(row["output"]).objective) == (row["source"], row["best"])
        assert record == {key: str(value) for key, value in row.items()}
        shown = [str(row["best"]), f"{row['hits']}/4", row["output"]]
        assert [line.split()[-3:] for line in lines if line.startswith(row["source"])] == [shown]


def test_the_best_of_a_maximised_instance_is_its_highest(healthy):
    runs = [replace(healthy, maximize=True, objective=value) for value in (3, None, 5, 5)]
    (row,) = ensemble_report(runs, {}).summary["instances"]
    assert (row["best"], row["hits"], row["runs"]) == (5, 2, 4)


def test_a_success_by_definition_is_not_shown_as_solved(ensembles, report):
    lone = sorted(ensembles.glob("0/*seed1.h5"))
    text = report(*lone)
    assert ("solved" in text, "100%" in text) == (False, False)
    assert [group["successes_by_definition"] for group in report(*lone, "--json")["groups"]] == [2, 2]
    assert "4 of the 4 with a given target" in report(*lone, "--target=1000")


def test_a_target_that_none_meets_gives_bounds_and_no_measurements(ensembles, report, tmp_path):
    groups = report(ensembles, "--json", "--target=-1", "--figures", tmp_path)["groups"]
    for group in groups:
        assert (group["success_rate"], group["targets"]) == (0, "given")
        assert (group["mean_sweeps"], group["mean_sweeps_above"], group["median_sweeps"]) == (None, 400, None)
    assert "> 400" in report(ensembles, "--target=-1")
    assert [path.name for path in tmp_path.iterdir()] == ["scaling.png"]


def test_an_unreadable_file_is_named_and_the_rest_go_on(ensembles, report, tmp_path):
    shutil.copytree(ensembles / "0", tmp_path, dirs_exist_ok=True)
    victim = next(tmp_path.glob("*.h5"))
    victim.write_bytes(victim.read_bytes()[:3000])
    summary = report(tmp_path, tmp_path / "absent.h5", "--json")
    assert len(summary["runs"]) == 7
    assert [each["output"] for each in summary["unreadable"]] == [str(victim), str(tmp_path / "absent.h5")]
    assert victim.name in report.errors


def test_runs_that_are_there_to_be_timed_get_thermal_averages_only_on_request(ensembles, report):
    assert report(ensembles / "0", "--json")["sizes"] == []
    sizes = report(ensembles / "0", "--json", "--averages")["sizes"]
    assert [(size["variables"], size["samples"], size["gaussian"]) for size in sizes] == [
        (36, 2, False),
        (256, 2, False),
    ]


def test_a_run_counts_once_however_it_is_named(ensembles, report):
    named = sorted((ensembles / "0").iterdir())
    assert any(path.suffix == ".checkpoint" for path in named)
    assert len(report(ensembles / "0", *named, "--json")["runs"]) == 8


def test_the_page_and_the_csv_hold_every_group(ensembles, report, tmp_path):
    report(ensembles, "--csv", tmp_path / "a.csv", "--html", tmp_path / "a.html")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [row["variables"] for row in rows] == ["36", "256"] * 2
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append(tag)
    parser.feed((tmp_path / "a.html").read_text())
    assert (tags.count("img"), tags.count("tr")) == (1, 3 * 5)


def with_trace(run, values, **changes):
    steps = np.arange(1, len(values) + 1)
    trace = {"objective": np.array(values, float), "sweep": 10 * steps, "seconds": steps / 2}
    return replace(run, **{"objective": values[-1], "trace": trace} | changes)


@pytest.mark.parametrize(
    ("values", "maximize", "target", "sweep"),
    [
        ([9, 7, 4], False, 8, 20),
        ([9, 7, 4], False, 3, None),
        ([4, 7, 9], True, 7, 20),
        ([4, 7, 9], True, 9.5, None),
        ([1.0, 0.1 + 0.2], False, 0.3, 20),
        ([2**60 + 2, 2**60 + 1, 2**60], False, 2**60, 30),
        ([2**60 + 2, 2**60 + 1], False, 2**60, None),
    ],
)
def test_the_time_to_a_target_is_the_first_entry_that_meets_it(healthy, values, maximize, target, sweep):
    arrival = time_to_target(with_trace(healthy, values, maximize=maximize), target)
    assert arrival == (sweep and (sweep / 20, sweep))


def test_targets_are_the_option_then_the_config_then_the_best_on_the_instance(healthy):
    own = with_trace(healthy, [3, 5], maximize=True, config=healthy.config | {"stop.target": 3})
    runs = [own, with_trace(healthy, [4], maximize=True), with_trace(healthy, [1], fingerprint="other")]
    assert [(trial.target, trial.target_kind, trial.reached) for trial in trials_of(runs)] == [
        (3, "given", True),
        (5, "best-found", False),
        (1, "best-found", True),
    ]
    assert {trial.target for trial in trials_of(runs, 0)} == {0}
    assert {trial.variant for trial in trials_of(runs)} == {"all runs"}


def test_ranks_make_variants_and_generators_make_problems(healthy):
    def generated(k, seed, ranks):
        table = {"k": k, "seed": seed, "size": 10 * seed}
        return replace(healthy, ranks=ranks, config=healthy.config | {"problem.generate": table})

    trials = trials_of([generated(2, 1, 1), generated(2, 2, 4), generated(3, 3, 1)])
    assert [(trial.problem, trial.variant) for trial in trials] == [
        ("ising, k=2", "ranks=1"),
        ("ising, k=2", "ranks=4"),
        ("ising, k=3", "ranks=1"),
    ]


def test_infeasible_runs_are_misses(record, report):
    runs = [record(from_clauses([[1, 2]], hard=[[1], [-1]]), seed=seed) for seed in (1, 2)]
    (group,) = report(*(run.output for run in runs), "--json")["groups"]
    assert (group["runs"], group["successes"]) == (2, 0)


def test_labels_stay_text_in_a_spreadsheet_and_a_figure(healthy):
    label = r"=1+$\nonsense{$ 图"
    runs = [replace(healthy, problem=label, config=healthy.config | {"x": value}) for value in (label, "")]
    document = ensemble_report(runs, {})
    assert next(csv.DictReader(as_csv(document.records).splitlines()))["problem"] == "'" + label
    assert rendered(document.plots[0], "png").startswith(b"\x89PNG")
