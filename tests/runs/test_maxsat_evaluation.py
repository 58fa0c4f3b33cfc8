import os

import pytest
from launching import finish
from run_checks import call, started

TRADE_OFF = f"h -1 -2 0\n{2**62} 1 0\n{2**62 + 1} 2 0\n1 -3 0\n"
BEST_TRADE = [f"o {2**62}", "s SATISFIABLE", "v 010"]
NO_WAY_OUT = "h 1 2 0\nh 1 -2 0\nh -1 2 0\nh -1 -2 0\n1 3 0\n"


@pytest.mark.parametrize(
    ("formula", "limit", "code", "lines"),
    [
        ("h 1 2 0\n3 -1 0\n", [], 30, ["o 0", "s OPTIMUM FOUND", "v 01"]),
        (TRADE_OFF, ["--sweeps", 100], 10, BEST_TRADE),
        ("h 1 0\nh -1 0\n1 2 0\n", [], 20, ["s UNSATISFIABLE"]),
        (NO_WAY_OUT, ["--sweeps", 100], 0, ["s UNKNOWN"]),
        (NO_WAY_OUT, ["0.2"], 0, ["s UNKNOWN"]),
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


def test_sigterm_prints_the_best_solution(tmp_path):
    (tmp_path / "in.wcnf").write_text("h -1 -2 0\n4 1 0\n5 2 0\n1 -3 0\n")
    process = started("--maxsat-evaluation", "in.wcnf", 100, cwd=tmp_path)
    while process.stdout.readline() not in ("o 4\n", ""):
        pass
    process.terminate()
    done = finish(process)
    assert (done.returncode, done.stdout) == (10, "s SATISFIABLE\nv 010\n")
    assert os.listdir(tmp_path) == ["in.wcnf"]
