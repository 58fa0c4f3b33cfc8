"""The SAT scouts reach the optimum, and no bound of theirs is ever false."""

import itertools
import math
import random
import signal

import numpy as np
import pytest
from by_enumeration import all_assignments, costs_of
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from launching import finish, run_python
from oracles import begin, formula, polynomial, random_clauses, with_rows
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from run_checks import call, keys, solved, started
from strategies import SIZE, cases, programs, rows

import borealis_mpi
from borealis_mpi.model.clauses import clauses_of
from borealis_mpi.model.model import build_model
from borealis_mpi.scouts.sat import encoding, relaxation
from borealis_mpi.scouts.sat.oracle import Oracle, as_literals

WEIGHTS = st.integers(1, 2) | st.integers(1, 40) | st.integers(2**62, 2**62 + 3)
COEFFICIENTS = st.integers(-9, 9) | st.integers(-(2**48), 2**48)
pytestmark = pytest.mark.filterwarnings("ignore:the weights sum past")


def pigeons(holes):
    """One pigeon too many: clauses that each has a hole, and that no two share one."""
    flock = [[pigeon * holes + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    apart = [[-a, -b] for hole in zip(*flock, strict=True) for a, b in itertools.combinations(hole, 2)]
    return flock, apart


def write_wcnf(path, soft, hard):
    lines = [("h", *clause, 0) for clause in hard] + [(1, *clause, 0) for clause in soft]
    path.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    return path


def bounds_in_turns(search, scout, turns):
    """As objectives to minimise, after each of the shortest turns there are."""
    worker = search.worker
    for _ in range(turns):
        worker.work(scout, 1)
        bound = worker.scouting.bound
        yield bound if math.isinf(bound) else search.model.value_of(bound)
        if bound >= (math.inf if search.incumbent.cost is None else search.incumbent.cost):
            return


@settings(max_examples=150)
@given(case=cases(WEIGHTS))
def test_cores_prove_the_brute_force_optimum(case):
    assert_proved(case)


@settings(max_examples=60)
@given(case=programs(WEIGHTS, st.integers(-1, 1)) | programs(WEIGHTS, COEFFICIENTS))
def test_cores_prove_the_optimum_of_a_program(case):
    assert_proved(case)


@pytest.mark.parametrize("has_diagrams", [True, False], ids=["diagrams", "adders"])
@settings(max_examples=50)
@given(drawn=rows(st.integers(-1, 1)) | rows(COEFFICIENTS))
def test_an_encoding_allows_just_what_its_row_does(has_diagrams, drawn):
    model = build_model(with_rows(polynomial("qubo", SIZE, {}), [drawn]).problem)
    oracle, assignments = Oracle(clauses_of(model), has_counts=True), all_assignments(SIZE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(encoding, "_GROUP", 2)
        patch.setattr(encoding, "_NODES_A_BIT", 4 if has_diagrams else -(10**6))
        list(itertools.chain(oracle.load(), encoding.RowEncoder(oracle, model.rows).load()))
    allowed = [oracle.solver.solve(as_literals(each)) for each in assignments]
    assert allowed == [cost is not None for cost in costs_of(model, assignments)]


def test_it_refutes_rows_that_no_rule_does():
    flock, _ = pigeons(6)
    rows = [({(each - 1,): 1 for each in pigeon}, 1, 1) for pigeon in flock]
    rows += [({(each - 1,): 1 for each in hole}, None, 1) for hole in zip(*flock, strict=True)]
    search = begin(with_rows(polynomial("qubo", 42, {(0, 9): 1}), rows).problem, {"search.scouts": ["cores"]})
    assert max(bounds_in_turns(search, "cores", 2000)) == math.inf


def test_it_leaves_a_dense_objective_once_something_is_feasible():
    dense = polynomial("qubo", 60, dict.fromkeys(itertools.combinations(range(60), 2), 1))
    search = begin(
        with_rows(dense, [(dict.fromkeys(zip(range(60)), 1), 9, 9)]).problem, {"search.scouts": ["cores"]}
    )
    scout = search.worker.portfolio.searches["cores"]
    assert scout.least_share > 0.2
    search.worker.work("cores", 1e7)
    assert (search.incumbent.cost, scout.least_share, scout.promise) == (36, 0, 0)


def assert_proved(case):
    search = begin(case.problem, {"search.scouts": ["cores"]})
    assume("cores" in search.worker.portfolio.searches)
    optimum, sign = case.optimum(), -1 if case.problem.maximize else 1
    assert max(bounds_in_turns(search, "cores", 2000)) == (math.inf if optimum is None else sign * optimum)
    assert optimum is None or case.problem.objective(search.assignment) == optimum


@pytest.mark.parametrize("is_rushed", [False, True], ids=["patient", "rushed"])
@pytest.mark.parametrize("seed", range(8))
def test_cores_agree_with_rc2(seed, is_rushed, monkeypatch):
    if is_rushed:  # so that calls stay open, and it climbs on its relaxed wishes
        monkeypatch.setattr(relaxation, "_FIRST_CONFLICTS", 2)
        monkeypatch.setattr(relaxation, "_SHRINKING_CONFLICTS", 1)
        monkeypatch.setattr(relaxation, "_EXHAUSTING_CONFLICTS", 1)
    hard, soft = random_clauses(30, [3] * 60 + [2] * 8, seed), random_clauses(30, [1, 2, 3] * 25, seed + 99)
    draw, given = random.Random(seed), WCNF()
    weights = [draw.randint(1, (1, 4, 30, 1000)[seed % 4]) for _ in soft]
    given.extend(hard)
    given.extend([[*clause] for clause in soft], weights)
    with RC2(given, exhaust=True, minz=True) as peer:
        optimum = peer.cost if peer.compute() else math.inf
    search = begin(formula("maxsat", 30, soft, weights, hard).problem, {"search.scouts": ["cores"]})
    assert max(bounds_in_turns(search, "cores", 20_000)) == optimum
    assert search.history.value == (None if optimum == math.inf else optimum)


@pytest.mark.parametrize("kind", ["maxsat", "naesat", "xorsat"])
@pytest.mark.parametrize("seed", range(4))
def test_under_its_earlier_name_it_reaches_the_optimum_or_refutes_the_hard_clauses(kind, seed):
    count = {"maxsat": 40, "naesat": 11, "xorsat": 7}[kind]
    soft = random_clauses(9, [1, 2, 3, 5] * 4, seed + 9)
    case = formula(kind, 9, soft, [*range(1, 17)], random_clauses(9, [3] * count, seed))
    search = begin(case.problem, {"search.scouts": ["sat"]})
    search.worker.work("cores", 2e7)
    assert (search.history.value, search.worker.scouting.bound == math.inf) == (
        case.optimum(),
        case.optimum() is None,
    )


def test_a_call_that_cannot_end_is_cut_into_slices():
    flock, apart = pigeons(13)
    oracle = Oracle(clauses_of(build_model(borealis_mpi.from_clauses([], hard=flock + apart))))
    list(oracle.load())
    conflicts = [oracle.conflicts for _ in itertools.islice(oracle.solve([]), 6)]
    assert 0 < np.diff(conflicts).min() <= np.diff(conflicts).max() < 10_000


@pytest.mark.parametrize("ranks", [1, pytest.param(3, marks=pytest.mark.mpi)])
def test_a_refutation_ends_the_run_on_any_rank(tmp_path, ranks):
    flock, apart = pigeons(6)
    instance = write_wcnf(tmp_path / "in.wcnf", [[1]], flock + apart)
    done = finish(started("--maxsat-evaluation", instance, 100, ranks=ranks, warm=True))
    assert (done.returncode, done.stdout) == (20, "s UNSATISFIABLE\n")


def test_a_proof_by_cores_is_claimed_and_survives_a_resume(tmp_path, capsys):
    instance = write_wcnf(tmp_path / "in.wcnf", *pigeons(6))
    assert call("--maxsat-evaluation", instance, 100) == 30
    assert capsys.readouterr().out.splitlines()[-3:-1] == ["o 1", "s OPTIMUM FOUND"]
    assert not solved(tmp_path / "plain.h5", instance, *keys(search__scouts=False, stop__patience=99)).optimal
    run = solved(tmp_path / "run.h5", instance, "--time-limit", 100)
    again = solved(tmp_path / "run.h5", "--resume", "--sweeps", run.sweeps + 9, *keys(search__scouts=False))
    assert [(each.objective, each.bound, each.optimal) for each in (run, again)] == [(1, 1, True)] * 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_mid_call_keeps_the_answer(tmp_path, number):
    instance = write_wcnf(tmp_path / "in.wcnf", *pigeons(13))
    script = f"""
import os, signal, threading
from pysat.solvers import Solver
from borealis_mpi.cli.main import main
real = Solver.solve_limited
def solve_limited(self, *arguments, **keywords):
    if self.accum_stats()["conflicts"] > 500:
        threading.Timer(0.002, os.kill, (os.getpid(), {int(number)})).start()
    return real(self, *arguments, **keywords)
Solver.solve_limited = solve_limited
raise SystemExit(main([{str(instance)!r}, "--time-limit", "100", "--json", "--output", "run.h5"]))
"""
    done = run_python("-c", script, cwd=tmp_path)
    assert '"stopped_by": "signal"' in done.stdout, done.stderr
    assert borealis_mpi.load(tmp_path / "run.h5").objective == 1


def test_pysat_is_imported_only_when_it_is_used():
    script = (
        "import sys, borealis_mpi as b; b.solve(b.from_clauses([[1, 2]], hard=[[-1]])); print(*sys.modules)"
    )
    modules = run_python("-c", script).stdout.split()
    assert "numba" in modules and "pysat" not in modules


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("instances/mse_structured/large_weights.wcnf", 90912),
        ("hard/maxsat/planning_driverlog04bc.wcsp.wcnf.xz", 1921),
        ("hard/maxsat/fault-tree-mpmcs_test1--n-2500.wcnf.xz", 246),
        ("hard/maxsat/circuit-debugging_c6288-bug-gate-0.dimacs.seq.filtered.wcnf.xz", 1),
    ],
)
def test_published_optima_are_proved(shared, name, optimum):
    result = borealis_mpi.solve(shared / name, seed=1, time_limit=200)
    assert (result.objective, result.bound, result.optimal) == (optimum, optimum, True)


def test_it_finds_a_first_solution_before_any_core_and_then_climbs():
    flock, apart = pigeons(9)
    search = begin(borealis_mpi.from_clauses(flock[1:], hard=apart + flock[:1]), {"search.scouts": ["cores"]})
    assert search.incumbent.cost is None
    while search.incumbent.cost is None:
        assert search.worker.scouting.bound == -math.inf
        search.worker.work("cores", 1)
    assert any(search.worker.portfolio.work("cores", 1e7).rounds for _ in range(200))
