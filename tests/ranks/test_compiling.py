"""Compiling is announced, and done under a lock, exactly when a kernel is missing from the cache."""

import fcntl
import shutil

import pytest
from launching import finish, python_command, run_cli, run_python, start
from run_checks import SMALL, solved, started

from borealis_mpi.kernels.compile import cache_folder

NO_WAY_OUT = "h 1 2 0\nh 1 -2 0\nh -1 2 0\nh -1 -2 0\n1 3 0\n"
# A kernel that compiles in an instant. Each rank keeps its cache where its argument says.
ONE_KERNEL = """
import os, sys
from borealis_mpi.ranks.joining import join_world
world = join_world([])
os.environ["NUMBA_CACHE_DIR"] = sys.argv[1 + world.rank]
from borealis_mpi.kernels.compile import entry_point
from borealis_mpi.ranks.compiling import announcing_compiles, compile_once_a_node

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


@pytest.mark.parametrize("change", ["source folder", "processor features"])
def test_whatever_makes_numba_compile_waits_for_the_lock(script, tmp_path, change):
    cache = tmp_path / "cache"
    assert run_python(script, cache).stdout == ANNOUNCED + "compiles 1\n"
    with open(next(cache.rglob("lock"))) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert run_python(script, cache).stdout == "compiles 0\n"
        if change == "source folder":
            script = shutil.copytree(script.parent, tmp_path / "second") / script.name
        features = {"NUMBA_CPU_FEATURES": ""} if change == "processor features" else {}
        waiting = [start(python_command(script, cache), env=features) for _ in range(2)]
        assert [process.stdout.readline() for process in waiting] == [ANNOUNCED] * 2
    assert sorted(finish(process).stdout for process in waiting) == ["compiles 0\n", "compiles 1\n"]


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
    """The lock keeps the compile from ever ending."""
    (tmp_path / "knot.wcnf").write_text(NO_WAY_OUT)
    run_cli("knot.wcnf", "--sweeps", 200, cwd=tmp_path)
    environment = cache_without(tmp_path, "moves.advance")
    with open(tmp_path / "cache/borealis-mpi" / cache_folder().name / "lock", "a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        process = started("--maxsat-evaluation", "knot.wcnf", "--sweeps", 200, cwd=tmp_path, env=environment)
        assert "compiling" in process.stderr.readline()
        process.terminate()
        done = finish(process, timeout=30)
    assert (done.returncode, done.stdout) == (0, "s UNKNOWN\n")


def test_compile_needs_a_cache():
    done = run_cli("compile", env={"NUMBA_CACHE_DIR": "/dev/null", "XDG_CACHE_HOME": "/dev/null"})
    assert (done.returncode, "set NUMBA_CACHE_DIR" in done.stderr) == (2, True)
