"""Under a real mpirun: when a run asks for the answer, further ranks scout and share the incumbent."""

import json

import numpy as np
import pytest
from launching import run_python
from run_checks import keys, solved

from borealis_mpi.config import make_settings
from borealis_mpi.model.model import build_model
from borealis_mpi.portfolio.roles import Roles
from borealis_mpi.problems.generators import generate

FORMULA = keys(problem__generate="{family='ksat', size=120, ratio=8}")
SHARING = """
import json
from mpi4py import MPI
from borealis_mpi.config import make_settings
from borealis_mpi.problems.generators import generate
from borealis_mpi.parallel.world import MpiWorld
from borealis_mpi.portfolio import scouting, team
from borealis_mpi.presolve.preparation import prepare
from borealis_mpi.portfolio.solver import Solver
from borealis_mpi.tempering.workspace import Workspace

scouting._FAN_OUT = 2  # so that five ranks make a tree of two levels
workers, begin = [], team.Worker.__init__
team.Worker.__init__ = lambda worker, *details: workers.append(worker) or begin(worker, *details)

def direct(ranks):
    problem = generate(None, {"family": "ksat", "size": 120, "ratio": 8})
    settings = make_settings({"search.seed": 1, "stop.hits": 150})
    search = Solver(ranks, prepare(problem, settings), settings)
    while not search.stopped_by:
        search.step()
    return search.incumbent.cost, search.history.records["rounds"].rounds

world = MpiWorld(MPI.COMM_WORLD)
best, rounds = team.lead(world, direct, lambda: False)
(worker,) = workers
tuned = worker.scouting.shared(Workspace).tuned
seen = world.gather((worker.scouting.incumbent.cost, hasattr(worker, "chains"), tuned.seed))
if seen:
    print(json.dumps([best, rounds, *zip(*seen)]))
"""


@pytest.mark.mpi
def test_every_rank_scouts_differently_and_ends_with_the_best():
    done = run_python("-c", SHARING, ranks=5, warm=True)
    assert done.returncode == 0, done.stderr
    best, rounds, costs, holds_chains, seeds = json.loads(done.stdout)
    assert (costs, holds_chains) == ([best] * 5, [True] + [False] * 4)
    assert rounds >= 149
    assert len(set(seeds)) == 5


@pytest.mark.mpi
def test_the_recorded_chains_are_those_of_one_process_and_the_run_resumes_on_other_ranks(tmp_path):
    arguments = *FORMULA, "--seed", 1, "--resume"
    first = solved(tmp_path / "run.h5", *arguments, *keys(stop__patience=1500), ranks=3)
    assert (first.resolved["search.swap"], first.resolved["search.ladders"]) == ("copy", 1)
    assert first.searches["sweeps"][list(first.searches["name"]).index("rounds")] > 0
    run = solved(tmp_path / "run.h5", *arguments, *keys(stop__patience=3000), ranks=2)
    alone = solved(tmp_path / "alone.h5", *arguments, "--sweeps", run.sweeps)
    assert run.sweeps > first.sweeps
    np.testing.assert_equal(run.statistics, alone.statistics)


@pytest.mark.mpi
def test_a_large_instance_splits_its_ladder_and_the_other_rank_scouts(tmp_path):
    large = keys(problem__generate="{family='ksat', size=20000, ratio=5}", stop__patience=2)
    run = solved(tmp_path / "run.h5", *large, "--seed", 1, ranks=3)
    assert (run.stopped_by, run.resolved["search.swap"]) == ("patience", "copy")
    assert run.instance().objective(np.isin(np.arange(1, 20001), run.solution)) == run.objective


LOADED_ON_ONE_RANK = """
from mpi4py import MPI
from borealis_mpi import from_edges
from borealis_mpi.tempering.loading import load_sweep
from borealis_mpi.tempering.workspace import Workspace
from borealis_mpi.model.model import build_model
from borealis_mpi.parallel.world import MpiWorld, World

world, workspace = MpiWorld(MPI.COMM_WORLD), Workspace(build_model(from_edges([(0, 1)])))
if world.rank:
    load_sweep(World(), workspace, "int32")  # as a scout does
load_sweep(world, workspace, "int32")
if ranks := world.gather(world.rank):
    print(ranks)
"""


@pytest.mark.mpi
def test_ranks_load_a_kernel_together_though_a_scout_has_it_on_one():
    assert run_python("-c", LOADED_ON_ONE_RANK, ranks=2).stdout == "[0, 1]\n"


@pytest.mark.parametrize(
    ("size", "options", "ranks", "count"),
    [
        (100, {}, 16, 1),
        (100, {"search.ladders": 4}, 16, 4),
        (100, {"stop.sweeps": 9}, 16, 16),
        (100, {"ladder.values": [1, 2]}, 16, 16),
        (100, {"search.scouts": False}, 16, 16),
        (30_000, {}, 3, 2),
        (30_000, {}, 16, 4),
    ],
)
def test_which_ranks_hold_the_chains(size, options, ranks, count):
    settings, model = make_settings(options), build_model(generate("mvc", {"size": size}))
    assert Roles.of(settings, model, ranks, settings.ladders).chain_ranks == count
