"""Formulas too large to enumerate: the reduced model is solved by RC2, and the answer lifted."""

import csv

import numpy as np
import pytest
from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import WCNF

import borealis_mpi
from borealis_mpi.formats.read import read_problem
from borealis_mpi.model.evaluator import Evaluator
from borealis_mpi.model.model import build_model
from borealis_mpi.presolve.formulas import (
    elimination,
    equivalence,
    fixing,
    lifting,
    rows,
    substitution,
    subsumption,
)
from borealis_mpi.presolve.formulas.reduce import load_formula_kernels, reduce_formula
from borealis_mpi.presolve.step import Unsatisfiable


def broken_by(conjunction):
    return [(literal // 2 + 1) * (2 * (literal & 1) - 1) for literal in conjunction.tolist()]


def best_assignment(model):
    """Of a model without parities; None if there is none."""
    formula, terms = WCNF(), Evaluator(model).terms
    start, literals, kind = model.constraints
    assert not kind.any() and not terms.parity.any()
    formula.extend(broken_by(literals[start[term] : start[term + 1]]) for term in range(len(kind)))
    selector = model.size
    for conjunction, weight in zip(
        np.split(terms.literals, terms.starts[1:-1]), terms.weights[:, 0].tolist(), strict=False
    ):
        if weight > 0:
            formula.append(broken_by(conjunction), weight)
        elif weight < 0:
            selector += 1
            formula.extend([-selector, -literal] for literal in broken_by(conjunction))
            formula.append([selector], -weight)
    with (RC2Stratified if len(set(formula.wght)) > 1 else RC2)(formula, adapt=True, minz=True) as solver:
        answer = solver.compute()
    return None if answer is None else np.isin(np.arange(1, model.size + 1), answer)


def optimum_by_reduction(problem):
    model = build_model(problem)
    try:
        step = reduce_formula(model)
    except Unsatisfiable:
        return None
    assert step.model.size < model.size
    if (best := best_assignment(step.model)) is None:
        return None
    assignment = model.in_problem_order(step.lift(best))
    assert problem.violations(assignment) == 0
    return problem.objective(assignment)


@pytest.mark.parametrize("seed", range(40))
def test_random_formulas_keep_their_optimum(seed):
    random, size, formula = np.random.default_rng(seed), 120, WCNF()

    def clause(length, variables):
        return (
            (random.choice(variables, length, replace=False) + 1) * random.choice([-1, 1], length)
        ).tolist()

    for length in random.choice([1, 2, 3, 5], random.integers(150, 300), p=[0.01, 0.35, 0.54, 0.1]):
        formula.append(clause(length, size))
    for _ in range(8):
        one, other = clause(2, size)
        formula.extend([[one, other], [-one, -other]])
    for length in random.integers(1, 4, 40):
        formula.append(clause(length, size // 3), int(random.integers(1, 6)))
    problem = borealis_mpi.from_pysat(formula)  # first, because RC2 changes its clauses
    with RC2(formula) as solver:
        expected = None if solver.compute() is None else solver.cost
    assert optimum_by_reduction(problem) == expected


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        ("instances", "mse_structured/8.wcsp.log.wcnf"),
        ("instances", "mse_structured/54.wcsp.log.wcnf"),
        ("instances", "mse_structured/pre-processing_c_inference_50_54_fq15.wcnf"),
        ("hard", "maxsat/planning_bwt3cc.wcsp.dir.wcnf.xz"),
        ("hard", "maxsat/pseudoBoolean_normalized-par8-2.opb.msat.wcnf.xz"),
        ("hard", "maxsat/interpretable-classifiers_titanic_test_6_CNF_3_5.wcnf.xz"),
        ("hard", "maxsat/warehouses_warehouse0.wcsp.wcnf.xz"),
    ],
)
def test_public_formulas_keep_their_optimum(shared, folder, name):
    with (shared / folder / "index.tsv").open() as index:
        best = {row["file"]: row["best"] for row in csv.DictReader(index, delimiter="\t")}[name]
    assert optimum_by_reduction(read_problem(shared / folder / name).problem) == int(best)


def test_loading_compiles_the_only_signature_of_each_kernel(shared):
    kernels = [
        *(rows._list_uses, substitution._substitute, fixing._fix, equivalence._find_components),
        *(subsumption._subsume, elimination._eliminate, lifting.restore),
    ]
    load_formula_kernels()
    assert all(len(kernel.signatures) == 1 for kernel in kernels)
    step = reduce_formula(
        build_model(read_problem(shared / "instances/mse_structured/large_weights.wcnf").problem)
    )
    step.lift(np.zeros(step.model.size, bool))
    assert all(len(kernel.signatures) == 1 for kernel in kernels)
