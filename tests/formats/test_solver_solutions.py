"""The solutions that other solvers and dimod write."""

import json
import re

import dimod
import highspy
import pytest
from reading import read_piped

from borealis_mpi.cli.verify import main
from borealis_mpi.errors import InputError
from borealis_mpi.formats.solutions.read import read_solution

MODEL = "min\n obj: x0 - 2 s - a_very_long_name + 5 k\nst\n r: s >= 0\nbounds\n k = 1\n"
MODEL += "bin\n x0 s a_very_long_name\nend\n"
BEST = {"x0": 0, "s": 1, "a_very_long_name": 1}  # its objective is 2


@pytest.fixture
def read(tmp_path):
    def values_and_claim(text, instance=MODEL):
        (path := tmp_path / "answer").write_text(text)
        answer, problem = read_solution(path), read_piped(instance).problem
        values = answer.assignment(problem).tolist()
        return dict(zip(problem.labels.tolist(), values, strict=True)), answer.objective

    return values_and_claim


def highs_solution(folder, style):
    (folder / "model.lp").write_text(MODEL)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(folder / "model.lp"))
    highs.run()
    highs.writeSolution(str(folder / "highs.sol"), style)
    return (folder / "highs.sol").read_text()


@pytest.mark.parametrize("style", [0, 1, 3, 4])
def test_what_highs_writes(read, tmp_path, style):
    assert read(highs_solution(tmp_path, style)) == (BEST, 2)


@pytest.mark.parametrize("style", [-1, 2])
def test_a_form_without_names_is_refused(read, tmp_path, style):
    with pytest.raises(InputError, match="does not name its variables"):
        read(highs_solution(tmp_path, style))


def cplex(values, header=""):
    rows = "".join(f'<variable name="{name}" value="{value}"/>\n' for name, value in values.items())
    return f"<CPLEXSolution>\n<header {header}/>\n<variables>\n{rows}</variables></CPLEXSolution>"


@pytest.mark.parametrize(
    ("text", "claim"),
    [
        ("# Solution for model m\n# Objective value = 2\nx0 -0\ns 1\nL 9.999999e-01\nk 1\n", 2),
        ("# MIP start\nx0 0\ns 1\nL 1\n", None),
        ("# Objective value = 2\ns\nL\n", 2),
        ("x0 -0.0\ns 1.0000000002\nL 1.0\n", None),
        (
            '{"SolutionInfo": {"ObjVal": 2}, "Vars": [{"VarName": "s", "X": 1}, {"VarName": "L", "X": "1"}]}',
            2,
        ),
        ("solution status: optimal\nobjective value:  2\ns  1 \t(obj:-2)\nL  1 \t(obj:-1)\n", 2),
        ("=obj= 2\ns 1\nL 1\n", 2),
        ("Optimal - objective value 2.0000\n 0 r 1 0\n 0 x0 0 1\n 1 s 1 -2\n 2 L 1 -1\n", 2),
        ("Stopped on time - objective value 2\n 1 s 1 -2\n 2 L 1 -1\n", 2),
        ('<?xml version = "1.0"?>\n' + cplex(BEST, 'objectiveValue="2"'), 2),
        (f"<CPLEXSolutions>{cplex(BEST)}{cplex({'x0': 1})}</CPLEXSolutions>", None),
        (
            '{"CPLEXSolution": {"variables": [{"name": "s", "value": "1.0"}, {"name": "L", "value": "1"}]}}',
            None,
        ),
        ("solution for: m\nobjective: 2\nstatus: OPTIMAL_SOLUTION(2)\ns=1\nL=1\n", 2),
        ("o 2\ns OPTIMUM FOUND\nv -x0 s\nv L\n", 2),
        ("c the least energy so far\nv -x0 s L\n", None),
        ("My run\n\nx0,s,L,energy,num_occurrences,is_feasible\n1,1,1,0,1,False\n0,1,1,2,1,True\n", 2),
        ("x0,s,L\n0,1,1\n", None),
        (json.dumps(BEST), None),
        ("[0, 1, 1]", None),
    ],
)
def test_other_forms(read, text, claim):
    assert read(re.sub(r"\bL\b", "a_very_long_name", text)) == (BEST, claim)


def test_zimpl_names_a_numbered_variable(read):
    text = "# Objective value = 0\nx#1 0\nx#2 1\n"
    assert read(text, "# Vars Non-zeros\n2 1\n1 2 1\n") == ({1: False, 2: True}, 0)


SAMPLE_WRITERS = {
    "json": lambda samples: json.dumps(samples.to_serializable()),
    "unpacked": lambda samples: json.dumps(samples.to_serializable(pack_samples=False)),
    "csv": lambda samples: samples.to_pandas_dataframe().to_csv(),
    "no_index": lambda samples: samples.to_pandas_dataframe().to_csv(index=False, sep=";", decimal=","),
    "one_column": lambda samples: samples.to_pandas_dataframe(sample_column=True).to_csv(),
    "columns": lambda samples: samples.to_pandas_dataframe().to_json(),
    "records": lambda samples: samples.to_pandas_dataframe().to_json(orient="records"),
    "printed": str,
}


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("writer", SAMPLE_WRITERS)
def test_the_best_sample_of_a_set(read, writer, vartype):
    size = 5 if writer == "printed" else 40
    model = dimod.BQM({v: 1.5 if v % 3 else -1 for v in reversed(range(size))}, {}, 0, vartype)
    low = min(model.vartype.value)
    rows = [dict.fromkeys(model.variables, 1), {v: low if v % 3 else 1 for v in model.variables}]
    samples = dimod.SampleSet.from_samples_bqm([*rows, rows[0]], model, chain_break_fraction=[0.5] * 3)
    found = read(SAMPLE_WRITERS[writer](samples), json.dumps(model.to_serializable()))
    assert found == ({v: v % 3 == 0 for v in range(size)}, samples.first.energy)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("=obj= 2\ns 0.5\n", "line 2: the value of 's' must be"),
        ("=obj= 2\nq 1\n", "line 2: the instance has no variable 'q'"),
        ("=obj= 2\nk 3\n", "line 2: the instance fixes 'k' at 1"),
        ("# MIP start\ns 1\n", "2 variables have no value"),
        ("solution status: infeasible\nno solution available\n", "holds no solution"),
        ("Infeasible - objective value 0\n 0 s 1 0\n", "holds no solution"),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone\n", "holds no solution"),
        ("Model status\nOptimal\n# Primal solution values\n# Columns -2\ns 1 1\n", "promises 2 values"),
        (cplex(BEST)[:-9], "line 7: is not valid XML"),
        ('{"type": "SampleSet"}', "is a damaged .*'variable_labels' is missing"),
        (",x0,s,energy\n0,1,1,2\n1,1\n", "line 3: has 2 cells"),
        ("x0,s,a_very_long_name\n0,1,1\n1,1,1\n", "line 2: under a row of labels"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=f"answer: {cause}"):
        read(text)


@pytest.mark.parametrize(("claim", "holds"), [("1.9999999999", True), ("2.001", False)])
def test_a_claim_may_have_a_solvers_rounding(tmp_path, capsys, claim, holds):
    (tmp_path / "model").write_text(MODEL)
    (tmp_path / "answer").write_text(f"=obj= {claim}\ns 1\na_very_long_name 1\n")
    assert main([str(tmp_path / "model"), str(tmp_path / "answer"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["claim_holds"] is holds
