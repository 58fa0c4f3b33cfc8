"""Proven optima from HiGHS, for vertex cover, XOR-MAX-2SAT and NAE-MAX-3SAT."""

from collections import defaultdict
from itertools import combinations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from borealis_mpi.problems.base import Number, Problem
from borealis_mpi.problems.formula import Formula
from borealis_mpi.problems.graph import Graph


class Program:
    """Minimise `costs` over values from 0 to 1, of which the first are the problem's variables."""

    def __init__(self, size: int) -> None:
        self.costs = [0.0] * size
        self.entries: list[tuple[int, int, int]] = []
        self.lowest: list[int] = []

    def add_value(self, cost: float) -> int:
        self.costs.append(cost)
        return len(self.costs) - 1

    def require(self, columns: list[int], factors: list[int], at_least: int) -> None:
        self.entries += [(len(self.lowest), *entry) for entry in zip(columns, factors, strict=True)]
        self.lowest.append(at_least)

    def require_even(self, *columns: int) -> None:
        """Of three values, none or two are 1."""
        self.require([*columns], [-1, -1, -1], -2)
        for factors in ([-1, 1, 1], [1, -1, 1], [1, 1, -1]):
            self.require([*columns], factors, 0)


def proven_optimum(problem: Problem, seconds: float) -> Number | None:
    """None if HiGHS does not finish in time."""
    if isinstance(problem, Graph):
        program = _cover(problem)
    else:
        assert isinstance(problem, Formula) and problem.kind != "maxsat"
        program = _cut(problem)
    rows, columns, factors = zip(*program.entries, strict=True)
    matrix = coo_array((factors, (rows, columns)), (len(program.lowest), len(program.costs)))
    answer = milp(
        program.costs,
        integrality=np.ones(len(program.costs)),
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(matrix, program.lowest),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    return problem.objective(answer.x[: problem.size] > 0.5) if answer.status == 0 else None


def _cover(graph: Graph) -> Program:
    program = Program(graph.size)
    program.costs = [*map(float, graph.weights)]
    for edge in graph.edges.tolist():
        program.require(edge, [1, 1], 1)
    return program


def _cut(formula: Formula) -> Program:
    """XOR clauses of two literals, or NAE clauses of three, with a value for each pair: whether it differs.

    One pair of a true XOR clause's literals differs and two of a true NAE clause's; none of a false one's.
    """
    costs: dict[tuple[int, int], float] = defaultdict(float)
    clauses = formula.literals.reshape(len(formula.weights), -1).tolist()
    for literals, weight in zip(clauses, formula.weights.tolist(), strict=True):
        for first, second in combinations(sorted(literals), 2):
            sign = 1 if (first ^ second) & 1 else -1
            costs[first >> 1, second >> 1] += sign * weight / (len(literals) - 1)
    program = Program(formula.size)
    differs = {pair: program.add_value(cost) for pair, cost in costs.items()}
    later = defaultdict(list)
    for (first, second), value in sorted(differs.items()):
        program.require_even(first, second, value)
        later[first].append(second)
    # Implied for whole numbers, but they make the relaxation of a triangular lattice nearly exact.
    for first, others in later.items():
        for second, third in combinations(others, 2):
            if (second, third) in differs:
                program.require_even(differs[first, second], differs[first, third], differs[second, third])
    return program
