import os

import pytest
from launching import finish
from run_checks import call, keys, started

TRADE_OFF = f"h -1 -2 0\n{2**62} 1 0\n{2**62 + 1} 2 0\n1 -3 0\n"
BEST_TRADE = [f"o {2**62}", "s SATISFIABLE", "v 010"]
NO_WAY_OUT = "h 1 2 0\nh 1 -2 0\nh -1 2 0\nh -1 -2 0\n1 3 0\n"


@pytest.mark.parametrize(
    ("formula", "limit", "code", "lines"),
    [
        ("h 1 2 0\n3 -1 0\n", [], 30, ["o 0", "s OPTIMUM FOUND", "v 01"]),
        (TRADE_OFF, ["--sweeps", 100], 10, BEST_TRADE),
        ("h 1 0\nh -1 0\n1 2 0\n", [], 20, ["s UNSATISFIABLE"]),
        (NO_WAY_OUT, ["--sweeps", 100, "--set", "search.reduce=false"], 0, ["s UNKNOWN"]),
        (
            NO_WAY_OUT,
            ["0.2", "--set", "search.reduce=false", "--set", "search.scouts=rounds"],
            0,
            ["s UNKNOWN"],
        ),
    ],
    ids=["optimum", "satisfiable", "unsatisfiable", "unknown", "time limit"],
)
def test_lines_and_exit_codes(tmp_path, monkeypatch, capsys, formula, limit, code, lines):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.wcnf").write_text(formula)
    assert call("--maxsat-evaluation", "in.wcnf", *limit) == code
    printed = capsys.readouterr().out.splitlines()
    assert printed[-len(lines) :] == lines
    assert all(line.startswith("o ") for line in printed[: -len(lines)])
    assert os.listdir() == ["in.wcnf"]


@pytest.mark.parametrize("formula", ["h 0\n", "h 0\n1 1 0\n"])
def test_an_empty_hard_clause_gets_no_cost(tmp_path, capsys, formula):
    (tmp_path / "in.wcnf").write_text(formula)
    assert call("--maxsat-evaluation", tmp_path / "in.wcnf") == 20
    assert capsys.readouterr().out == "s UNSATISFIABLE\n"


def test_sigterm_is_answered_before_the_first_slow_import_ends(tmp_path):
    (tmp_path / "numpy.py").write_text(
        "import sys, time\nprint(file=sys.stderr, flush=True)\ntime.sleep(600)"
    )
    process = started("--maxsat-evaluation", "in.wcnf", cwd=tmp_path)
    process.stderr.readline()
    process.terminate()
    done = finish(process)
    assert (done.returncode, done.stdout) == (0, "s UNKNOWN\n")


def test_sigterm_prints_the_best_solution(tmp_path):
    (tmp_path / "in.wcnf").write_text("h -1 -2 0\n4 1 0\n5 2 0\n1 -3 0\n")
    no_proofs = keys(search__reduce=False, search__scouts="rounds")
    process = started("--maxsat-evaluation", "in.wcnf", 100, *no_proofs, cwd=tmp_path)
    while process.stdout.readline() not in ("o 4\n", ""):
        pass
    process.terminate()
    done = finish(process)
    assert (done.returncode, done.stdout) == (10, "s SATISFIABLE\nv 010\n")
    assert os.listdir(tmp_path) == ["in.wcnf"]
