"""Runs are forked from this process, whose kernels are loaded, so that a kill costs no start-up."""

import multiprocessing
import random
import time
from contextlib import contextmanager

import h5py
import numpy as np
import pytest
from run_checks import GRAPH, SMALL, assert_same_run, call, keys, refusal, solved, wait_for

from borealis_mpi import load

FOR_EVER = ["--sweeps", 10**12]
ALWAYS_SAVING = keys(output__checkpoint_seconds=1e-6)


@pytest.fixture(autouse=True)
def no_pause_after_a_slow_save(monkeypatch):
    monkeypatch.setattr("borealis_mpi.runs.recorder._SEARCH_PER_SAVE", 0)


@contextmanager
def killed_at_the_end(*arguments):
    process = multiprocessing.get_context("fork").Process(target=call, args=arguments)
    process.start()
    try:
        yield process
        assert process.is_alive()
    finally:
        process.kill()
        process.join()


def test_a_run_survives_kills_at_any_moment(tmp_path):
    arguments, folder = [*GRAPH, "--seed", 1], tmp_path / "killed"
    output, checkpoint = folder / "run.h5", folder / "run.h5.checkpoint"
    solved(tmp_path / "whole.h5", *arguments, "--sweeps", 600)
    moments, saved, during_writes = random.Random(1), 0, 0

    def drafts():
        return set(folder.glob(".*.draft"))

    for kill in range(40):
        old = drafts()
        with killed_at_the_end(*arguments, *FOR_EVER, *ALWAYS_SAVING, "--output", output, "--resume"):
            if kill % 20 == 5:  # on a busy machine, no run would otherwise live to save a sweep
                wait_for(lambda saved=saved: checkpoint.exists() and load(checkpoint).sweeps > saved)
            if kill % 2:
                wait_for(lambda old=old: drafts() - old)
            time.sleep(moments.uniform(0, 0.1))
        during_writes += bool(drafts() - old)
        if checkpoint.exists():
            assert load(checkpoint).sweeps >= saved
            saved = load(checkpoint).sweeps
        if output.exists():
            assert (load(output).stopped_by, load(output).sweeps <= saved) == (None, True)
    assert during_writes and saved

    solved(output, *arguments, "--sweeps", saved + 600, "--resume")
    solved(tmp_path / "whole.h5", *arguments, "--sweeps", saved + 600, "--overwrite")
    assert_same_run(output, tmp_path / "whole.h5")
    assert sorted(path.name for path in folder.iterdir()) == ["run.h5", "run.h5.checkpoint"]


def test_rows_published_after_the_checkpoint_are_not_doubled(tmp_path):
    output = tmp_path / "run.h5"
    solved(output, *SMALL, "--sweeps", 150)
    with killed_at_the_end(*SMALL, *FOR_EVER, "--output", output, "--resume"):
        wait_for(lambda: load(output, statistics=False).sweeps > 150)
    assert load(f"{output}.checkpoint").sweeps == 150
    solved(output, *SMALL, "--sweeps", 900, "--resume")
    solved(tmp_path / "whole.h5", *SMALL, "--sweeps", 900)
    assert_same_run(output, tmp_path / "whole.h5")


def test_readers_see_whole_files_and_a_second_run_is_refused(tmp_path, capsys):
    output, lengths = tmp_path / "run.h5", set()
    solved(output, *SMALL, "--sweeps", 100)
    (tmp_path / "link.h5").symlink_to(output)

    def has_grown_often():
        with h5py.File(output) as file:
            ends = file["statistics/sweep"][...]
            np.testing.assert_array_equal(np.cumsum(file["statistics/length"]), ends)
            assert np.isfinite(file["statistics/energy_mean"][len(ends) - 1]).all()
        lengths.add(len(ends))
        return len(lengths) > 5

    with killed_at_the_end(*SMALL, *FOR_EVER, *ALWAYS_SAVING, "--output", output, "--resume"):
        wait_for(has_grown_often)
        for name, flag in [("run.h5", "--resume"), ("run.h5", "--overwrite"), ("link.h5", "--resume")]:
            assert "another run is writing" in refusal(capsys, *SMALL, "--output", tmp_path / name, flag)
        lengths.clear()
        wait_for(has_grown_often)
