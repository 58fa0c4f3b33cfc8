"""A pipe or an open descriptor in place of a file is read, or refused with a reason. It never hangs."""

import json
import os
import shlex
import threading

import pytest
from launching import finish, python_command, start
from run_checks import SMALL, call, refusal

import borealis_mpi
from borealis_mpi.parallel.descriptors import descriptor_of

mpi = pytest.mark.mpi
PATH = "1 2\n2 3\n3 4\n4 5\n"
QUICK = "--problem mvc --sweeps 5 --json"


def in_bash(folder, words, ranks=1):
    (folder / "path.txt").write_text(PATH)
    program = shlex.join(python_command("-m", "borealis_mpi", ranks=ranks))
    return finish(start(["bash", "-c", f"exec {program} {words}"], folder), timeout=60)


def fed(path, text):
    """A named pipe that gives the text once."""
    os.mkfifo(path)
    threading.Thread(target=path.write_text, args=[text], daemon=True).start()
    return path


def test_every_spelling_of_a_descriptor_is_known(tmp_path):
    (tmp_path / "link.toml").symlink_to("/dev/fd/12")
    (tmp_path / "loop").symlink_to("loop")
    spellings = "/dev/stdin", "/dev/fd/3", "/proc/self/fd/11", f"/proc/{os.getpid()}/fd/7", "/dev//fd/./4"
    assert [*map(descriptor_of, spellings), descriptor_of(f"{tmp_path}/link.toml")] == [0, 3, 11, 7, 4, 12]
    assert {descriptor_of(path) for path in ("3", "/dev/null", "/proc/1/fd/3", f"{tmp_path}/loop")} == {None}


@mpi
def test_ranks_get_descriptors_whatever_numbers_mpi_would_use(tmp_path):
    (tmp_path / "run.toml").symlink_to("/dev/fd/4")
    (tmp_path / "config").write_text('problem.fix = "/proc/self/fd/6"')
    others = " ".join(f"{number}</dev/null" for number in (7, 8, 9, 10, *range(12, 30)))
    done = in_bash(
        tmp_path,
        f"run.toml /dev/fd/3 --start=/proc/self/fd/11 --solution /dev/fd/5 {QUICK} --ranks 2 "
        f"3< <(cat path.txt) 4< <(cat config) 5>cover.txt 6< <(echo 1,1) 11< <(echo 1 2 3 4) {others}",
    )
    result = json.loads(done.stdout)
    assert (result["ranks"], result["objective"], 1 in result["solution"]) == (2, 3, True)
    assert (tmp_path / "cover.txt").read_text().split()[-3:] == [*map(str, result["solution"])]


@mpi
def test_solve_on_ranks_takes_a_descriptor_and_a_named_pipe(tmp_path):
    reader, writer = os.pipe()
    os.write(writer, PATH.encode())
    os.close(writer)
    fixed = fed(tmp_path / "fixed", "1,1\n")
    result = borealis_mpi.solve(f"/dev/fd/{reader}", kind="mvc", fixed=fixed, sweeps=5, ranks=2)
    os.close(reader)
    assert (result.ranks, result.objective) == (2, 3)


@mpi
@pytest.mark.parametrize(("flag", "ranks"), [("--ranks 2", 1), ("", 2)])
def test_a_descriptor_that_is_not_the_users_is_refused(tmp_path, flag, ranks):
    done = in_bash(tmp_path, f"/dev/fd/3 {QUICK} {flag}", ranks)
    assert (done.returncode, done.stderr.count("error: /dev/fd/3: ")) == (2, 1)


@mpi
def test_an_ensemble_on_ranks_refuses_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    done = in_bash(tmp_path, f"ensemble pipe --seeds 2 --output runs {QUICK}", ranks=2)
    assert (done.returncode, done.stderr.count("pipe: this ensemble must read it more than once")) == (2, 1)


def test_one_process_reads_an_ensembles_pipe_once(tmp_path):
    pipe = fed(tmp_path / "pipe", PATH)
    assert call("ensemble", pipe, "--seeds", 2, "--output", tmp_path / "runs", *QUICK.split()) == 0
    assert [borealis_mpi.load(run).objective for run in tmp_path.glob("runs/*.h5")] == [2, 2]


def test_a_pipe_that_would_be_read_twice_is_refused(tmp_path, capsys):
    pipe, output = tmp_path / "pipe", tmp_path / "run.h5"
    os.mkfifo(pipe)
    assert "cannot give two inputs" in refusal(capsys, pipe, "--start", pipe)
    ensemble = "ensemble", *SMALL, "--instances", 2, "--output", tmp_path / "runs"
    assert "more than once" in refusal(capsys, *ensemble, "--fix", pipe)
    assert call(*SMALL, "--sweeps", 1, "--output", output) == 0
    config = fed(tmp_path / "more.toml", "stop.sweeps = 2")
    assert "cannot be a pipe" in refusal(capsys, config, "--output", output, "--resume")
