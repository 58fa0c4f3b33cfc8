"""A run that has no time for a scout's kernels leaves them to one process, which disturbs nothing."""

import json
import os
import shutil
from contextlib import suppress
from pathlib import Path

import pytest
from launching import run_cli
from run_checks import keys, wait_for

from borealis_mpi import load
from borealis_mpi.jit.compile import cache_folder
from borealis_mpi.jit.locks import try_lock
from borealis_mpi.parallel import background
from borealis_mpi.parallel.launch import BACKGROUND_VARIABLE, is_in_batch_job, unlaunched_environment
from borealis_mpi.portfolio.precompile import compile_steps

CUT = ["--problem", "maxcut", *keys(problem__generate__size=60, search__reduce="false")]
SHORT = [*CUT, "--time-limit", 1, "--json", *keys(search__scouts=["tabu"])]


def compilers(folder):
    """The processes whose standard output is the folder's lock."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.readlink(process / "fd/1").startswith(str(folder / background.LOCK_NAME)):
                found.append(int(process.name))
    return found


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty cache, for which the background compiler is on."""
    folder = tmp_path / "cache/borealis-mpi" / cache_folder().name
    folder.mkdir(parents=True)
    monkeypatch.setattr(background, "cache_folder", lambda: folder)
    monkeypatch.delenv(BACKGROUND_VARIABLE)
    yield folder
    shutil.rmtree(folder)  # which also ends a compiler
    wait_for(lambda: not compilers(folder))


@pytest.mark.mpi
def test_the_next_short_run_has_the_scout(folder, tmp_path):
    for step in compile_steps():
        if step.name in ("weighting", "tabu", "groups") or step.purpose == "sparse pairs, small weights":
            step.load()
    ignore = shutil.ignore_patterns("kernel.search-*", "*.tmp.*", "tmp*")
    shutil.copytree(cache_folder(), folder, ignore=ignore, dirs_exist_ok=True)

    def short_run():
        done = run_cli(*SHORT, ranks=2, cwd=tmp_path, env={"NUMBA_CACHE_DIR": "cache"})
        searches = load(tmp_path / json.loads(done.stdout)["output"]).searches
        return done.stderr.count(BACKGROUND_VARIABLE), "tabu" in searches["name"][searches["work"] > 0]

    assert short_run() == (1, False)
    assert compilers(folder)  # neither the launcher nor the pipes waited for it
    wait_for(lambda: not compilers(folder), seconds=600)
    assert short_run() == (0, True)
    assert not compilers(folder)


def test_there_is_one_compiler_which_holds_nothing_of_its_caller(folder):
    notices = {background.compile_later(["tabu"]) for _ in range(3)}
    (compiler,) = compilers(folder)
    assert len(notices) == 1 and BACKGROUND_VARIABLE in notices.pop()
    wait_for(lambda: os.getpriority(os.PRIO_PROCESS, compiler) >= min(os.nice(0) + 5, 19))
    streams = {os.readlink(f"/proc/{compiler}/fd/{number}") for number in range(3)}
    assert streams == {os.devnull, str(folder / background.LOCK_NAME)}
    assert os.getsid(compiler) != os.getsid(0)
    with open(folder / background.LOCK_NAME, "ab") as lock:
        assert not try_lock(lock)


def test_a_batch_job_gets_advice_and_no_process(folder, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    assert "`borealis-mpi compile`" in background.compile_later(["tabu"])
    assert not compilers(folder)
    monkeypatch.setattr(os, "environ", unlaunched_environment())  # as --ranks gives it to its ranks
    assert "SLURM_JOB_ID" not in os.environ and is_in_batch_job()


def test_it_can_be_turned_off(folder, monkeypatch):
    monkeypatch.setenv(BACKGROUND_VARIABLE, "0")
    assert background.compile_later(["tabu"]) is None
    assert not compilers(folder)
