"""Small runs, and what the tests of runs ask about them."""

import json
import time
from pathlib import Path

import h5py
import numpy as np
from launching import python_command, run_cli, start

from borealis_mpi import load
from borealis_mpi.cli.main import main
from borealis_mpi.storage.layout import read_values


def keys(**values):
    """`--set` arguments: ladder__count=4 sets ladder.count."""
    return [f"--set={key.replace('__', '.')}={value}" for key, value in values.items()]


GRAPH = ["--problem", "mvc", *keys(problem__generate__size=120)]
LADDER = keys(ladder__min=0.1, ladder__max=0.6, ladder__count=4)
SMALL = [*GRAPH, *LADDER, "--seed", 1]


def call(*arguments):
    """The program's exit code, without the cost of a new process."""
    return main([*map(str, arguments)])


def solved(output, *arguments, ranks=1):
    if ranks == 1:
        assert call(*arguments, "--output", output) == 0
    else:
        done = run_cli(*arguments, "--output", output, ranks=ranks)
        assert done.returncode == 0, done.stderr
    return load(output)


def printed_json(capsys):
    return json.loads(capsys.readouterr().out)


def refusal(capsys, *arguments):
    """The one error message of a call that must exit with 2."""
    capsys.readouterr()
    assert call(*arguments) == 2
    errors = capsys.readouterr().err
    assert errors.count("borealis-mpi: error:") == 1
    return errors.partition("borealis-mpi: error:")[2]


def started(*arguments, ranks=1, warm=False, **details):
    return start(python_command("-m", "borealis_mpi", *arguments, ranks=ranks, warm=warm), **details)


def wait_for(condition, process=None, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert process is None or process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.005)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def saved_state(output):
    with h5py.File(f"{output}.checkpoint") as file:
        return read_values(file["checkpoint"])


def assert_same_run(output, reference, same_ranks=True):
    """Ranks sum the higher moments in another order, and keep their own best; the chains never differ."""
    run, whole = load(output), load(reference)
    assert run.sweeps == whole.sweeps
    np.testing.assert_array_equal(run.temperatures, whole.temperatures)
    for name, rows in whole.statistics.items():
        is_rounded = not same_ranks and ("square" in name or "fourth" in name or "variance" in name)
        np.testing.assert_allclose(
            run.statistics[name], rows, 1e-9 * is_rounded, 1e-9 * is_rounded, True, name
        )
    np.testing.assert_equal(saved_state(output)["copies"], saved_state(reference)["copies"])
    if same_ranks:
        assert (run.solution, run.sweeps_to_best) == (whole.solution, whole.sweeps_to_best)
        for name in ("sweep", "objective", "found_by"):
            np.testing.assert_array_equal(run.trace[name], whole.trace[name])


def descendants(process_id):
    children = [
        int(child)
        for task in Path(f"/proc/{process_id}/task").iterdir()
        for child in (task / "children").read_text().split()
    ]
    return children + [each for child in children for each in descendants(child)]


def rank_process(launcher, rank):
    """The process id of one of a launcher's ranks."""
    marks = {f"{name}={rank}".encode() for name in ("PMI_RANK", "OMPI_COMM_WORLD_RANK")}
    return next(
        process_id
        for process_id in descendants(launcher.pid)
        if marks & set(Path(f"/proc/{process_id}/environ").read_bytes().split(b"\0"))
    )
