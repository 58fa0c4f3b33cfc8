"""Under a real mpirun: the same seed gives the same chains, whatever the number of ranks."""

import json

import numpy as np
import pytest
from chain_checks import CLAUSES, FIXED, assert_same_chains, chains_in, chains_of
from launching import run_python

pytestmark = pytest.mark.mpi

SWAPS = ("pair", "copy")
GRAPH = {"problem.generate": {"family": "graph", "size": 150}}
SIX = GRAPH | {"ladder.values": [0.1, 0.13, 0.17, 0.22, 0.3, 0.4], "search.clusters": 4}
# Each case's options, and the numbers of ranks that run it.
CASES = {
    **{f"six, {swap}": (SIX | {"search.swap": swap}, (2, 3, 6)) for swap in SWAPS},
    **{f"tuned, {swap}": (CLAUSES | {"search.swap": swap, "search.ladders": 2}, (3,)) for swap in SWAPS},
    "three": (GRAPH | {"ladder.values": [0.1, 0.12, 0.15], "search.swap_every": 3}, (4,)),
    "two ladders": (SIX | {"search.ladders": 2}, (2,)),
}
ONE_LAUNCH = f"""
import json
from mpi4py import MPI
from borealis_mpi import solve
from borealis_mpi.config import make_settings
from borealis_mpi.parallel.world import MpiWorld
from borealis_mpi.portfolio.team import lead
from borealis_mpi.runs.instance import load_instance
from borealis_mpi.runs.run import run

def bytes_swapped(swap, size):
    settings = make_settings({{
        "problem.generate": {{"family": "graph", "size": size}}, "ladder.values": [0.2, 0.2001],
        "search": {{"swap": swap, "seed": 1}}, "stop.sweeps": 100,
    }})
    world = MpiWorld(first[2])
    lead(world, lambda team: run(team, load_instance(settings), settings).result, lambda: False)
    return world.mail.bytes_swapped

everyone = MpiWorld(MPI.COMM_WORLD)
first = {{count: MPI.COMM_WORLD.Split(int(everyone.rank < count)) for count in (2, 3, 4, 6)}}
for name, (options, counts) in {CASES!r}.items():
    for count in counts:
        if everyone.rank < count:
            output = f"{{name}} on {{count}}.h5"
            assert solve(options=options | {FIXED!r}, output=output, communicator=first[count]).ranks == count
        everyone.barrier()  # the idle ranks sleep here; in MPI's own wait they would spin
if everyone.rank < 2:
    swapped = [bytes_swapped(swap, size) for swap in {SWAPS!r} for size in (50, 5000)]
everyone.barrier()
if everyone.rank == 0:
    print(json.dumps(swapped))
"""


@pytest.fixture(scope="module")
def launch(tmp_path_factory):
    """The folder of all the runs on ranks, and the bytes swapped."""
    folder = tmp_path_factory.mktemp("ranks")
    done = run_python("-m", "mpi4py", "-c", ONE_LAUNCH, ranks=6, cwd=folder, timeout=600, warm=True)
    assert done.returncode == 0, done.stderr
    return folder, json.loads(done.stdout)


@pytest.fixture
def assert_as_alone(launch, tmp_path):
    def compare(name, options_alone=None):
        options, counts = CASES[name]
        alone = chains_of(options | (options_alone or {}), tmp_path / "alone.h5")
        for count in counts:
            assert_same_chains(spread := chains_in(launch[0] / f"{name} on {count}.h5"), alone)
        return spread

    return compare


@pytest.mark.parametrize("swap", SWAPS)
def test_one_two_three_and_a_rank_a_temperature(assert_as_alone, swap):
    assert_as_alone(f"six, {swap}")


@pytest.mark.parametrize("swap", SWAPS)
def test_tuning_and_a_rising_hard_weight_ignore_the_rank_count(assert_as_alone, swap):
    assert_as_alone(f"tuned, {swap}")


def test_more_ranks_than_temperatures_add_ladders(assert_as_alone):
    spread = assert_as_alone("three", {"search.swap": "pair", "search.ladders": 2})
    assert spread["energy_mean"].shape == (9, 2, 3)
    assert not np.array_equal(spread["energy_mean"][:, 0], spread["energy_mean"][:, 1])


def test_auto_swaps_copies_where_each_rank_has_a_whole_ladder(assert_as_alone):
    assert_as_alone("two ladders", {"search.swap": "copy"})


def test_pair_swaps_send_no_more_for_a_larger_instance(launch):
    small_pair, large_pair, small_copy, large_copy = launch[1]
    assert 0 < small_pair == large_pair
    assert large_copy > 5 * small_copy
