import json
import os
import pty
import re
from contextlib import suppress
from itertools import islice

import pytest
from launching import end, python_command, run_cli, run_python, start
from run_checks import SMALL, call, keys, printed_json, refusal, started

from borealis_mpi import load

JSON_KEYS = "problem objective feasible solution sweeps seed ranks output seconds seconds_to_best stopped_by"
PATH_OF_THREE = "p edge 3 2\ne 1 2\ne 2 3\n"


@pytest.fixture(autouse=True)
def in_a_folder_with_instances(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "path.mis").write_text(PATH_OF_THREE)
    (tmp_path / "clash.wcnf").write_text("h 1 0\nh -1 0\n1 2 0\n")
    (tmp_path / "free.wcnf").write_text("h 1 2 0\n3 -1 0\n")


def test_json_from_standard_input():
    done = run_cli("-", "--json", "--sweeps", 50, stdin=PATH_OF_THREE, warm=False)
    result = json.loads(done.stdout)
    assert set(JSON_KEYS.split()) <= set(result)
    assert (done.returncode, result["problem"], result["solution"]) == (0, "mvc", [2])
    assert isinstance(result["objective"], int)
    assert load(result["output"]).as_dict() == result


@pytest.mark.parametrize("command", [[], ["solve"], ["SOLVE"]])
def test_the_command_is_optional_and_words_may_be_spelt_freely(capsys, command):
    assert call(*command, "path.mis", "--problem", "Max-Cut", "--time-limit", "5m", "--json") == 0
    result = printed_json(capsys)
    assert (result["problem"], result["objective"]) == ("maxcut", 2)
    assert load(result["output"]).config["stop.seconds"] == 300


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[problem]\nfile = 'free.wcnf'\npenalty = 2", "run.toml: line 3: problem.penalty and"),
        ("[problem]\nfile = 'path.mis'\nmaximize = true", "run.toml: line 3: problem.maximize is for"),
        ("[problem.generate]\nfamily = 'graph'\nsize = 0", "run.toml: line 3: problem.generate: size must"),
    ],
)
def test_a_fault_that_shows_only_with_the_instance_names_its_config_line(tmp_path, capsys, text, cause):
    (tmp_path / "run.toml").write_text(text)
    assert cause in refusal(capsys, "run.toml")


def test_each_run_gets_a_fresh_name(capsys):
    outputs = set()
    for _ in range(3):
        assert call("path.mis", "--sweeps", 1, "--json") == 0
        outputs.add(printed_json(capsys)["output"])
    assert len(outputs) == 3
    assert all(output.startswith("results/path-") for output in outputs)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ([*SMALL, "--sweeps", 7], "sweeps"),
        ([*SMALL, "--target", 100], "target"),
        ([*SMALL, "--time-limit", 0.01], "time"),
        ([*SMALL, *keys(stop__patience=5)], "patience"),
        ([*SMALL, *keys(stop__agreement=5)], "agreement"),
        (["free.wcnf"], "optimal"),
    ],
)
def test_the_reason_for_stopping(capsys, arguments, reason):
    assert call(*arguments, "--json") == 0
    assert printed_json(capsys)["stopped_by"] == reason


def test_nothing_feasible(capsys):
    assert call("clash.wcnf", "--json", "--solution", "answer") == 3
    result = printed_json(capsys)
    assert (result["feasible"], result["objective"], os.path.exists("answer")) == (False, None, False)


def test_the_solution_file_and_the_summary(tmp_path, capsys):
    assert call("path.mis", "--sweeps", 50, "--solution", "new/answer") == 0
    assert (tmp_path / "new/answer").read_text() == "s vc 3 1\n2\n"
    assert re.search(r"^objective +1, found after", capsys.readouterr().out, re.MULTILINE)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give a config or an instance"),
        (["path.mis", "free.wcnf"], "ensemble"),
        (["a.toml", "b.toml"], "one config at most"),
        (["path.mis", "--sweeps", "many"], "--sweeps must be"),
        (["path.mis", "--time-limit", "1:30"], "--time-limit must be"),
        (["path.mis", "--set", "stop.seconds=-1"], "--set: stop.seconds must be"),
        (["path.mis", "--set", "problem.maximize=true"], "--set: problem.maximize is for ising"),
        (["--problem=mvc", "--set=problem.generate.size=9", "--maximize"], "--maximize does not"),
        (["path.mis", "--timelimit", "5"], "did you mean --time-limit?"),
        (["free.wcnf", "0s", "--maxsat-evaluation"], "the time limit must be"),
        (["verfy", "path.mis", "answer"], "verfy: unknown command, and no such file; did you mean verify?"),
        (["reprot", "run.h5", "--html", "page.html"], "did you mean report?"),
        (["run", "path.mis"], "run: unknown command, and no such file; the commands are solve,"),
        (["--json", "verify", "path.mis", "answer"], "the command verify must come first"),
        (["path.mis", "--resume"], "--resume needs"),
        (["path.mis", "--output", "path.mis", "--overwrite"], "would overwrite"),
        (["path.mis", "--output", "run.h5", "--solution", "run.h5.checkpoint"], "would overwrite"),
        (["path.mis", "--maxsat-evaluation"], "needs a MaxSAT instance"),
        (["free.wcnf", "--maxsat-evaluation", "--json"], "only its own lines"),
    ],
)
def test_bad_usage_writes_nothing(capsys, arguments, cause):
    assert cause in refusal(capsys, *arguments)
    assert len(os.listdir()) == 3


def test_an_internal_error_exits_with_1():
    script = (
        "import borealis_mpi.cli.solve as solve; solve.load_instance = None; import borealis_mpi.__main__"
    )
    assert run_python("-c", script, "path.mis").returncode == 1


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.mpi)])
def test_a_terminal_gets_one_line_redrawn(ranks):
    screen, terminal = pty.openpty()
    process = started(*SMALL, "--time-limit", 100, ranks=ranks, stderr=terminal, env={"TERM": "xterm"})
    os.close(terminal)
    shown = b""
    with suppress(OSError):
        while shown.count(b" left") < 2 and (more := os.read(screen, 4096)):
            shown += more
    end(process)
    os.close(screen)
    assert re.search(
        rb"(\r\x1b\[K0:\d\d:\d\d: best \d+, sweep [\d,]+, [\d,]+ sweeps/s, [\d:]+ left){2}", shown
    )


def test_a_log_gets_plain_lines():
    script = "from borealis_mpi.cli import main, progress; progress._FIRST_LOG_SECONDS /= 10; main.main()"
    process = start(python_command("-c", script, *SMALL, "--time-limit", 100, warm=True))
    try:
        lines = list(islice((line for line in process.stderr if not line.startswith("compiling")), 3))
    finally:
        end(process)
    assert "minimising" in lines[0]
    assert lines[1].startswith("seed 1; 1 rank; 4 temperatures")
    assert re.fullmatch(r"0:\d\d:\d\d: best \d+, sweep [\d,]+, [\d,]+ sweeps/s, [\d:]+ left\n", lines[2])


PEAK_MEMORY = """
import os, sys
from borealis_mpi.cli.main import main
for sweeps in ("6000", "30000"):
    main([*sys.argv[1:], "--sweeps", sweeps, "--output", "run.h5", "--overwrite"])
    peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
    print("measured", 1024 * int(peak), os.path.getsize("run.h5"))
os.remove("run.h5"), os.remove("run.h5.checkpoint")
"""


def test_memory_does_not_grow_with_the_rows():
    done = run_python("-c", PEAK_MEMORY, *SMALL, *keys(ladder__count=32, output__every=1))
    short, long = ([*map(int, pair)] for pair in re.findall(r"measured (\d+) (\d+)", done.stdout))
    assert long[0] - short[0] < (long[1] - short[1]) / 3
