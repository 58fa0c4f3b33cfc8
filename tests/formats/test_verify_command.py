import json
import subprocess
import sys

import pytest

from borealis_mpi import from_edges, solve
from borealis_mpi.cli.verify import main
from borealis_mpi.errors import InputError

FORMULA = "p wcnf 4 4 99\n99 1 2 0\n3 -1 0\n5 -2 0\n7 3 0\n"  # variable 4 is in no clause
GRAPH = "p edge 3 2\ne 1 2\ne 2 3\n"
SPINS = "# vartype=SPIN\n0 1 0.5\n1 2 1\n"


@pytest.fixture
def verify(tmp_path, capsys):
    def run(instance, solution, *options):
        (tmp_path / "instance").write_text(instance)
        (tmp_path / "solution").write_text(solution)
        code = main([str(tmp_path / "instance"), str(tmp_path / "solution"), *options])
        return code, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("instance", "solution", "kind", "objective", "violations"),
    [
        (FORMULA, "v 1010\n", "maxsat", 3, 0),
        (FORMULA, "v 10\nv 10\n", "maxsat", 3, 0),
        (FORMULA, "c hello\no 15\nv 1100\no 5\ns OPTIMUM FOUND\nv 0110\n", "maxsat", 5, 0),
        (FORMULA, "s SATISFIABLE\nv -1 2\nv -3 0\n", "maxsat", 12, 0),
        (FORMULA, "SAT\n1 -2 3 4 0\n", "maxsat", 3, 0),
        (FORMULA, "v -x1 -x2 x3 x4\n", "maxsat", 0, 1),
        (FORMULA, '{"objective": 3, "solution": [1, 3]}', "maxsat", 3, 0),
        (GRAPH, "c found\ns vc 3 1\n2\n", "mvc", 1, 0),
        (GRAPH, "s is 3 2\n1\n3\n", "mis", 2, 0),
        (GRAPH, "3 1\n", "mvc", 2, 0),
        (GRAPH, "0\n1\n0\n", "mvc", 1, 0),
        (GRAPH, '{"problem": "clique", "solution": [1, 3]}', "clique", 2, 1),
        (GRAPH, "[]", "mvc", 0, 2),
        (SPINS, "0 1\n1 -1\n2 -1\n", "ising", 0.5, 0),
        (SPINS, "1 -1 1\n", "ising", -1.5, 0),
    ],
)
def test_verdicts(verify, instance, solution, kind, objective, violations):
    code, out, err = verify(instance, solution, "--json")
    verdict = json.loads(out)
    assert (verdict["problem"], verdict["objective"], verdict["violations"]) == (kind, objective, violations)
    assert (code, verdict["feasible"], err) == ((3, False, "") if violations else (0, True, ""))


@pytest.mark.parametrize("solution", ["o 2\nv 1010\n", '{"objective": 2, "solution": [1, 3]}'])
def test_a_false_claim_is_flagged(verify, solution):
    _, out, err = verify(FORMULA, solution)
    assert "objective  3" in out
    assert "claims 2" in err
    assert json.loads(verify(FORMULA, solution, "--json")[1])["claim_holds"] is False


@pytest.mark.parametrize(
    ("instance", "solution", "cause"),
    [
        (FORMULA, "v 101\n", "line 1: holds 3 values"),
        (FORMULA, "v 1 -2\n", "no value"),
        (FORMULA, "v 1 -1 2 3\n", "both values"),
        (FORMULA, "c\nv 1 2 3 9\n", "line 2: .*no variable '9'"),
        (FORMULA, "s UNKNOWN\n", "no solution"),
        (FORMULA, '{"solution": null}', "no solution"),
        (FORMULA, '{"solution": [1', "JSON"),
        (GRAPH, "s vc 3 2\n2\n", "promises 2"),
        (GRAPH, "s vc 9 1\n2\n", "for 9 vertices"),
        (SPINS, "0 1\n1 -1\n", "no value"),
    ],
)
def test_bad_solutions(verify, instance, solution, cause):
    with pytest.raises(InputError, match=cause):
        verify(instance, solution)


def test_a_results_file_supplies_its_kind_and_its_claim(tmp_path, capsys):
    instance, results = tmp_path / "roads.csv", tmp_path / "run.h5"
    instance.write_text("from,to\nLa Paz,Zoë\nZoë,Quito\n", encoding="utf-8")
    options = ["--problem", "mis", "--target", "2", "--output", results]
    subprocess.run(
        [sys.executable, "-m", "borealis_mpi", instance, *options], check=True, capture_output=True
    )
    assert main([str(instance), str(results), "--json"]) == 0
    verdict = json.loads(capsys.readouterr().out)
    assert (verdict["problem"], verdict["objective"], verdict["claim_holds"]) == ("mis", 2, True)


LOOPED = "p edge 3 2\ne 1 2\ne 3 3\n"


@pytest.mark.parametrize(
    ("solution", "options", "code"),
    [
        ("s vc 3 1\n1\n", [], 0),
        ("s vc 3 1\n1\n", ["--self-loops", "Keep"], 3),
        ("s vc 3 1\n1\n", ["--set", "problem.self_loops=keep", "--set", "stop.sweeps=5"], 3),
        ("s vc 3 1\n1\n", ["--set", "problem.self_loops=keep", "--self-loops", "drop"], 0),
        ("s vc 3 2\n1\n3\n", ["--self-loops", "keep"], 0),
        ("[3]", ["--set", 'problem={self_loops="keep", kind="MIS"}'], 3),
        ("[3]", ["--problem", "MIS", "--format", "DIMACS"], 0),
        ('{"solution": [1], "self_loops": "keep"}', [], 3),
    ],
)
def test_self_loops(verify, solution, options, code):
    assert verify(LOOPED, solution, *options)[0] == code


@pytest.mark.parametrize("assignment", ["problem.self_loop=keep", "problem.self_loops=kept"])
def test_a_misspelt_setting_is_refused(verify, assignment):
    with pytest.raises(InputError, match="did you mean"):
        verify(LOOPED, "[1]", "--set", assignment)


@pytest.mark.parametrize("is_built", [False, True])
def test_a_results_file_supplies_its_self_loops(tmp_path, is_built):
    instance, results = tmp_path / "graph", tmp_path / "run.h5"
    instance.write_text(LOOPED)
    if is_built:
        solve(from_edges([(1, 2), (3, 3)], self_loops="keep"), sweeps=50, output=results)
    else:
        solve(instance, sweeps=50, output=results, options={"problem.self_loops": "keep"})
    assert main([str(instance), str(results)]) == 0
    instance.write_text("p edge 3 3\ne 1 2\ne 1 1\ne 2 2\n")
    assert main([str(instance), str(results)]) == 3
    assert main([str(instance), str(results), "--self-loops", "drop"]) == 0


@pytest.mark.parametrize("option", ["--fix={}", "--set=problem.fix={}"])
@pytest.mark.parametrize(("fixings", "violations"), [("v 1 -2 3", 0), ("v -1 2 3", 2)])
def test_fixed_variables_are_checked(verify, tmp_path, option, fixings, violations):
    (tmp_path / "fixed").write_text(fixings)
    code, output, _ = verify(FORMULA, "v 1010\n", option.format(tmp_path / "fixed"), "--json")
    assert (code, json.loads(output)["violations"]) == (3 if violations else 0, violations)
