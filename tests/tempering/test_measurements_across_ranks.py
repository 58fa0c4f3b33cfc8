"""Samples, P(q) and ln Z are the same on any number of ranks and across a resume, and change no chain."""

import h5py
import numpy as np
import pytest
from launching import run_python

from borealis_mpi import solve
from borealis_mpi.storage.layout import read_values

GLASS = {"problem.generate": {"family": "spinglass", "size": 36}, "search.ladders": 2, "search.seed": 3}
MEASURED = {"output.samples": 150, "output.free_energy": True}
FOUR = {"ladder.values": [0.8, 1.1, 1.5, 2]}
CASES = {
    "pair": GLASS | MEASURED | FOUR | {"search.swap": "pair"},
    "copy": GLASS | MEASURED | {"search.swap": "copy", "ladder.count": 5},  # tuned
}
ON_RANKS = f"""
from mpi4py import MPI
from borealis_mpi import solve
for name, options in {CASES!r}.items():
    solve(sweeps=777, output=name + ".h5", resume=True, options=options, communicator=MPI.COMM_WORLD)
"""


def swept(output, sweeps, options):
    solve(sweeps=sweeps, output=output, resume=True, options=options)
    with h5py.File(output) as file, h5py.File(f"{output}.checkpoint") as checkpoint:
        groups = {name: read_values(file[name]) for name in ("samples", "free_energy") if name in file}
        rows = {name: dataset[...] for name, dataset in file["statistics"].items()}
        return groups | {"statistics": rows, "copies": read_values(checkpoint["checkpoint/copies"])}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    return {name: swept(folder / f"{name}.h5", 900, options) for name, options in CASES.items()}


@pytest.mark.mpi
def test_a_run_that_moves_from_one_rank_to_three_and_back(unbroken, tmp_path):
    for name, options in CASES.items():
        swept(tmp_path / f"{name}.h5", 45, options)
    done = run_python("-c", ON_RANKS, ranks=3, cwd=tmp_path, warm=True)
    assert done.returncode == 0, done.stderr
    for name, options in CASES.items():
        resumed = swept(tmp_path / f"{name}.h5", 900, options)
        assert (resumed["samples"]["sweep"] < 777).sum() > 50
        np.testing.assert_equal(resumed, unbroken[name])


def test_measuring_changes_no_chain(unbroken, tmp_path):
    plain = swept(tmp_path / "plain.h5", 900, GLASS | FOUR | {"search.swap": "pair"})
    np.testing.assert_equal(plain, {name: unbroken["pair"][name] for name in ("statistics", "copies")})
