"""Under a real mpirun: the same seed gives the same chains, whatever the number of ranks."""

import json
import platform

import h5py
import numpy as np
import pytest
from launching import run_cli, run_python

GRAPH = ["problem.generate={family='graph', size=150}"]
CLAUSES = ["problem.generate={family='ksat', size=60, ratio=7, k=3, hard_ratio=3.5, max_weight=5}"]
SIX = ["ladder.values=[0.1, 0.13, 0.17, 0.22, 0.3, 0.4]", "search.clusters=4"]


def chains(folder, ranks, settings, env=None):
    output = folder / f"{len(list(folder.iterdir()))}.h5"
    sets = [word for setting in [*settings, "stop.optimal=false"] for word in ("--set", setting)]
    done = run_cli(*sets, "--seed", 7, "--sweeps", 830, "--output", output, "--json", ranks=ranks, env=env)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["ranks"] == ranks
    with h5py.File(output) as results, h5py.File(f"{output}.checkpoint") as checkpoint:
        groups = results["statistics"], checkpoint["checkpoint/copies"]
        return {name: dataset[...] for group in groups for name, dataset in group.items()}


def assert_same(actual, expected):
    assert actual.keys() == expected.keys()
    assert np.nanmin(expected["swap_acceptance"].mean(axis=0)[:, :-1], initial=1) > 0
    for name in expected:
        np.testing.assert_array_equal(actual[name], expected[name], err_msg=name)


@pytest.mark.mpi
@pytest.mark.parametrize("swap", ["pair", "copy"])
def test_one_two_three_and_a_rank_a_temperature(tmp_path, swap):
    settings = [*GRAPH, *SIX, f"search.swap={swap}"]
    alone = chains(tmp_path, 1, settings)
    for ranks in (2, 3, 6):
        assert_same(chains(tmp_path, ranks, settings), alone)


@pytest.mark.mpi
@pytest.mark.parametrize("swap", ["pair", "copy"])
def test_tuning_and_a_rising_hard_weight_ignore_the_rank_count(tmp_path, swap):
    settings = [*CLAUSES, f"search.swap={swap}", "search.ladders=2"]
    assert_same(chains(tmp_path, 3, settings), chains(tmp_path, 1, settings))


@pytest.mark.mpi
def test_more_ranks_than_temperatures_add_ladders(tmp_path):
    settings = [*GRAPH, "ladder.values=[0.1, 0.12, 0.15]", "search.swap_every=3"]
    spread = chains(tmp_path, 4, settings)
    assert spread["energy_mean"].shape == (9, 2, 3)
    assert not np.array_equal(spread["energy_mean"][:, 0], spread["energy_mean"][:, 1])
    assert_same(spread, chains(tmp_path, 1, [*settings, "search.swap=pair", "search.ladders=2"]))


@pytest.mark.mpi
def test_auto_swaps_copies_where_each_rank_has_a_whole_ladder(tmp_path):
    settings = [*GRAPH, *SIX, "search.ladders=2"]
    assert_same(chains(tmp_path, 2, settings), chains(tmp_path, 1, [*settings, "search.swap=copy"]))


TRAFFIC = """
from mpi4py import MPI
from borealis_mpi.config import make_settings
from borealis_mpi.runs.instance import load_instance
from borealis_mpi.runs.run import run
from borealis_mpi.portfolio.team import lead
from borealis_mpi.parallel.world import MpiWorld

for swap in ("pair", "copy"):
    for size in (50, 5000):
        settings = make_settings({
            "problem.generate": {"family": "graph", "size": size}, "ladder.values": [0.2, 0.2001],
            "search": {"swap": swap, "seed": 1}, "stop.sweeps": 100,
        })
        world = MpiWorld(MPI.COMM_WORLD)
        lead(world, lambda team: run(team, load_instance(settings), settings).result, lambda: False)
        if world.rank == 0:
            print(world.mail.bytes_swapped)
"""


@pytest.mark.mpi
def test_pair_swaps_send_no_more_for_a_larger_instance():
    done = run_python("-c", TRAFFIC, ranks=2)
    assert done.returncode == 0, done.stderr
    small_pair, large_pair, small_copy, large_copy = map(int, done.stdout.split())
    assert 0 < small_pair == large_pair
    assert large_copy > 5 * small_copy


@pytest.mark.skipif(platform.machine() != "x86_64", reason="AVX2 is an x86 target")
def test_an_avx2_processor_gives_the_same_chains(tmp_path):
    target = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt"}
    assert_same(chains(tmp_path, 1, CLAUSES, target), chains(tmp_path, 1, CLAUSES))
