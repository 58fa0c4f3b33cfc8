"""An average is within its error of the truth, or else it is marked."""

import csv
import tomllib
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from borealis_mpi import from_terms, load, solve
from borealis_mpi.analysis.course_plot import answer_plots
from borealis_mpi.analysis.equilibration import FEWEST_ROWS
from borealis_mpi.analysis.run_report import run_report

CONFIGS = Path(__file__).parents[2] / "configs"
RING = from_terms({(i, (i + 1) % 20): -1 for i in range(20)}, kind="ising")


def columns(run, *names):
    records = run_report(run).records
    return (np.array([record[name] for record in records]) for name in names)


def test_the_shipped_cover_marks_the_energies_that_a_longer_run_refutes(tmp_path):
    def cover(name, seed, **options):
        solve(CONFIGS / "mvc.toml", seed=seed, output=tmp_path / name, options=options)
        return load(tmp_path / name)

    long = cover("long.h5", 9, stop={"sweeps": 8000, "patience": 8000})
    truth, truth_error, is_sound = columns(long, "energy", "energy_error", "reliable")
    assert is_sound.all()
    short = cover("short.h5", 1, search={"swap": "pair"})  # as on 40 ranks
    energy, error, reliable = columns(short, "energy", "energy_error", "reliable")
    is_off = np.abs(energy - truth) > 4 * np.hypot(error, truth_error)
    assert is_off.any()
    assert not reliable[is_off].any()
    assert reliable.sum() >= 10
    assert run_report(short).diagnoses["equilibration"].status == "warning"


@pytest.mark.parametrize("config", sorted(CONFIGS.glob("*.toml")), ids=lambda path: path.stem)
def test_a_shipped_config_asks_for_enough_rows(config):
    tables = tomllib.loads(config.read_text())
    output = tables.get("output", {})
    assert min(tables["stop"].values()) >= FEWEST_ROWS * output.get("every", output.get("first_row", 100))


@pytest.mark.parametrize("ladder", [{"values": [1.5, 2]}, {}])
def test_a_short_run_is_marked_in_every_output(record, report, tmp_path, ladder):
    options = {"stop.optimal": False} | ({} if ladder else {"stop.patience": 1500})
    run = record(RING, sweeps=1500 if ladder else None, ladder=ladder, **options)
    text = report(run.output, "--csv", tmp_path / "table.csv")
    document = run_report(run)
    physics = document if ladder else document.appendix  # an answer's text has no averages
    text = text if ladder else " ".join(physics.notes)
    assert "Warning: averages marked ?" in text
    assert ("needs 32 rows" in " ".join(text.split())) == bool(ladder)
    assert {row["reliable"] for row in csv.DictReader((tmp_path / "table.csv").read_text().splitlines())} == {
        "0"
    }
    assert all(row[0].endswith("?") for row in physics.tables[0].rows)
    for plot in physics.plots[: -len(answer_plots(run)) if ladder else None]:
        plot.draw(figure := Figure())
        assert "more than their errors" in figure.texts[-1].get_text()


def test_only_the_temperature_that_never_stirred_is_marked(record):
    run = record(RING, sweeps=12_800, ladder={"values": [0.15, 0.7, 1, 1.4, 2]}, stop={"optimal": False})
    temperature, energy, error, reliable = columns(run, "temperature", "energy", "energy_error", "reliable")
    t = np.tanh(1 / temperature)
    assert reliable.tolist() == [0, 1, 1, 1, 1]
    assert np.all(np.abs(energy + 20 * (t + t**19) / (1 + t**20))[1:] < 4 * error[1:])


def test_a_magnet_that_no_temperature_melts_is_warned_of(record):
    magnet = from_terms({(i, j): -1 for i in range(20) for j in range(i)}, kind="ising")
    run = record(magnet, sweeps=6400, ladder={"values": [6, 7]}, stop={"optimal": False})
    assert "higher temperatures" in run_report(run).diagnoses["equilibration"].advice


def test_disorder_averages_of_short_runs_are_marked(record, report, tmp_path):
    for seed in (1, 2):
        glass = {"family": "spinglass", "size": 16, "seed": seed}
        record(glass, tmp_path / f"{seed}.h5", ladder={"values": [2, 3]}, stop={"optimal": False})
    summary = report(tmp_path, "--json")
    assert [row["reliable"] for row in summary["averages"]] == [0, 0]
    assert [finding["status"] for finding in summary["diagnoses"].values()] == ["warning"]
