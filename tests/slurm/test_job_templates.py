import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from one_machine_slurm import NEEDS, running_slurm, wait_until

from borealis_mpi import load, solve

pytestmark = pytest.mark.slurm

ROOT = Path(__file__).parents[2]
JOBS, CONFIG = ROOT / "jobs", "my run.toml"
SETTINGS = """
problem = { kind = "mvc", generate = { size = 200, seed = 1 } }
ladder = { min = 0.1, max = 0.5, count = 4 }
search = { seed = 1, swap = "pair" }
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    missing = [name for name in NEEDS if not shutil.which(name)]
    if missing or os.geteuid():
        pytest.fail(f"needs root, and Debian's slurmctld, slurmd, slurm-client, iproute2; missing: {missing}")
    with running_slurm(tmp_path_factory.mktemp("slurm")) as slurm:
        yield slurm


@pytest.fixture
def slurm(cluster):
    yield cluster
    cluster.clear()


@pytest.fixture
def folder(tmp_path):
    """With spaces in its name and the config's, to try the quoting."""
    folder = tmp_path / "my project"
    folder.mkdir()
    (folder / CONFIG).write_text(SETTINGS)
    return folder


def logs(folder):
    return "".join(path.read_text() for path in sorted(folder.glob("*.log")))


def assert_as_if_uninterrupted(folder):
    run = load(folder / "results/borealis.h5")
    whole = load(solve(folder / CONFIG, sweeps=run.sweeps, output=folder / "whole.h5").output)
    np.testing.assert_array_equal(run.statistics["energy_mean"], whole.statistics["energy_mean"])


def test_generic_job(slurm, folder):
    job = slurm.submit(JOBS / "generic.slurm", CONFIG, "--sweeps", 500, cwd=folder)
    assert slurm.ending_of(job) == ("COMPLETED", 0, 0), logs(folder)
    run = load(folder / "results/borealis.h5")
    assert (run.ranks, run.sweeps) == (2, 500)


def test_srun_without_mpi_is_refused(slurm, folder):
    job = slurm.submit(JOBS / "generic.slurm", CONFIG, cwd=folder, env={"SLURM_MPI_TYPE": "none"})
    assert slurm.ending_of(job) == ("FAILED", 2, 0)
    assert logs(folder).count("MPI reports a world of 1") == 1
    assert not (folder / "results").exists()


@pytest.mark.parametrize("script", ["lonestar6.slurm", "lonestar6-multinode.slurm"])
def test_lonestar6_jobs_but_for_the_two_commands_that_only_tacc_has(slurm, folder, script):
    functions = {"BASH_FUNC_module%%": "() { :; }", "BASH_FUNC_ibrun%%": '() { srun --mpi=pmi2 "$@"; }'}
    job = slurm.submit(JOBS / script, CONFIG, "--sweeps", 500, cwd=folder, env=functions)
    assert slurm.ending_of(job) == ("COMPLETED", 0, 0), logs(folder)
    assert load(folder / "results/borealis.h5").ranks == 2


def test_long_run_outlives_its_slots(slurm, folder):
    # So short a limit ends each slot after one batch, and batches end at the tuner's reviews at the latest.
    job = slurm.submit(JOBS / "long-run.slurm", CONFIG, "--sweeps", 20, "--time-limit", 1e-9, cwd=folder)
    state, code, restarts = slurm.ending_of(job)
    assert (state, code) == ("COMPLETED", 0), logs(folder)
    results = [json.loads(line) for line in logs(folder).splitlines() if line.startswith("{")]
    assert restarts > 0
    assert [result["stopped_by"] for result in results] == ["time"] * restarts + ["sweeps"]
    assert_as_if_uninterrupted(folder)


def test_long_run_is_bounded(slurm, folder):
    arguments = JOBS / "long-run.slurm", CONFIG, "--sweeps", 10**12, "--time-limit", 0.1
    job = slurm.submit(*arguments, cwd=folder, env={"BOREALIS_MOST_SLOTS": "2"})
    assert slurm.ending_of(job) == ("FAILED", 4, 1), logs(folder)


def test_long_run_ends_at_an_error(slurm, folder):
    job = slurm.submit(JOBS / "long-run.slurm", "absent.mis", cwd=folder)
    assert slurm.ending_of(job) == ("FAILED", 2, 0)


def test_a_chain_goes_on_after_slurm_ends_a_job(slurm, folder):
    results = folder / "results/borealis.h5"
    arguments = "-n1", JOBS / "generic.slurm", CONFIG
    first, second = slurm.run(JOBS / "chain.sh", 2, *arguments, cwd=folder).split()
    wait_until(results.exists)
    slurm.run("scontrol", "update", f"JobId={first}", "EndTime=now+1")
    wait_until(lambda: (folder / f"borealis-{second}.log").exists() and "resuming at sweep" in logs(folder))
    slurm.run("scancel", "--signal=TERM", second)
    assert slurm.ending_of(first)[0] == "TIMEOUT"
    assert slurm.ending_of(second) == ("COMPLETED", 0, 0), logs(folder)
    assert logs(folder).count("stopped by  signal") == 2
    statistics = load(results).statistics
    np.testing.assert_array_equal(np.cumsum(statistics["length"]), statistics["sweep"])


@pytest.mark.parametrize("indices", ["1-2", "0-4:4", "3,10"])
def test_an_array_shares_an_ensemble(slurm, folder, indices):
    arguments = CONFIG, "--sizes", "20,30", "--instances", 2, "--seeds", 2, "--sweeps", 100
    slurm.ending_of(slurm.submit(f"--array={indices}", JOBS / "ensemble-array.slurm", *arguments, cwd=folder))
    assert logs(folder).count("4 runs: 4 finished, 0 skipped, 0 failed, 0 unfinished") == 2, logs(folder)
    assert len(list(folder.glob("results/ensemble/*.h5"))) == 8


def test_a_listed_array_shares_the_papers_experiments(slurm, folder):
    (folder / "benchmarks").symlink_to(ROOT / "benchmarks")
    part = "--size=quick", "--only=mvc", "--variables=16", "--instances=7"
    job = slurm.submit("--array=1,2,7", JOBS / "paper.slurm", *part, cwd=folder)
    assert slurm.ending_of(job) == ("COMPLETED", 0, 0), logs(folder)
    assert len(list(folder.glob("results/paper-quick/mvc/*.json"))) == logs(folder).count("N = 16") == 7


def test_a_task_farm_checks_every_solution(slurm, folder):
    (folder / "edge.mis").write_text("p edge 2 1\ne 1 2\n")
    (folder / "0.txt").write_text("s vc 2 1\n1\n")
    (folder / "1.txt").write_text("s vc 2 0\n")
    verify = f"'{sys.executable}' -m borealis_mpi verify edge.mis \\$SLURM_PROCID.txt"
    job = slurm.submit(f'--wrap=srun sh -c "{verify}"', cwd=folder)
    assert slurm.ending_of(job) == ("FAILED", 3, 0)


def test_setup_builds_against_the_systems_open_mpi(slurm, folder, tmp_path):
    """As after `pip install` and `init`. Debian's srun finds PMIx only if libpmix-dev is installed."""
    source, first = tmp_path / "my source", tmp_path / "first"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "*.egg-info", "build", "results"))
    environment = os.environ | {"PYTHON": str(first / "bin/python"), "PYTHONPATH": ""}
    environment["NUMBA_CACHE_DIR"] = str(folder)
    for command in (
        [sys.executable, "-m", "venv", first],
        [first / "bin/pip", "install", source],
        [first / "bin/borealis-mpi", "init"],
        ["jobs/setup.sh"],
    ):
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    assert "MPI library: Open MPI" in done.stdout, done.stderr
    defaults = {
        "BOREALIS_VENV": "",
        "SLURM_MPI_TYPE": "pmix",
        "NUMBA_CACHE_DIR": str(folder),
        "PYTHONPATH": "",
    }
    job = slurm.submit("jobs/generic.slurm", CONFIG, "--sweeps", 500, cwd=folder, env=defaults)
    assert slurm.ending_of(job) == ("COMPLETED", 0, 0), logs(folder)
    assert load(folder / "results/borealis.h5").ranks == 2
    assert "compiling" not in logs(folder)
