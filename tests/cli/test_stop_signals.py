import json
import os
import signal

import pytest
from launching import finish
from run_checks import SMALL, assert_same_run, call, rank_process, solved, started, wait_for

from borealis_mpi import load

SIGNALS = pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGUSR1"])


def searching(output, ranks=1):
    process = started(*SMALL, "--time-limit", 100, "--output", output, "--json", ranks=ranks)
    wait_for(output.exists, process)
    return process


def assert_saved(output):
    run = load(output)
    assert (run.stopped_by, run.feasible) == ("signal", True)
    assert load(f"{output}.checkpoint").sweeps == run.sweeps > 0
    return run


@SIGNALS
def test_a_signal_ends_the_run_with_its_answer_and_a_checkpoint(tmp_path, name):
    process = searching(tmp_path / "run.h5")
    process.send_signal(getattr(signal, name))
    done = finish(process)
    run = assert_saved(tmp_path / "run.h5")
    assert (done.returncode, json.loads(done.stdout)) == (0, run.as_dict())
    solved(tmp_path / "run.h5", *SMALL, "--sweeps", run.sweeps + 150, "--resume")
    solved(tmp_path / "whole.h5", *SMALL, "--sweeps", run.sweeps + 150)
    assert_same_run(tmp_path / "run.h5", tmp_path / "whole.h5")


@pytest.mark.mpi
@SIGNALS
def test_a_signal_to_mpirun(tmp_path, name):
    process = searching(tmp_path / "run.h5", ranks=2)
    process.send_signal(getattr(signal, name))
    done = finish(process)
    assert_saved(tmp_path / "run.h5")
    if name == "SIGUSR1":  # after the others, the exit code is the launcher's own choice
        assert (done.returncode, json.loads(done.stdout)["stopped_by"]) == (0, "signal")


@pytest.mark.mpi
def test_a_signal_to_one_other_rank_stops_all(tmp_path):
    process = searching(tmp_path / "run.h5", ranks=2)
    os.kill(rank_process(process, 1), signal.SIGTERM)
    assert finish(process).returncode == 0
    assert_saved(tmp_path / "run.h5")


def test_late_signals_spoil_neither_the_reason_nor_the_exit_code(tmp_path):
    output = tmp_path / "run.h5"
    process = started(*SMALL, "--sweeps", 200, "--output", output, "--json")
    wait_for(lambda: process.poll() is not None or (output.exists() and load(f"{output}.checkpoint").sweeps))
    wait_for(lambda: process.terminate() or process.poll() is not None)
    done = finish(process)
    assert (done.returncode, json.loads(done.stdout)["stopped_by"]) == (0, "sweeps")
    assert load(output).stopped_by == "sweeps"


@pytest.mark.parametrize(
    ("flags", "code", "answer"), [([], 3, ""), (["--maxsat-evaluation"], 0, "s UNKNOWN\n")]
)
def test_a_signal_while_the_instance_is_still_being_read(tmp_path, flags, code, answer):
    os.mkfifo(tmp_path / "slow.wcnf")
    process = started("slow.wcnf", *flags, cwd=tmp_path)
    with open(tmp_path / "slow.wcnf", "w"):
        process.terminate()
        done = finish(process)
    assert (done.returncode, done.stdout) == (code, answer)
    assert os.listdir(tmp_path) == ["slow.wcnf"]


def test_a_caller_of_main_keeps_its_handlers(tmp_path):
    before = [signal.getsignal(number) for number in range(1, 32)]
    assert call(*SMALL, "--sweeps", 1, "--output", tmp_path / "run.h5") == 0
    assert [signal.getsignal(number) for number in range(1, 32)] == before
