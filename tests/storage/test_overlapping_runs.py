"""Two runs of one output, where file locks stop at the edge of a node."""

import json
import os
import signal

import pytest
from launching import end, finish, python_command, start
from run_checks import GRAPH, LADDER, assert_same_run, call, keys, printed_json, refusal, solved, wait_for

from borealis_mpi import load
from borealis_mpi.storage import output_lock

BEAT, SILENCE = 0.1, 1.5
RUN = [*GRAPH, *LADDER, *keys(output__checkpoint_seconds=0.05), "--sweeps", 10**12]
NAME = "mvc-n120-i0-seed1.h5"
ON_A_NODE = f"""
import fcntl, os, sys
from borealis_mpi.cli.main import main
from borealis_mpi.storage import output_lock

fcntl.flock = lambda *arguments: None
output_lock.BEAT_SECONDS = {BEAT}
if node := sys.argv.pop(1):
    output_lock._machine = lambda: node
sys.exit(main())
"""


@pytest.fixture(params=["node-2", ""], ids=["another node", "this node"])
def earlier(request, tmp_path, monkeypatch):
    """An ensemble under way, whose file lock nobody else can see."""
    monkeypatch.setattr(output_lock, "BEAT_SECONDS", 4 * BEAT)
    monkeypatch.setattr(output_lock, "SILENCE_SECONDS", SILENCE)
    arguments = "ensemble", *RUN, "--output", tmp_path, "--json"
    process = start(python_command("-c", ON_A_NODE, request.param, *arguments))
    wait_for((tmp_path / NAME).exists, process)
    yield process
    end(process)


def test_a_live_run_is_left_to_finish(earlier, tmp_path, capsys):
    assert call("ensemble", *RUN, "--output", tmp_path, "--json") == 0
    assert printed_json(capsys)["unfinished"] == 1
    assert "another run is writing" in refusal(capsys, *RUN, "--output", tmp_path / NAME, "--overwrite")
    sweeps = load(tmp_path / NAME).sweeps
    wait_for(lambda: load(tmp_path / NAME).sweeps > sweeps, earlier)
    earlier.terminate()
    done = finish(earlier)
    assert (done.returncode, json.loads(done.stdout)["failed"]) == (0, 0)
    assert load(tmp_path / NAME).stopped_by == "signal"


def test_a_dead_run_is_resumed_and_its_scraps_removed(earlier, tmp_path, tmp_path_factory):
    earlier.kill()
    earlier.wait()
    arguments = *RUN, "--seed", 1, "--sweeps", load(tmp_path / f"{NAME}.checkpoint").sweeps + 100
    solved(tmp_path / NAME, *arguments, "--resume")
    assert sorted(os.listdir(tmp_path)) == [NAME, f"{NAME}.checkpoint"]
    assert_same_run(tmp_path / NAME, solved(tmp_path_factory.mktemp("whole") / NAME, *arguments).output)


@pytest.mark.parametrize("earlier", ["node-2"], indirect=True)
def test_a_run_that_was_taken_for_dead_leaves_its_successor_alone(earlier, tmp_path):
    earlier.send_signal(signal.SIGSTOP)
    try:
        sweeps = load(tmp_path / f"{NAME}.checkpoint").sweeps + 100
        solved(tmp_path / NAME, *RUN, "--sweeps", sweeps, "--resume")
        successor = output_lock.OutputLock(tmp_path / NAME, print)
        successor.acquire(pytest.fail)
    finally:
        earlier.send_signal(signal.SIGCONT)
    assert "another run has taken it over" in finish(earlier).stderr
    assert (tmp_path / f".{NAME}.lock").read_text().startswith(successor.token)
    successor.release()
    assert load(tmp_path / NAME).sweeps == load(tmp_path / f"{NAME}.checkpoint").sweeps == sweeps


@pytest.mark.parametrize("content", ["", "0123abcd"], ids=["unsigned", "of the first release"])
def test_a_lock_that_names_no_machine_does_not_block(tmp_path, content):
    (tmp_path / ".run.h5.lock").write_text(content)
    solved(tmp_path / "run.h5", *RUN, "--sweeps", 1)
    assert sorted(os.listdir(tmp_path)) == ["run.h5", "run.h5.checkpoint"]


def test_scraps_are_removed_after_a_takeover_that_was_cut_short(tmp_path):
    (tmp_path / ".run.h5.lock").write_text("0123abcd")
    (tmp_path / ".run.h5.0123abcd.work").touch()

    def cut_short(token):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        output_lock.OutputLock(tmp_path / "run.h5", print).acquire(cut_short)
    solved(tmp_path / "run.h5", *RUN, "--sweeps", 1)
    assert sorted(os.listdir(tmp_path)) == ["run.h5", "run.h5.checkpoint"]
