"""The public files, through the whole solver."""

import csv
import itertools
import json

import numpy as np
import pytest
from launching import run_cli

import borealis_mpi
from borealis_mpi.formats.read import read_problem


def index(folder):
    with open(folder / "index.tsv", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file, delimiter="\t")}


def keywords(row):
    words = row["options"].split()
    after = dict(itertools.pairwise(words))
    return {
        "kind": after.get("--problem"),
        "format": after.get("--format"),
        "maximize": "--maximize" in words,
    }


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_instance_gives_a_valid_solution_no_better_than_the_best_known(shared):
    for name, row in index(shared / "instances").items():
        problem = read_problem(shared / "instances" / name, **keywords(row)).problem
        result = borealis_mpi.solve(problem, seed=1, sweeps=130)
        assert result.feasible, name
        chosen = set(result.solution)
        assignment = np.array([label in chosen for label in problem.labels.tolist()])
        assert (problem.objective(assignment), problem.violations(assignment)) == (result.objective, 0), name
        shortfall = (float(row["best"]) - result.objective) * (1 if problem.maximize else -1)
        assert shortfall > -1e-4, name


@pytest.mark.parametrize(
    "name",
    [
        "bhoslib/frb30-15-1.mis",
        "chimera/droplet128_001.txt",
        "dimacs_clique/keller4.clq",
        "gset/G32.txt",
        "mse_partial/clq1-cv160c800l2g1.wcnf",
        "mse_random/HG-4SAT-V100-C900-7.cnf",
        "mse_structured/404.wcsp.log.wcnf",
        "networks/power.graph",
        "polynomial/labs20.txt",
        "qubo/bqp250-1.sparse",
        "spinglass_torus/t3g6_5555",
    ],
)
def test_published_optima_are_reached(shared, name):
    row = index(shared / "instances")[name]
    target = float(row["best"]) + 1e-5 * ("." in row["best"])
    result = borealis_mpi.solve(
        shared / "instances" / name, seed=1, sweeps=200_000, target=target, **keywords(row)
    )
    assert result.objective == pytest.approx(float(row["best"]), abs=1e-5)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_awkward_input_gives_its_value_or_its_error(shared):
    for name, row in index(shared / "inputs").items():
        path, expected = shared / "inputs" / name, row["expected"]
        if expected.startswith("exit 2"):
            with pytest.raises(borealis_mpi.InputError, match=expected.removeprefix("exit 2: ")):
                borealis_mpi.solve(path, kind=keywords(row)["kind"])
            continue
        value = None if expected == "exit 3" else json.loads(expected)
        objective = borealis_mpi.solve(path, kind=keywords(row)["kind"], seed=1).objective
        assert objective == (pytest.approx(value) if isinstance(value, float) else value), name


def test_the_command_line_reaches_a_hidden_optimum(shared, tmp_path):
    done = run_cli(shared / "instances/bhoslib/frb30-15-1.mis", "--target", 420, "--json", cwd=tmp_path)
    result = json.loads(done.stdout)
    assert (done.returncode, result["stopped_by"], len(result["solution"])) == (0, "target", 420)
