"""Compiling is announced, and done under a lock, exactly when a kernel is missing from the cache."""

import fcntl
import json
import shutil
import signal
import threading
import time
from contextlib import contextmanager

import numba
import pytest
from launching import finish, python_command, run_cli, run_python, start
from run_checks import SMALL, solved, started

from borealis_mpi.jit.cancel import Cancelled, cancelled_when
from borealis_mpi.jit.compile import cache_folder, entry_point
from borealis_mpi.jit.locks import turn_to_compile
from borealis_mpi.runs.interruption import Interruption

NO_WAY_OUT = "h 1 2 0\nh 1 -2 0\nh -1 2 0\nh -1 -2 0\n1 3 0\n"
# A kernel that compiles in an instant. Each rank keeps its cache where its argument says.
ONE_KERNEL = """
import os, sys
from borealis_mpi.parallel.joining import join_world
world = join_world([])
os.environ["NUMBA_CACHE_DIR"] = sys.argv[1 + world.rank]
from borealis_mpi.jit.compile import entry_point
from borealis_mpi.parallel.compiling import announcing_compiles, compile_once_a_node

@entry_point
def double(number):
    return 2 * number

with announcing_compiles(lambda name: print(f"rank {world.rank} announces {name}", flush=True)):
    compile_once_a_node(world, "double", lambda: double(1))
if compiles := world.gather(len(double.stats.cache_misses)):
    print("compiles", *compiles)
"""
ANNOUNCED = "rank 0 announces double\n"


@pytest.fixture
def script(tmp_path):
    (tmp_path / "first").mkdir()
    (tmp_path / "first/kernel.py").write_text(ONE_KERNEL)
    return tmp_path / "first/kernel.py"


def cache_without(folder, kernel):
    """The environment for a copy of the warm cache that lacks one kernel."""
    ignore = shutil.ignore_patterns(f"*{kernel}-*", "*.tmp.*", "tmp*")
    shutil.copytree(cache_folder(), folder / "cache/borealis-mpi" / cache_folder().name, ignore=ignore)
    return {"NUMBA_CACHE_DIR": str(folder / "cache")}


@contextmanager
def being_compiled(cache):
    """Take the code out of a cache that holds one kernel, and act as a process that is compiling it."""
    for path in cache.rglob("*.nb[ci]"):
        path.unlink()
    with turn_to_compile(next(cache.rglob("*.lock")).with_suffix("")):
        yield


def test_processes_that_lack_the_same_kernel_compile_it_once(script, tmp_path):
    cache = tmp_path / "cache"
    assert run_python(script, cache).stdout == ANNOUNCED + "compiles 1\n"
    with being_compiled(cache):
        waiting = [start(python_command(script, cache)) for _ in range(2)]
        assert [process.stdout.readline() for process in waiting] == [ANNOUNCED] * 2
    assert sorted(finish(process).stdout for process in waiting) == ["compiles 0\n", "compiles 1\n"]


@pytest.mark.parametrize("change", ["source folder", "processor features"])
def test_nobody_waits_for_the_compile_of_other_code(script, tmp_path, change):
    cache = tmp_path / "cache"
    run_python(script, cache)
    if change == "source folder":
        script = shutil.copytree(script.parent, tmp_path / "second") / script.name
    features = {"NUMBA_CPU_FEATURES": ""} if change == "processor features" else {}
    with turn_to_compile(next(cache.rglob("*.lock")).with_suffix("")):
        assert run_python(script, cache, env=features, timeout=60).stdout == ANNOUNCED + "compiles 1\n"


def test_a_holder_that_has_stopped_is_not_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr("borealis_mpi.jit.locks._SILENT_SECONDS", 0.05)
    polls = iter(range(500))
    with open(tmp_path / "kernel.lock", "a") as lock, cancelled_when(lambda: next(polls, None) is None):
        fcntl.flock(lock, fcntl.LOCK_EX)
        with turn_to_compile(tmp_path / "kernel"):
            assert next(polls) > 0


def test_a_holder_at_work_is_waited_for_until_the_run_must_go_on(tmp_path, monkeypatch):
    monkeypatch.setattr("borealis_mpi.jit.locks._TOUCH_SECONDS", 0.01)
    monkeypatch.setattr("borealis_mpi.jit.locks._SILENT_SECONDS", 0.5)
    stem, deadline = tmp_path / "kernel", time.monotonic() + 0.8
    with turn_to_compile(stem), cancelled_when(lambda: time.monotonic() > deadline), pytest.raises(Cancelled):
        turn_to_compile(stem).__enter__()


def test_giving_way_spares_the_compiles_of_the_users_program(tmp_path, monkeypatch):
    monkeypatch.setattr("borealis_mpi.jit.compile.cache_folder", lambda: tmp_path)
    answers, checks = [], iter([False, False, True])

    def compile_own():
        answers.append(numba.njit(lambda number: number + 1)(1))

    def triple(number):
        return 3 * number

    ours, thread = entry_point(triple), threading.Thread(target=compile_own)
    with cancelled_when(lambda: next(checks, True)):
        with pytest.raises(Cancelled):  # between two passes
            ours(1)
        thread.start()
        thread.join()
        compile_own()
    assert (answers, ours(1)) == ([2, 2], 3)


def test_ctrl_c_ends_the_wait_for_a_lock(tmp_path):
    interruption, stem = Interruption(1), tmp_path / "kernel"
    interruption.is_reading, waits = False, []
    with turn_to_compile(stem), pytest.raises(KeyboardInterrupt), interruption.listening():
        signal.raise_signal(signal.SIGINT)
        waits.append("began")
        with turn_to_compile(stem):
            waits.append("ended")
    assert waits == ["began"]


@pytest.mark.parametrize(
    "removal",
    [
        "sys.modules['numba.core.ccallback'] = None",
        "del numba.core.caching.Cache._load_overload",
        "del numba.core.caching.CacheImpl.filename_base",
    ],
)
def test_a_numba_that_has_moved_its_private_parts_gets_one_message(tmp_path, removal):
    program = f"import sys, numba; {removal}; from borealis_mpi.cli.main import main; sys.exit(main())"
    done = run_python("-c", program, *SMALL, cwd=tmp_path)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert line.startswith(f"borealis-mpi: error: numba {numba.__version__} has changed")
    assert 'pip install "numba<' in line


@pytest.mark.mpi
def test_rank_0_compiles_for_its_node_and_speaks_for_any_rank(script, tmp_path):
    warm, cold = tmp_path / "warm", tmp_path / "cold"
    assert run_python(script, warm, warm, ranks=2).stdout == ANNOUNCED + "compiles 1 0\n"
    assert run_python(script, warm, cold, ranks=2).stdout == ANNOUNCED + "compiles 0 1\n"


def test_a_compile_in_mid_run_is_announced_once_and_a_warm_cache_is_not(tmp_path):
    (tmp_path / "knot.wcnf").write_text(NO_WAY_OUT)
    arguments = "knot.wcnf", "--sweeps", 200, "--json"
    run_cli(*arguments, cwd=tmp_path)
    environment = cache_without(tmp_path, "moves.advance")
    cold, warm = (run_cli(*arguments, cwd=tmp_path, env=environment) for _ in range(2))
    assert [line.split()[0] for line in cold.stderr.splitlines()[1:3]] == ["seed", "compiling"]
    assert [text.count("compiling") for text in (cold.stderr, cold.stdout, warm.stderr)] == [1, 0, 0]


@pytest.mark.mpi
def test_an_ensemble_announces_once_for_all_its_ranks(tmp_path):
    solved(tmp_path / "warm.h5", *SMALL, "--sweeps", 1)
    arguments = "ensemble", *SMALL, "--seeds", 2, "--sweeps", 1, "--output", tmp_path / "runs"
    done = run_cli(*arguments, ranks=2, env=cache_without(tmp_path, "export_copies"))
    assert (done.returncode, done.stderr.count("compiling")) == (0, 1)


def test_the_evaluation_answers_a_signal_without_waiting_for_the_compiler(tmp_path):
    (tmp_path / "knot.wcnf").write_text(NO_WAY_OUT)
    arguments, environment = ("knot.wcnf", "--sweeps", 200), {"NUMBA_CACHE_DIR": str(tmp_path)}
    process = started("--maxsat-evaluation", *arguments, cwd=tmp_path, env=environment)
    assert "compiling" in process.stderr.readline()
    process.terminate()
    done = finish(process, timeout=30)
    assert (done.returncode, done.stdout) == (0, "s UNKNOWN\n")


def test_an_ensembles_wall_time_does_not_wait_for_the_compiler(tmp_path):
    arguments = "ensemble", *SMALL, "--sweeps", 1, "--wall-time", 3, "--output", tmp_path / "runs", "--json"
    done = run_cli(*arguments, env={"NUMBA_CACHE_DIR": str(tmp_path)})
    assert (done.returncode, json.loads(done.stdout)["unfinished"]) == (0, 1)
    assert not list(tmp_path.rglob("sweep.*.nbc"))


def test_compile_needs_a_cache():
    done = run_cli("compile", env={"NUMBA_CACHE_DIR": "/dev/null", "XDG_CACHE_HOME": "/dev/null"})
    assert (done.returncode, "set NUMBA_CACHE_DIR" in done.stderr) == (2, True)
