import lzma
import os

import pytest
from launching import finish
from run_checks import call, keys, started

COVER = "* #variable= 4 #constraint= 2\nmin: +2 x1 +3 x2 +1 x1 x3 ;\n+1 x1 +1 x2 >= 1 ;\n+2 ~x3 +1 x4 = 2 ;\n"
CLASH = "+1 x1 +1 x2 +1 x3 = 1 ;\n+1 x1 +1 x2 +1 x3 = 2 ;\n"
SOFT = "soft: {} ;\n[3] +1 x1 >= 1 ;\n[4] +1 x2 >= 1 ;\n+1 x1 +1 x2 = 1 ;\n"
NO_PROOFS = ["--sweeps", 200, *keys(search__reduce=False)]


@pytest.mark.parametrize(
    ("text", "more", "code", "lines"),
    [
        (COVER, [], 30, ["o 2", "s OPTIMUM FOUND", "v x1 -x2 -x3 -x4"]),
        (COVER, NO_PROOFS, 10, ["o 2", "s SATISFIABLE", "v x1 -x2 -x3 -x4"]),
        (f"min: -{10**25 + 1} x1 +1 x2 ;\n", [9], 30, [f"o -{10**25 + 1}", "s OPTIMUM FOUND", "v x1 -x2"]),
        ("max: +1 x1 +2 x2 ;\n+1 x1 +1 x2 = 1 ;\n", [], 30, ["o 2", "s OPTIMUM FOUND", "v -x1 x2"]),
        ("+1 x1 +2 x2 = 2 ;\n", [], 10, ["s SATISFIABLE", "v -x1 x2"]),
        ("min: ;\n+1 x1 +2 x2 = 2 ;\n", [], 30, ["o 0", "s OPTIMUM FOUND", "v -x1 x2"]),
        (CLASH, [], 20, ["s UNSATISFIABLE"]),
        (CLASH, NO_PROOFS, 0, ["s UNKNOWN"]),
        (SOFT.format(""), [], 30, ["o 3", "s OPTIMUM FOUND", "v -x1 x2"]),
        (SOFT.format(3), [], 20, ["s UNSATISFIABLE"]),
        (f"min: +{10**40} x1 ;\n", [], 2, ["s UNSUPPORTED"]),
    ],
)
def test_lines_and_exit_codes(tmp_path, monkeypatch, capsys, text, more, code, lines):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.opb.xz").write_bytes(lzma.compress(text.encode()))
    assert call("--pb-competition", "in.opb.xz", *more) == code
    printed = capsys.readouterr().out.splitlines()
    assert printed[-len(lines) :] == lines
    assert all(line[0] == lines[0][0] == "o" for line in printed[: -len(lines)])
    assert os.listdir() == ["in.opb.xz"]


def test_the_costs_only_fall_after_a_start(tmp_path, capsys):
    (tmp_path / "in.opb").write_text("min: -2 x1 -1 x2 ;\n-1 x1 -1 x2 >= -1 ;\n")
    (tmp_path / "start").write_text("v x1 -x2\n")
    assert call("--pb-competition", tmp_path / "in.opb", "--start", tmp_path / "start", *NO_PROOFS) == 10
    assert capsys.readouterr().out == "o -2\ns SATISFIABLE\nv x1 -x2\n"


def test_sigterm_is_answered_while_the_instance_is_read(tmp_path):
    os.mkfifo(tmp_path / "in.opb")
    process = started("--pb-competition", "in.opb", cwd=tmp_path, env={"TIMELIMIT": "100"})
    with open(tmp_path / "in.opb", "w"):
        process.terminate()
        done = finish(process)
    assert (done.returncode, done.stdout) == (0, "s UNKNOWN\n")
