"""Under a real mpirun: what a rank sends and receives does not grow with the number of ranks."""

import json

import numpy as np
import pytest
from launching import run_python

from borealis_mpi import load

pytestmark = pytest.mark.mpi

BYTES = """
import json, sys
from mpi4py import MPI
from borealis_mpi.config import make_settings
from borealis_mpi.parallel.world import MpiWorld
from borealis_mpi.runs.instance import load_instance
from borealis_mpi.runs.run import run
from borealis_mpi.portfolio.team import lead

def traffic(ranks, ladders, piece_bytes=None):
    everyone.barrier()  # the idle ranks sleep here; in MPI's own wait they would spin
    communicator = MPI.COMM_WORLD.Split(int(MPI.COMM_WORLD.rank < ranks))
    if MPI.COMM_WORLD.rank >= ranks:
        return
    world = MpiWorld(communicator)
    world.mail.piece_bytes = piece_bytes or world.mail.piece_bytes
    for sweeps in (300, 600):  # the second part deals out a checkpoint's copies
        settings = make_settings({
            "problem.generate": {"family": "graph", "size": 2000},
            "ladder": {"min": 0.1, "max": 0.3, "count": 8},
            "search": {"ladders": ladders, "seed": 1, "recombine": False}, "stop.sweeps": sweeps,
            "output.file": f"{ranks}-{ladders}-{piece_bytes}.h5",
        })
        lead(world, lambda team: run(team, load_instance(settings), settings, "resume").result, lambda: False)
    return world.gather((world.mail.bytes_sent, world.mail.bytes_received))

everyone = MpiWorld(MPI.COMM_WORLD)
found = [traffic(2, 2), traffic(6, 6), traffic(2, 2, 64)]
everyone.barrier()
if MPI.COMM_WORLD.rank == 0:
    print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def folder_and_bytes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("traffic")
    done = run_python("-c", BYTES, ranks=6, cwd=folder, warm=True)
    assert done.returncode == 0, done.stderr
    return folder, json.loads(done.stdout)


def test_a_rank_sends_and_receives_only_what_it_holds(folder_and_bytes):
    (_, among_two), (first, *among_six), _ = folder_and_bytes[1]
    for sent, received in among_six:
        assert sent == pytest.approx(among_two[0], rel=0.05)
        assert received == pytest.approx(among_two[1], rel=0.02)
    assert first[1] == pytest.approx(5 * among_two[0], rel=0.05)


def test_a_message_of_many_pieces_arrives_whole(folder_and_bytes):
    whole, in_pieces = (load(folder_and_bytes[0] / f"2-2-{piece}.h5") for piece in (None, 64))
    assert whole.sweeps == 600
    np.testing.assert_equal(in_pieces.statistics, whole.statistics)


# Rank 0 stays out of MPI, as it does while it sleeps or sweeps, until all the others have sent.
ONE_LOOK = """
import os, time
from borealis_mpi.parallel.joining import join_world
from borealis_mpi.parallel.mail import Topic

world = join_world([])
world.barrier()
if world.rank:
    world.mail.send(Topic.NEWS, [0], world.rank)
    world.mail.finish_sending(Topic.NEWS)
    open(str(world.rank), "w").close()
else:
    while len(os.listdir()) < 3:
        time.sleep(0.01)
    print(sorted(world.mail.take(Topic.NEWS).values()))
world.barrier()
"""


@pytest.mark.mpi
def test_one_look_finds_every_message_that_has_arrived(tmp_path):
    assert run_python("-c", ONE_LOOK, ranks=4, cwd=tmp_path).stdout == "[1, 2, 3]\n"
