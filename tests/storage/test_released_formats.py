"""Files that earlier releases wrote must open and resume for ever."""

import gzip
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from borealis_mpi import InputError, load, solve
from borealis_mpi.analysis.run_report import run_report
from borealis_mpi.analysis.text import as_text
from borealis_mpi.storage.layout import FORMAT_VERSION

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def released(request, tmp_path):
    folder = FIXTURES / f"format-{request.param}"
    for path in folder.rglob("*.gz"):
        unpacked = tmp_path / path.relative_to(folder).with_suffix("")
        unpacked.parent.mkdir(exist_ok=True)
        unpacked.write_bytes(gzip.decompress(path.read_bytes()))
    return folder / "instance.wcnf"


@pytest.mark.parametrize(("name", "sweeps"), [("sampling", 250), ("tuning", 45)])
def test_opens_and_resumes(released, tmp_path, name, sweeps):
    output = tmp_path / f"{name}.h5"
    before = load(output)
    assert (before.problem, before.sweeps, before.stopped_by, before.variables) == (
        "maxsat",
        sweeps,
        "sweeps",
        21,
    )
    assert before.instance().objective(np.isin(np.arange(1, 22), before.solution)) == before.objective
    assert load(f"{output}.checkpoint").objective == before.objective

    options = {key: before.config[key] for key in ("ladder.values", "stop.optimal")}
    result = solve(released, sweeps=3000, output=output, resume=True, options=options)
    after = load(output)
    assert (result.sweeps, result.seed) == (3000, 1)
    assert result.objective <= before.objective
    for group in ("trace", "bounds"):
        for column, values in getattr(before, group).items():
            np.testing.assert_array_equal(getattr(after, group)[column][: len(values)], values)
    assert (before.trace["found_by"][-1], after.bounds["bound"][-1]) == (before.found_by, after.bound)
    ends, lengths = after.statistics["sweep"], after.statistics["length"]
    np.testing.assert_array_equal(after.warm_up_sweeps + np.cumsum(lengths), ends)
    for old, new in zip(before.statistics["energy_mean"][:-1], after.statistics["energy_mean"], strict=False):
        np.testing.assert_array_equal(old, new)


@pytest.mark.parametrize("name", ["sampling", "tuning"])
def test_resumes_from_its_files_alone(released, tmp_path, name):
    result = solve(output=tmp_path / f"{name}.h5", resume=True, sweeps=300)
    assert (result.sweeps, result.seed, result.feasible) == (300, 1, True)


def test_reports_and_plots(released, tmp_path):
    run = load(tmp_path / "tuning.h5")
    assert f"{run.objective}, found" in as_text(run_report(replace(run, mode="answer")))
    assert run.plot().axes[0].lines[0].get_ydata()[-1] == run.objective


@pytest.mark.parametrize("released", [1], indirect=True)
def test_what_version_1_did_not_measure_is_unknown_until_it_is_resumed(released, tmp_path):
    output = tmp_path / "sampling.h5"
    before = load(output)
    summary = run_report(before).summary
    assert (before.samples(), before.solutions, summary["log_z"], summary["overlap_distribution"]) == (
        None,
    ) * 4
    assert np.isnan([row["link_overlap"] for row in summary["temperatures"]]).all()

    solve(output=output, resume=True, sweeps=400, options={"output.samples": 500})
    after = load(output)
    assert np.isnan(after.statistics["magnetisation_mean"]).all(axis=(1, 2)).tolist() == [
        True,
        True,
        False,
        False,
    ]
    assert after.statistics["link_overlap_mean"][2, 0, 0] > 0.7  # though half of that row is old
    assert after.sample_sweeps[0] > 250
    assert after.statistics["block"][0] > 325


@pytest.mark.parametrize("released", range(2, FORMAT_VERSION + 1), indirect=True)
def test_samples_and_stepping_stones_go_on(released, tmp_path):
    before = load(output := tmp_path / "measuring.h5")
    earlier = before.samples()
    solve(output=output, resume=True, sweeps=300)
    after = load(output)
    kept = np.isin(before.sample_sweeps, after.sample_sweeps)
    assert 10 < kept.sum() < 20
    np.testing.assert_array_equal(after.samples().assignments[:, : kept.sum()], earlier.assignments[:, kept])
    old, new = (run_report(run).summary["log_z"] for run in (before, after))
    assert old != new == pytest.approx(old, abs=1)


@pytest.mark.parametrize("released", [3], indirect=True)
def test_samples_in_pieces_are_those_that_a_finished_run_holds_itself(released, tmp_path):
    unfinished, whole = tmp_path / "unfinished.h5", tmp_path / "measuring.h5"
    np.testing.assert_equal(vars(load(unfinished).samples()), vars(load(whole).samples()))
    for output in (unfinished, whole):
        solve(output=output, resume=True, sweeps=300)
    np.testing.assert_equal(vars(load(unfinished).samples()), vars(load(whole).samples()))


def test_a_later_format_asks_for_an_upgrade(released, tmp_path):
    for name in ("sampling.h5", "sampling.h5.checkpoint"):
        with h5py.File(tmp_path / name, "r+") as file:
            file.attrs["format_version"] = FORMAT_VERSION + 1
    with pytest.raises(InputError, match="upgrade borealis-mpi"):
        load(tmp_path / "sampling.h5")
    with pytest.raises(InputError, match="upgrade borealis-mpi"):
        solve(released, output=tmp_path / "sampling.h5", resume=True)
