import json
import os
import resource
import subprocess
from contextlib import contextmanager

import pytest
from launching import finish
from run_checks import SMALL, assert_same_run, call, keys, refusal, solved, started

from borealis_mpi import from_edges, load, solve

GROWING = [*SMALL, *keys(output__every=1, output__checkpoint_seconds=1e-6)]


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=3m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("mounting a tmpfs is not allowed here")
    yield disk
    subprocess.run(["umount", disk], check=True)


def remount(disk, options):
    subprocess.run(["mount", "-o", f"remount,{options}", disk], check=True)


def assert_resumes(output, folder):
    sweeps = load(f"{output}.checkpoint").sweeps + 50
    solved(output, *GROWING, "--sweeps", sweeps, "--resume")
    solved(folder / "whole.h5", *GROWING, "--sweeps", sweeps, "--overwrite")
    assert_same_run(output, folder / "whole.h5")


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.mpi)])
def test_a_full_disk_gives_the_answer_and_one_error(small_disk, tmp_path, ranks):
    output = small_disk / "run.h5"
    arguments = *GROWING, *keys(search__swap="copy"), "--time-limit", 100, "--output", output, "--json"
    done = finish(started(*arguments, ranks=ranks, warm=True))
    result = json.loads(done.stdout)
    assert (done.returncode, result["stopped_by"], len(result["solution"])) == (
        2,
        "error",
        result["objective"],
    )
    assert done.stderr.count("No space left on device; the last good checkpoint is") == 1
    assert "Traceback" not in done.stderr
    assert sorted(os.listdir(small_disk)) == ["run.h5", "run.h5.checkpoint"]
    assert load(f"{output}.checkpoint").sweeps > 0
    if ranks == 1:
        remount(small_disk, "size=100m")
        assert_resumes(output, tmp_path)


@pytest.mark.parametrize("limit", [300_000, 700_001, 1_500_000])
def test_a_limit_on_file_size(tmp_path, capsys, limit):
    solved(output := tmp_path / "run.h5", *GROWING, "--sweeps", 1)
    with files_limited_to(limit):
        assert call(*GROWING, "--time-limit", 100, "--output", output, "--resume") == 2
    answer, errors = capsys.readouterr()
    assert "File too large" in errors
    assert "\ns vc 120 " in answer
    assert_resumes(output, tmp_path)


def test_a_disk_that_is_full_or_read_only_from_the_start(small_disk, tmp_path, capsys):
    solved(output := small_disk / "run.h5", *GROWING, "--sweeps", 20)
    (small_disk / "filler").write_bytes(
        bytes(os.statvfs(small_disk).f_bavail * os.statvfs(small_disk).f_bsize)
    )
    for flag in ("--resume", "--overwrite"):
        assert "No space left" in refusal(capsys, *GROWING, "--output", output, flag)
    remount(small_disk, "ro")
    assert "Read-only file system" in refusal(capsys, *GROWING, "--output", output, "--resume")
    assert "cannot be written there" in refusal(capsys, *SMALL, "--solution", small_disk / "answer")
    remount(small_disk, "rw,size=100m")
    assert load(output).sweeps == 20
    assert_resumes(output, tmp_path)


@pytest.mark.parametrize(
    ("flag", "path", "cause"),
    [
        ("--output", "file/run.h5", "Not a directory"),
        ("--output", "file/deeper/run.h5", "Not a directory"),
        ("--output", ".", "must be a regular file"),
        ("--output", "/dev/null", "must be a regular file"),
        ("--output", "x" * 245, "File name too long"),
        ("--solution", "file/answer", "cannot be written there"),
        ("--solution", ".", "cannot be written there"),
    ],
)
def test_a_path_that_cannot_be_written_is_refused_at_once(tmp_path, monkeypatch, capsys, flag, path, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    assert cause in refusal(capsys, *SMALL, flag, path)
    assert os.listdir() == ["file"]


def test_a_solution_that_cannot_be_written_is_printed(tmp_path, capsys):
    assert call(*SMALL, "--sweeps", 10, "--output", tmp_path / "run.h5", "--solution", "/dev/full") == 2
    answer, errors = capsys.readouterr()
    assert "\ns vc 120 " in answer
    assert "/dev/full: cannot be written" in errors


def test_a_full_log_and_a_full_standard_output(tmp_path):
    arguments = *SMALL, "--sweeps", 10, "--output", tmp_path / "run.h5", "--overwrite"
    with open("/dev/full", "w") as full:
        assert finish(started(*arguments, stderr=full)).returncode == 0
        done = finish(started(*arguments, stdout=full))
    assert done.returncode == 2
    assert done.stderr.endswith("standard output cannot be written: No space left on device\n")


def test_the_library_warns_and_still_returns_the_answer(tmp_path):
    options = {"output.every": 1, "output.checkpoint_seconds": 1e-6, "stop.optimal": False}
    problem = from_edges([(1, 2), (2, 3)])
    solve(problem, sweeps=1)
    with pytest.warns(RuntimeWarning, match="File too large"), files_limited_to(1_000_000):
        result = solve(problem, time_limit=100, output=tmp_path / "run.h5", options=options)
    assert (result.solution, result.stopped_by) == ([2], "error")
