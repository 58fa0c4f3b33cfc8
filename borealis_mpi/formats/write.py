"""From a problem to the text of its field's standard format."""

import math
from itertools import pairwise

import numpy as np

from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.formula import Formula
from borealis_mpi.problems.graph import GraphProblem
from borealis_mpi.problems.kinds import weighs_edges
from borealis_mpi.problems.polynomial import Polynomial
from borealis_mpi.problems.weights import total


def format_problem(problem: Problem) -> str:
    """CNF or WCNF, a DIMACS or rudy graph with vertices from 1, or a term list with indices from 0."""
    if isinstance(problem, Formula):
        lines = [_stated_kind(problem), *_clause_lines(problem)]
    elif isinstance(problem, Polynomial):
        lines = _term_lines(problem)
    elif isinstance(problem, GraphProblem):
        lines = _rudy_lines(problem) if weighs_edges(problem.kind) else _dimacs_lines(problem)
    else:
        raise TypeError(f"no format holds a {type(problem).__name__}")
    return "\n".join(lines) + "\n"


def _stated_kind(problem: Problem) -> str:
    return f"c borealis-mpi problem: {problem.kind}"


def _words(numbers: np.ndarray) -> list[str]:
    if numbers.dtype.kind == "f":
        # No exponents, which several readers of these formats do not know.
        return [np.format_float_positional(number, trim="-") for number in numbers]
    return list(map(str, numbers.tolist()))


def _rows(offsets: np.ndarray, values: np.ndarray) -> list[list[str]]:
    words = _words(values)
    return [words[start:end] for start, end in pairwise(offsets.tolist())]


def _clause_lines(formula: Formula) -> list[str]:
    rows = _rows(formula.offsets, formula.signed_literals)
    clauses = [
        "x " * xor + " ".join([*row, "0"]) for row, xor in zip(rows, formula.xor.tolist(), strict=True)
    ]
    sizes = f"{formula.size} {len(clauses)}"
    if not formula.hard.any() and (formula.weights == 1).all():
        return [f"p cnf {sizes}", *clauses]
    # The form with a header, because the newer one cannot record variables that no clause uses.
    soft = total(formula.weights[~formula.hard])
    top = soft + 1 if isinstance(soft, int) else 2 * math.ceil(soft) + 1
    weighted = zip(formula.hard.tolist(), _words(formula.weights), clauses, strict=True)
    return [
        f"p wcnf {sizes} {top}",
        *(f"{top if hard else weight} {clause}" for hard, weight, clause in weighted),
    ]


def _dimacs_lines(graph: GraphProblem) -> list[str]:
    edges = np.concatenate([graph.edges, np.column_stack([graph.loops, graph.loops])])
    lines = [_stated_kind(graph), f"p edge {graph.size} {len(edges)}"]
    if (graph.weights != 1).any():
        lines += [f"n {vertex} {weight}" for vertex, weight in enumerate(_words(graph.weights), 1)]
    return lines + [f"e {u} {v}" for u, v in (edges + 1).tolist()]


def _rudy_lines(graph: GraphProblem) -> list[str]:
    edges = zip((graph.edges + 1).tolist(), _words(graph.weights), strict=True)
    return [f"{graph.size} {len(graph.edges)}", *(f"{u} {v} {weight}" for (u, v), weight in edges)]


def _term_lines(polynomial: Polynomial) -> list[str]:
    """With no term above degree 2 this is dimod's COO, where a field is `i i h`."""
    terms = zip(_rows(polynomial.offsets, polynomial.variables), _words(polynomial.coefficients), strict=True)
    lines = [" ".join([*(row * 2 if len(row) == 1 else row), coefficient]) for row, coefficient in terms]
    unused = np.flatnonzero(np.bincount(polynomial.variables, minlength=polynomial.size) == 0)
    vartype = "SPIN" if polynomial.kind == "ising" else "BINARY"
    return [f"# vartype={vartype}", *lines, *(f"{index} {index} 0" for index in unused)]
