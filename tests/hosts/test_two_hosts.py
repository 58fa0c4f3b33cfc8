"""Runs across two hosts that talk by TCP, compile apart and differ in their processors."""

import json
import sys

import pytest
from launching import finish, mpirun_command, start
from run_checks import assert_same_run, keys, solved
from two_hosts import two_hosts

from borealis_mpi import load

pytestmark = pytest.mark.hosts
CLAUSES = [
    *keys(problem__generate="{family='ksat', size=80, ratio=7, hard_ratio=3, max_weight=5}"),
    "--seed",
    3,
]
ABOUT_A_RANK = """
import json, numba, socket
from borealis_mpi.parallel.joining import join_world
world = join_world([])
about = socket.gethostname(), world.leads_node, numba.config.CPU_NAME, numba.config.CACHE_DIR
if ranks := world.gather(about):
    print(json.dumps(ranks))
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with two_hosts(tmp_path_factory.mktemp("hosts")) as made:
        yield made


def run_across(cluster, ranks_by_host, *arguments):
    launcher = cluster.mpirun(mpirun_command(1)[0], ranks_by_host)
    done = finish(start([*launcher, sys.executable, *map(str, arguments)]), timeout=400)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_hosts_really_differ(cluster):
    names, leaders, processors, caches = zip(
        *json.loads(run_across(cluster, (2, 1), "-c", ABOUT_A_RANK)), strict=True
    )
    assert names == tuple(cluster.hosts[index].name for index in (0, 0, 1))
    assert (leaders, processors) == ((True, False, True), (None, None, "haswell"))
    assert caches[0] != caches[2]


@pytest.mark.parametrize("swap", ["pair", "copy"])
def test_the_chains_equal_one_processs(cluster, tmp_path, swap):
    arguments = *CLAUSES, *keys(search__swap=swap), "--resume"
    before, output = cluster.hosts[1].bytes_received(), tmp_path / "across.h5"
    for ranks_by_host, sweeps in (((1, 1), 700), ((1, 2), 1500)):
        run_across(
            cluster, ranks_by_host, "-m", "borealis_mpi", *arguments, "--sweeps", sweeps, "--output", output
        )
    solved(tmp_path / "alone.h5", *arguments, "--sweeps", 1500)
    assert_same_run(output, tmp_path / "alone.h5", same_ranks=False)
    assert cluster.hosts[1].bytes_received() - before > 1500 * 40  # a packet for every second sweep at least
    assert all(any(host.environment["NUMBA_CACHE_DIR"].rglob("*.nbc")) for host in cluster.hosts)


def test_scouts_on_the_other_host_report_back(cluster, tmp_path):
    output = tmp_path / "across.h5"
    run_across(cluster, (1, 2), "-m", "borealis_mpi", *CLAUSES, *keys(stop__hits=50), "--output", output)
    run = load(output)
    assert (run.stopped_by, run.ranks) == ("agreement", 3)
    assert run.objective == solved(tmp_path / "alone.h5", *CLAUSES).objective
