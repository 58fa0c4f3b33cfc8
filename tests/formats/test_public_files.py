"""The public instances and awkward inputs, each with the options that its index gives."""

import csv
import json
from itertools import pairwise

import numpy as np
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from reading import optimum
from run_checks import call

from borealis_mpi.errors import InputError
from borealis_mpi.formats.read import read_problem


def index(folder):
    with open(folder / "index.tsv", encoding="utf-8") as stream:
        return [row for row in csv.DictReader(stream, delimiter="\t") if not row["file"].endswith(".toml")]


def read(folder, row):
    words = row["options"].split()
    value = dict(pairwise(words))
    self_loops = value.get("--set", "drop").removeprefix("problem.self_loops=")
    options = value.get("--problem"), value.get("--format"), "--maximize" in words
    return read_problem(folder / row["file"], *options, self_loops=self_loops)


def minimum(problem):
    if problem.size <= 12:
        return optimum(problem)
    formula = WCNF()
    clauses = np.split(problem.signed_literals, problem.offsets[1:-1])
    for clause, weight, hard in zip(clauses, problem.weights.tolist(), problem.hard, strict=True):
        formula.append(clause.tolist(), weight=None if hard else weight)
    with RC2(formula) as solver:
        return problem.objective(np.array(solver.compute()) > 0)


def test_awkward_inputs(shared):
    for row in index(shared / "inputs"):
        expected = row["expected"]
        if expected.startswith("exit 2"):
            with pytest.raises(InputError, match=expected.removeprefix("exit 2: ")):
                read(shared / "inputs", row)
            continue
        problem = read(shared / "inputs", row).problem
        assert str(minimum(problem)) == ("None" if expected == "exit 3" else expected), row
        assert problem.is_unsatisfiable() == (expected == "exit 3"), row


def test_files_from_the_field(shared):
    for row in index(shared / "field"):
        expected, _, notice = row["expected"].partition(", notice: ")
        try:
            reading = read(shared / "field", row)
        except InputError as error:
            assert "exit 2" in expected and expected.partition("exit 2: ")[2] in str(error), row
            continue
        assert optimum(reading.problem) == pytest.approx(float(expected.removesuffix(" or exit 2"))), row
        assert notice in " ".join(reading.notices), row


def test_files_that_users_reported(shared, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shared / "reported")
    for row in index(shared / "reported"):
        expected, output = row["expected"], tmp_path / f"{row['file']}.h5"
        code = call(row["file"], *row["options"].split(), "--json", "--output", output)
        printed = capsys.readouterr()
        if code:
            assert code == 2 and "exit 2" in expected and expected.partition("exit 2: ")[2] in printed.err, (
                row
            )
        else:
            assert json.loads(printed.out)["objective"] == int(expected.removesuffix(" or exit 2")), row


def test_each_best_value_lies_between_the_bound_and_a_random_answer(shared):
    random = np.random.default_rng(0)
    for row in index(shared / "instances"):
        problem = read(shared / "instances", row).problem
        sign, best = -1 if problem.maximize else 1, float(row["best"])
        assert sign * problem.bound() <= sign * best, row
        assignment = problem.repair(random.random(problem.size) < 0.5)
        assert problem.violations(assignment) or sign * best <= sign * problem.objective(assignment), row


@pytest.mark.parametrize(
    ("first", "second", "kind", "sign"),
    [
        ("qubo/bqp250-1.sparse", "qubo/bqp250_1.coo", "qubo", 1),
        ("qubo/bqp250_1.qubo", "qubo/bqp250_1.coo", "qubo", -1),
        ("chimera/J124_C8_001.txt", "chimera/J124_C8_001.coo", "ising", 1),
        ("networks/jazz.graph", "networks/jazz.mtx", "mvc", 1),
    ],
)
def test_one_instance_in_two_formats(shared, first, second, kind, sign):
    one = read_problem(
        shared / "instances" / first, kind, "biqmac" if first.endswith(".sparse") else None
    ).problem
    other = read_problem(shared / "instances" / second, kind).problem
    for assignment in np.random.default_rng(0).random((5, one.size)) < 0.5:
        assert one.objective(assignment) == sign * other.objective(assignment)
        assert one.violations(assignment) == other.violations(assignment)
