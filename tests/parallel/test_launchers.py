import json
import os
import shutil
import sys

import pytest
from launching import finish, mpirun_command, run_cli, run_python, start
from run_checks import SMALL

NO_LIBRARY = {"MPI4PY_LIBMPI": "absent.so", "MPI4PY_MPIABI": ""}
PROGRAM = [sys.executable, "-m", "borealis_mpi", *map(str, SMALL)]

# The first argument's ranks fail in the midst of the search, when the others wait for a swap.
# The second says when rank 0 comes back from a long task: at once, just as another rank speaks, or never.
FAULTY = """
import os, sys, time
from borealis_mpi.cli import failure
from borealis_mpi.cli.main import main
from borealis_mpi.tempering.chains import Chains
from borealis_mpi.parallel import speaker
from borealis_mpi.parallel.launch import launched

rank, sound_run, sound_log = launched()[1], Chains.run, failure.log
def run(self, first, *rest):
    if first > 20 and str(rank) in sys.argv[1]:
        raise ZeroDivisionError("on " + "purpose")
    while first > 20 and rank == 0 and sys.argv[2] != "at once" and not os.path.exists(sys.argv[2]):
        time.sleep(0.01)
    return sound_run(self, first, *rest)
def log(text):
    sound_log(text)
    if sys.argv[2] == "late" and "internal error" in text:
        open("late", "w").close()
        time.sleep(2)
Chains.run, failure.log = run, log
if sys.argv[2] != "at once":
    speaker._WAIT_FOR_RANK_0_SECONDS /= 5
sys.exit(main(sys.argv[3:]))
"""


def assert_one_message(done, code, message):
    assert (done.returncode, done.stderr.count(message)) == (code, 1), done.stderr
    assert done.stderr.count("borealis-mpi: ") == 1


def test_one_process_needs_no_mpi_library(tmp_path):
    done = run_cli(*SMALL, "--sweeps", 10, "--json", cwd=tmp_path, env=NO_LIBRARY)
    assert json.loads(done.stdout)["ranks"] == 1


@pytest.mark.mpi
def test_a_launcher_without_a_library_names_the_remedy(tmp_path):
    done = run_cli(*SMALL, ranks=2, cwd=tmp_path, env=NO_LIBRARY)
    assert_one_message(done, 2, "no MPI library could be loaded")
    assert os.listdir(tmp_path) == []


@pytest.mark.mpi
def test_the_launcher_of_another_mpi_is_refused(tmp_path):
    hydra = shutil.which("mpiexec.hydra", path=os.path.dirname(sys.executable))
    if not hydra or not shutil.which("mpirun.openmpi"):
        pytest.skip("needs both the mpich extra and Open MPI")
    library = {"MPI4PY_LIBMPI": "libmpi.so.40", "MPI4PY_MPIABI": "openmpi"}
    done = finish(start([hydra, "-n", "2", *PROGRAM], tmp_path, library))
    assert_one_message(done, 2, "the launcher started 2 processes, but MPI reports a world of 1")
    assert os.listdir(tmp_path) == []


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.mis"], "absent.mis: no such file"),
        (["--bogus"], "unrecognized arguments"),
        ([*SMALL, "--output", "."], "must be a regular file"),
        (["ensemble", "*.mis", "--output", "runs"], "matches no instance"),
    ],
    ids=["file", "usage", "output", "ensemble"],
)
def test_bad_input_gives_one_message(tmp_path, arguments, cause):
    done = run_cli(*arguments, ranks=2, cwd=tmp_path)
    assert_one_message(done, 2, cause)
    assert "Traceback" not in done.stderr
    assert (done.stdout, os.listdir(tmp_path)) == ("", [])


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("failing", "rank_0"), [("0", "at once"), ("2", "at once"), ("2", "late"), ("12", "never")]
)
def test_an_internal_error_on_any_rank_ends_all(tmp_path, failing, rank_0):
    arguments = failing, rank_0, *SMALL, "--sweeps", 10**12
    done = run_python("-c", FAULTY, *arguments, ranks=3, cwd=tmp_path, warm=True)
    assert_one_message(done, 1, "ZeroDivisionError: on purpose")
    assert any(f"internal error on rank {rank}:" in done.stderr for rank in failing)


@pytest.mark.mpi
def test_standard_input_reaches_rank_0_and_one_object_is_printed(tmp_path):
    done = run_cli("-", "--json", "--sweeps", 50, ranks=2, cwd=tmp_path, stdin="p edge 3 2\ne 1 2\ne 2 3\n")
    result = json.loads(done.stdout)
    assert (done.returncode, result["solution"], result["ranks"]) == (0, [2], 2)


def as_task_of_a_farm(*arguments, cwd):
    return run_cli(*arguments, cwd=cwd, env={"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "2"} | NO_LIBRARY)


def test_each_task_of_a_farm_does_its_own_work(tmp_path):
    (tmp_path / "nothing.txt").write_text("s vc 9 0\n")
    for code, arguments in [
        (0, ["generate", "graph", "--size", 9, "--output", "graph.mis"]),
        (3, ["verify", "graph.mis", "nothing.txt"]),
        (0, ["graph.mis", "--sweeps", 9, "--output", "run.h5", "--alone"]),
        (0, ["ensemble", "graph.mis", "--sweeps", 9, "--output", "runs", "--alone"]),
        (0, ["report", "run.h5", "runs", "--csv", "runs.csv"]),
    ]:
        assert as_task_of_a_farm(*arguments, cwd=tmp_path).returncode == code
    assert (tmp_path / "runs.csv").exists()
    assert_one_message(as_task_of_a_farm("report", "absent.h5", cwd=tmp_path), 2, "absent.h5")


@pytest.mark.mpi
def test_ranks_with_different_arguments_are_refused_unless_each_is_alone(tmp_path):
    def farm(*flags):
        tasks = [[*PROGRAM, "--sweeps=9", f"--output={name}", *flags] for name in ("a.h5", "b.h5")]
        return finish(start([*mpirun_command(1), *tasks[0], ":", "-n", "1", *tasks[1]], tmp_path))

    assert_one_message(farm(), 2, "give --alone")
    assert farm("--alone").returncode == 0
    assert sorted(path.name for path in tmp_path.glob("*.h5")) == ["a.h5", "b.h5"]
