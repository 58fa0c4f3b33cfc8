"""`solve` as a guest in a large program: in any thread, among many files, and called again and again."""

import pytest
from launching import run_python

pytestmark = pytest.mark.mpi

LATE_AND_CROWDED = """
import os, resource, threading, borealis_mpi

resource.setrlimit(resource.RLIMIT_NOFILE, (2000, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
files = [open(os.devnull) for _ in range(1100)]

def work():
    threading.main_thread().join()
    problem = borealis_mpi.from_clauses([[1, 2], [-1, 2], [1, -2], [-1, -2]])
    options = {"search.reduce": False, "search.scouts": ["cores"]}
    print(borealis_mpi.solve(problem, time_limit=60, output="run.h5", options=options).optimal)
    print(borealis_mpi.solve(problem, sweeps=5, ranks=2).objective)

threading.Thread(target=work).start()
"""
# MPI numbers a new communicator with the first handle that is free.
AGAIN_AND_AGAIN = """
import borealis_mpi
from mpi4py import MPI

def next_handles():
    copies = [MPI.COMM_WORLD.Dup() for _ in range(8)]
    handles = {copy.py2f() for copy in copies}
    for copy in copies:
        copy.Free()
    return handles

ring = borealis_mpi.from_edges([(vertex, (vertex + 1) % 9) for vertex in range(9)])
before = next_handles()
for rule in [{"time_limit": 0.05}, {"sweeps": 20}] * 2:
    options = {"search.reduce": False, "stop.optimal": False}
    borealis_mpi.solve(ring, communicator=MPI.COMM_WORLD, options=options, **rule)
if leaks := MPI.COMM_WORLD.gather(len(next_handles() - before)):
    print(*leaks)
"""


def test_after_the_main_thread_has_ended_and_with_over_1024_files_open(tmp_path):
    done = run_python("-c", LATE_AND_CROWDED, cwd=tmp_path)
    assert done.stdout.split() == ["True", "1"], done.stderr


def test_no_communicator_is_leaked():
    done = run_python("-c", AGAIN_AND_AGAIN, ranks=3, warm=True)
    assert done.stdout == "0 0 0\n", done.stderr
