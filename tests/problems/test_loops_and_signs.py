"""Kept self-loops and negative vertex weights, from the problem through the search and its files."""

from itertools import product

import numpy as np
import pytest

from borealis_mpi import from_edges, load, solve
from borealis_mpi.runs.identity import fingerprint

pytestmark = pytest.mark.filterwarnings("ignore:.*(self-loops|listed again)")


@pytest.mark.parametrize("kind", ["mvc", "mis", "clique"])
@pytest.mark.parametrize(("lowest", "highest", "step"), [(1, 1, 1), (-4, 9, 1), (-9, 0, 1), (-9, 9, 0.125)])
def test_the_search_finds_the_optimum(kind, lowest, highest, step):
    random = np.random.default_rng(0)
    edges = [*random.integers(0, 9, (14, 2)).tolist(), (2, 2), (5, 5)]
    weights = dict(enumerate(random.integers(lowest, highest + 1, 9) * step))
    problem = from_edges(edges, kind=kind, weights=weights, self_loops="keep")
    feasible = [x for x in map(np.array, product((False, True), repeat=9)) if not problem.violations(x)]
    best = (max if problem.maximize else min)(map(problem.objective, feasible))
    result = solve(problem, seed=1, sweeps=300)
    assert result.objective == best
    assert kind == "clique" or {2, 5} & set(result.solution) == ({2, 5} if kind == "mvc" else set())


def test_the_config_key_reaches_the_results_file(tmp_path):
    (tmp_path / "graph").write_text("p edge 3 2\ne 1 2\ne 3 3\n")
    options = {"problem.self_loops": "keep"}
    assert solve(tmp_path / "graph", sweeps=50).objective == 1
    assert solve(tmp_path / "graph", sweeps=50, options=options, output=tmp_path / "run.h5").objective == 2
    run = load(tmp_path / "run.h5")
    assert (run.instance().loops.tolist(), fingerprint(run.instance())) == ([2], run.fingerprint)


def test_only_a_kept_loop_changes_the_fingerprint():
    plain = fingerprint(from_edges([(0, 1)]))
    assert (
        plain == "24a79805184148b049f774287f64302b7c6751c320f7070f21c736232041c053"
    )  # as in the first release
    assert fingerprint(from_edges([(0, 1)], self_loops="keep")) == plain
    assert fingerprint(from_edges([(0, 1), (1, 1)])) == plain
    assert fingerprint(from_edges([(0, 1), (1, 1)], self_loops="keep")) != plain
