import base64
import csv
import shutil
import subprocess
import sys
import time
from html.parser import HTMLParser

import pytest

from borealis_mpi import from_clauses, from_terms, load, solve
from borealis_mpi.cli.main import main

FIGURES = {"best-value", "energy", "swaps", "flow", "clusters", "overlap", "overlap-distribution"}
TORUS = {"family": "spinglass", "size": 64}


def statuses(summary):
    return {name: finding["status"] for name, finding in summary["diagnoses"].items()}


def test_text_json_and_csv_tell_the_same(healthy, report, tmp_path):
    summary = report(healthy.output, "--json", "--csv", tmp_path / "new" / "table.csv")
    assert (summary["objective"], summary["averaged_sweeps"]) == (healthy.objective, [3201, 6400])
    assert summary["temperatures"][0]["energy"] == pytest.approx(
        healthy.statistics["energy_mean"][32:, 0, 0].mean()
    )
    rows = csv.DictReader((tmp_path / "new" / "table.csv").read_text().splitlines())
    assert [{key: float(cell) if cell else None for key, cell in row.items()} for row in rows] == summary[
        "temperatures"
    ]
    text = report(healthy.output)
    assert f"objective     {healthy.objective}, found" in text
    assert all(finding["finding"] in text for finding in summary["diagnoses"].values())


def test_the_time_to_a_target_comes_from_the_trace(healthy, report):
    summary = report(healthy.output, "--json", f"--target={healthy.trace['objective'][0]}")
    assert summary["sweeps_to_target"] == healthy.trace["sweep"][0]
    assert "not met" in report(healthy.output, "--target", healthy.objective - 1)


def test_figures_as_pdf(healthy, report, tmp_path):
    report(healthy.output, "--figures", tmp_path, "--figure-format", "pdf")
    assert {path.name for path in tmp_path.iterdir()} == {f"{name}.pdf" for name in FIGURES}
    assert all(path.read_bytes().startswith(b"%PDF") for path in tmp_path.iterdir())


def test_the_page_is_self_contained_and_a_file_name_stays_text(healthy, report, tmp_path):
    odd = shutil.copy(healthy.output, tmp_path / '<script>"a" & $b$\x1b.h5')
    assert "\x1b" not in report(odd, "--html", tmp_path / "page.html")
    elements, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: elements.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed((tmp_path / "page.html").read_text("utf-8"))
    assert not {"script", "link"} & {tag for tag, _ in elements}
    assert any(text.endswith(r'<script>"a" & $b$\x1b.h5') for text in texts)
    sources = [attributes["src"] for _, attributes in elements if "src" in attributes]
    images = [base64.b64decode(source.removeprefix("data:image/png;base64,")) for source in sources]
    assert [image[:4] for image in images] == [b"\x89PNG"] * len(FIGURES)


def test_a_run_that_ended_in_its_warm_up(record, report, tmp_path):
    run = record(TORUS, sweeps=2)
    assert not len(run.statistics["sweep"])
    summary = report(run.output, "--json", "--figures", tmp_path)
    assert summary["averaged_sweeps"] is summary["temperatures"][0]["energy"] is None
    assert list(statuses(summary).values())[:4] == ["unchecked"] * 4
    assert [path.stem for path in tmp_path.iterdir()] == ["best-value"]
    assert "no statistics" in report(run.output)


def test_one_temperature_on_several_ladders(record, report, tmp_path):
    run = record(TORUS, ladder={"values": [1.5]}, search={"ladders": 3, "clusters": 0})
    summary = report(run.output, "--json", "--figures", tmp_path)
    assert (summary["ladders"], len(summary["temperatures"])) == (3, 1)
    assert statuses(summary)["ladder_bottleneck"] == statuses(summary)["round_trips"] == "unchecked"
    assert {path.stem for path in tmp_path.iterdir()} == {
        "best-value",
        "energy",
        "overlap",
        "overlap-distribution",
    }


def test_an_infeasible_run_whose_hard_weight_rose(record, report):
    every_clause = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
    problem = from_clauses([[3], [-3, 4], [1, 4], [-4], [2, 3]], hard=every_clause)
    run = record(problem, ladder={"values": [0.5, 1]}, **{"output.every": 10})
    assert run.statistics["hard_weight"][0] < run.statistics["hard_weight"][-1]
    summary = report(run.output, "--json")
    assert (summary["objective"], statuses(summary)["still_improving"]) == (None, "warning")
    text = report(run.output)
    assert "nothing feasible" in text and "weight of hard constraints rose" in text


def test_a_huge_objective_stays_exact(record, report):
    run = record(from_terms({(0,): -(2**60) - 1, (0, 1): 2}, kind="qubo"))
    assert report(run.output, "--json")["objective"] == -(2**60) - 1


def test_a_run_that_goes_on_and_is_then_killed(report, tmp_path):
    output = tmp_path / "run.h5"
    generator = ["--problem=ising", "--set=problem.generate.size=64", "--set=ladder.values=[1, 2]"]
    command = [sys.executable, "-m", "borealis_mpi", *generator, "--time-limit=600", f"--output={output}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            while not (output.exists() and load(output).sweeps):
                assert process.poll() is None
                time.sleep(0.05)
            running = report(output, "--json")
        finally:
            process.kill()
    for summary in (running, report(output, "--json")):
        assert summary["stopped_by"] is None
        assert summary["temperatures"][0]["energy"] < summary["temperatures"][1]["energy"]
    assert "running, or was killed" in report(f"{output}.checkpoint")


def test_a_report_loads_neither_numba_nor_mpi_nor_unasked_for_matplotlib(healthy, tmp_path):
    script = (
        "import sys; from borealis_mpi.cli.main import main\n"
        "assert main(['report', sys.argv[1]]) == 0\n"
        "assert 'matplotlib' not in sys.modules\n"
        "assert main(['report', sys.argv[2], '--html', sys.argv[3]]) == 0\n"
        "assert not {'numba', 'llvmlite', 'mpi4py'} & set(sys.modules)"
    )
    shutil.copy(healthy.output, tmp_path)
    arguments = [healthy.output, tmp_path, tmp_path / "page.html"]
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.h5", "absent.h5: cannot be read"),
        ("notes.txt", "notes.txt: cannot be read"),
        ("absent.h5 notes.txt", "no file could be read"),
        ("empty", "no results files"),
        ("run.h5 --csv run.h5", "does not overwrite"),
        ("run.h5 --csv notes.txt/table.csv", "cannot be written"),
        ("run.h5 --target nan", "must be a number"),
        ("run.h5 --figure-format pdf", "needs --figures"),
        ("run.h5 --html page.html", "need matplotlib"),
    ],
)
def test_a_fault_is_one_message(healthy, tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    shutil.copy(healthy.output, "run.h5")
    (tmp_path / "notes.txt").write_text("not HDF5")
    (tmp_path / "empty").mkdir()
    assert main(["report", *arguments.split()]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err
    assert load("run.h5").objective == healthy.objective


def test_fixed_variables_are_counted(report, tmp_path):
    output = tmp_path / "run.h5"
    solve(from_clauses([[1, 2], [2, 3]]), fixed={1: False, 3: True}, output=output)
    assert report(output, "--json")["fixed_variables"] == 2
    assert "3 variables (2 fixed" in report(output)
