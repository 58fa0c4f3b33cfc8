"""--ranks and solve(ranks=) start real MPI ranks, and behave as one process does."""

import json
import os
import signal
import warnings

import pytest
from launching import finish, python_command, run_cli, start
from run_checks import SMALL, call, descendants, refusal, started, wait_for

import borealis_mpi
from borealis_mpi import InputError, load
from borealis_mpi.parallel.local import LocalRanks

mpi = pytest.mark.mpi
RING = "".join(f"{vertex} {vertex % 7 + 1}\n" for vertex in range(1, 8))
FOR_EVER = [*SMALL, "--sweeps", 10**12, "--set", "output.checkpoint_seconds=0.05"]


def has_swept(output):
    return output.exists() and load(output, statistics=False).sweeps > 0


@mpi
def test_ranks_read_standard_input_of_any_size_and_print_one_answer(tmp_path):
    padding = "# a comment that makes the input larger than a launcher passes on\n" * 20_000
    done = run_cli("-", "--ranks", 2, "--json", cwd=tmp_path, stdin=padding + RING)
    result = json.loads(done.stdout)
    assert (done.returncode, result["objective"], result["ranks"]) == (0, 4, 2)


@mpi
@pytest.mark.parametrize(
    ("arguments", "code", "last_words"),
    [
        (["absent.cnf"], 2, "absent.cnf"),
        (["knot.wcnf", "--sweeps", 50], 3, "results"),
        (["--maxsat-evaluation", "easy.wcnf"], 30, "v 1"),
    ],
)
def test_exit_codes_come_through_with_no_word_from_the_launcher(tmp_path, arguments, code, last_words):
    (tmp_path / "knot.wcnf").write_text("h 1 2 0\nh 1 -2 0\nh -1 2 0\nh -1 -2 0\n")
    (tmp_path / "easy.wcnf").write_text("1 1 0\n")
    done = run_cli(*arguments, "--ranks=2", cwd=tmp_path)
    assert done.returncode == code
    assert last_words in (done.stdout or done.stderr).splitlines()[-1]
    assert "mpi" not in done.stderr.replace("borealis-mpi", "").replace("compil", "").lower()


@mpi
def test_ctrl_c_saves_and_answers(tmp_path):
    output = tmp_path / "run.h5"
    process = started(*FOR_EVER, "--output", output, "--ranks", 2, "--json", start_new_session=True)
    wait_for(lambda: has_swept(output), process)
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    done = finish(process)
    assert (done.returncode, json.loads(done.stdout)["stopped_by"], load(output).stopped_by) == (
        0,
        "signal",
        "signal",
    )


@mpi
def test_the_ranks_save_and_end_when_their_parent_is_killed(tmp_path):
    output = tmp_path / "run.h5"
    process = started(*FOR_EVER, "--output", output, "--ranks", 2)
    wait_for(lambda: has_swept(output), process)
    process.kill()
    process.communicate(timeout=60)  # rank 0 holds the pipes
    assert load(output).stopped_by == "signal"


@mpi
def test_a_killed_rank_ends_the_command_with_an_error(tmp_path):
    output = tmp_path / "run.h5"
    process = started(*FOR_EVER, "--output", output, "--ranks", 2)
    wait_for(lambda: has_swept(output), process)
    os.kill(descendants(process.pid)[-1], signal.SIGKILL)
    done = finish(process)
    assert (done.returncode, "the ranks ended without an answer" in done.stderr) == (1, True)


@mpi
def test_an_ensemble_uses_every_core(tmp_path):
    done = run_cli(
        "ensemble", *SMALL, "--seeds", 3, "--sweeps", 10, "--output", tmp_path, "--ranks", "ALL", "--json"
    )
    assert json.loads(done.stdout)["finished"] == 3
    assert f"on {len(os.sched_getaffinity(0))} rank" in done.stderr


@mpi
def test_a_launcher_and_another_count_are_refused():
    done = run_cli(*SMALL, "--ranks", 3, ranks=2)
    assert (done.returncode, done.stderr.count("a launcher has started 2")) == (2, 1)


@mpi
def test_solve_returns_the_callers_own_labels():
    class Town:  # no other process could unpickle it
        pass

    towns = [Town() for _ in range(4)]
    result = borealis_mpi.solve(
        borealis_mpi.from_edges([(towns[0], other) for other in towns[1:]]), ranks=2, sweeps=50
    )
    assert (result.solution, result.ranks) == ([towns[0]], 2)
    assert result.plot().axes[0].lines[0].get_ydata()[-2] == 1  # the last gain, with no file to read


@mpi
def test_solve_passes_on_warnings_and_errors(tmp_path):
    (path := tmp_path / "ring.txt").write_text(RING + "1 1\n")
    with warnings.catch_warnings(record=True) as caught, pytest.raises(InputError, match="already exists"):
        warnings.simplefilter("always")
        borealis_mpi.solve(path, ranks=2, output=(tmp_path / "taken.h5").touch() or tmp_path / "taken.h5")
    assert any("loop" in str(warning.message) for warning in caught)


@mpi
def test_ctrl_c_in_solve_saves_and_then_raises(tmp_path):
    code = (
        "from borealis_mpi import *; solve(from_edges([(0, 1)]), sweeps=10**12, ranks=2, output='run.h5', "
        "options={'output.checkpoint_seconds': 0.05})"
    )
    process = start(python_command("-c", code), tmp_path)
    wait_for(lambda: has_swept(tmp_path / "run.h5"), process)
    process.send_signal(signal.SIGINT)
    assert finish(process).stderr.endswith("KeyboardInterrupt\n")
    assert load(tmp_path / "run.h5").stopped_by == "signal"


def test_without_an_mpi_library_the_error_names_the_extra(tmp_path):
    done = run_cli(*SMALL, "--ranks", 2, cwd=tmp_path, env={"MPI4PY_LIBMPI": "/absent/libmpi.so"})
    assert (done.returncode, "`mpich` extra" in done.stderr) == (2, True)


@pytest.mark.parametrize("count", ["0", "-1", "many", "1.5", "5000"])
def test_a_bad_count_is_refused(capsys, count):
    assert f"--ranks must be a whole number from 1 to 4096, or all, not '{count}'" in refusal(
        capsys, *SMALL, "--ranks", count
    )
    with pytest.raises(InputError, match="ranks must be"):
        borealis_mpi.solve("absent.cnf", ranks=count)


def test_one_rank_needs_no_launcher(tmp_path, monkeypatch):
    monkeypatch.setenv("MPI4PY_LIBMPI", "/absent/libmpi.so")
    assert call(*SMALL, "--ranks", 1, "--sweeps", 5, "--output", tmp_path / "run.h5") == 0


# Rank 0 outlives the line to its parent, as it does while MPI shuts down.
LINGERING = """
import signal, time
from borealis_mpi.parallel.local import Parent

signal.signal(signal.SIGINT, lambda *details: print("stopped", flush=True))
Parent(signal.SIGINT).answer(7)
time.sleep(0.3)
"""


@mpi
def test_a_rank_that_has_answered_is_not_told_to_stop(capfd):
    assert LocalRanks().run(2, ["-c", LINGERING]) == 7
    assert capfd.readouterr().out == ""
