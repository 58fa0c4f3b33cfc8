import itertools
import json
import signal
import threading

import networkx
import numpy as np
import pytest
import scipy.sparse
from launching import run_python
from pysat.formula import WCNF

import borealis_mpi
from borealis_mpi import InputError, solve

RING = [(vertex, (vertex + 1) % 9) for vertex in range(9)]
QUICK = {"seed": 1, "sweeps": 600}


def test_importing_loads_nothing_heavy_and_takes_no_signal():
    script = (
        "import json, signal, sys\n"
        "handlers = lambda: [signal.getsignal(number) for number in range(1, 32)]\n"
        "before = handlers()\n"
        "import borealis_mpi\n"
        "borealis_mpi.from_edges([(1, 2)]), borealis_mpi.Result\n"
        "heavy = [name for name in ('numba', 'mpi4py', 'h5py') if name in sys.modules]\n"
        "borealis_mpi.solve, borealis_mpi.load\n"
        "print(json.dumps([heavy, 'mpi4py' in sys.modules, handlers() == before]))"
    )
    assert json.loads(run_python("-c", script).stdout) == [[], False, True]


def test_every_public_name_exists():
    assert all(getattr(borealis_mpi, name) for name in borealis_mpi.__all__)
    assert not hasattr(borealis_mpi, "slove")


def test_solving_is_silent_and_writes_nothing(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    result = solve(borealis_mpi.from_edges(RING), **QUICK)
    assert (result.problem, result.objective, result.output) == ("mvc", 5, None)
    assert all(u in result.solution or v in result.solution for u, v in RING)
    assert list(tmp_path.iterdir()) == []
    assert capfd.readouterr() == ("", "")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_labels_come_back_as_the_same_objects(tmp_path):
    hub = object()
    graph = networkx.Graph((hub, leaf) for leaf in ["a", (1, 2), frozenset([3])])
    assert solve(borealis_mpi.from_networkx(graph), **QUICK).solution[0] is hub
    result = solve(borealis_mpi.from_networkx(graph, kind="mis"), output=tmp_path / "run.h5", **QUICK)
    assert result.solution == ["a", (1, 2), frozenset([3])]
    assert borealis_mpi.load(result.output).solution == [*map(str, result.solution)]


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_a_matrix_gives_the_enumerated_minimum(form):
    matrix = np.random.default_rng(1).integers(-9, 10, (8, 8))
    least = min(np.array(bits) @ matrix @ bits for bits in itertools.product((0, 1), repeat=8))
    assert solve(borealis_mpi.from_matrix(form(matrix), kind="qubo"), **QUICK).objective == least


def test_a_pysat_formula():
    formula = WCNF()
    formula.append([-1, -2])
    formula.extend([[1], [2]], weights=[3, 2**60])
    result = solve(borealis_mpi.from_pysat(formula), **QUICK)
    assert (result.objective, result.solution) == (3, [2])


def test_nothing_feasible_is_a_result():
    result = solve(borealis_mpi.from_clauses([[2]], hard=[[1], [-1]]), **QUICK)
    assert (result.feasible, result.objective, result.solution) == (False, None, None)


def test_a_file_and_a_config_with_options_and_resuming(tmp_path):
    (tmp_path / "ring.txt").write_text("".join(f"{u} {v}\n" for u, v in RING))
    (tmp_path / "run.toml").write_text('[problem]\nfile = "ring.txt"\nkind = "maxcut"\n')
    assert solve(tmp_path / "ring.txt", kind="mis", **QUICK).objective == 4

    options = {"ladder": {"values": np.array([0.2, 1.0])}, "output.solution": tmp_path / "cut.txt"}
    details = {"output": tmp_path / "run.h5", "options": options}
    first = solve(tmp_path / "run.toml", sweeps=100, **details)
    with pytest.raises(InputError, match="already exists"):
        solve(tmp_path / "run.toml", **details)
    result = solve(tmp_path / "run.toml", sweeps=300, resume=True, **details)
    run = borealis_mpi.load(tmp_path / "run.h5")
    assert (result.objective, result.sweeps, result.seed) == (8, 300, first.seed)
    assert run.as_dict() == result.as_dict()
    assert run.temperatures.tolist() == [0.2, 1.0]
    assert len((tmp_path / "cut.txt").read_text().splitlines()) == 9


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"sweeps": 0}, "^sweeps must be"),
        ({"time_limit": "soon"}, "^time_limit must be"),
        ({"options": {"stop.seconds": 0}}, "^stop.seconds must be"),
        ({"self_loops": "ignore"}, "^self_loops must be one of drop, keep"),
        ({"self_loops": "keep"}, "built without self-loops"),
        ({"options": {"ladder.cuont": 3}}, "did you mean ladder.count"),
        ({"options": [1]}, "options must map"),
        ({"kind": "MIS"}, "is mvc, not mis; give kind and maximize"),
        ({"maximize": True}, "give kind and maximize"),
        ({"format": "dimacs"}, "already built"),
        ({"resume": True}, "^resume=True needs the run's results file: give output="),
        ({"communicator": 4}, "mpi4py communicator"),
    ],
)
def test_bad_arguments(keywords, cause):
    with pytest.raises(InputError, match=cause):
        solve(borealis_mpi.from_edges(RING), **keywords)


def test_advice_about_a_file_names_keywords_and_not_flags(tmp_path):
    (path := tmp_path / "short.cnf").write_text("p cnf 2 5\n1 2 0\n")
    with pytest.raises(InputError, match=r'options=\{"problem.accept_short": True\} reads it'):
        solve(path)
    with pytest.raises(InputError, match=r"give kind\b"):
        solve(path, kind="mvc", options={"problem.accept_short": True})


def test_a_bare_graph_is_pointed_to_the_builders():
    with pytest.raises(InputError, match=r"from_\* functions, not Graph"):
        solve(networkx.path_graph(3))


def test_ctrl_c_saves_then_raises_and_the_run_can_go_on(tmp_path):
    problem, output, over = borealis_mpi.from_edges(RING), tmp_path / "run.h5", threading.Event()

    def press_once_searching():
        while not over.wait(0.01):
            if output.exists():
                return signal.raise_signal(signal.SIGINT)

    threading.Thread(target=press_once_searching).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(problem, time_limit=100, output=output, options={"stop.optimal": False})
    finally:
        over.set()
    run = borealis_mpi.load(output)
    assert run.stopped_by == "signal"
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert solve(problem, sweeps=run.sweeps + 10, output=output, resume=True).sweeps == run.sweeps + 10


def test_ctrl_c_while_compiling_leaves_the_compiler_sound(tmp_path):
    script = """
import os, signal, threading, numba, borealis_mpi
problem, solve = borealis_mpi.from_edges([(1, 2)]), borealis_mpi.solve
for delay in (0.05, 0.1, 0.15, 0.2, 0.4):
    try:
        threading.Timer(delay, os.kill, [os.getpid(), signal.SIGINT]).start()
        solve(problem, time_limit=100, output="run.h5", resume=True, options={"stop.optimal": False})
    except KeyboardInterrupt:
        print("interrupted")
print(numba.njit(lambda number: abs(number) + 1)(-2))
"""
    done = run_python("-c", script, cwd=tmp_path, env={"NUMBA_CACHE_DIR": str(tmp_path / "empty")})
    assert done.stdout.split() == ["interrupted"] * 5 + ["3"], done.stderr


def test_solving_in_another_thread():
    results = []
    thread = threading.Thread(target=lambda: results.append(solve(borealis_mpi.from_edges(RING), **QUICK)))
    thread.start()
    thread.join()
    assert results[0].objective == 5


ON_THREE_RANKS = """
import json, signal, sys, threading
from mpi4py import MPI
import borealis_mpi

world, seen = MPI.COMM_WORLD, {}
problem = borealis_mpi.from_edges((f"v{i}", f"v{(i + 1) % 9}") for i in range(9))
try:
    borealis_mpi.solve("absent.mis", communicator=world)
except borealis_mpi.InputError as error:
    seen["error"] = str(error)
seen["part"] = borealis_mpi.solve(problem, sweeps=50, communicator=world.Split(world.rank // 2)).ranks
seen["first"] = borealis_mpi.solve(problem, sweeps=600, communicator=world).as_dict()
try:
    if world.rank == 2:
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    borealis_mpi.solve(problem, time_limit=100, communicator=world, options={"stop.optimal": False})
except KeyboardInterrupt:
    seen["after"] = borealis_mpi.solve(problem, sweeps=50, communicator=world).sweeps
if everyone := world.gather(seen):
    print(json.dumps(everyone))
"""


@pytest.mark.mpi
def test_all_ranks_share_the_result_the_error_and_the_interrupt(tmp_path):
    done = run_python("-c", ON_THREE_RANKS, ranks=3, cwd=tmp_path, warm=True)
    assert done.returncode == 0, done.stderr
    ranks = json.loads(done.stdout)
    assert [seen.pop("part") for seen in ranks] == [2, 2, 1]
    assert ranks[0] == ranks[1] == ranks[2]
    assert (ranks[0]["first"]["objective"], ranks[0]["first"]["ranks"], ranks[0]["after"]) == (5, 3, 50)
    assert "absent.mis" in ranks[0]["error"]
