"""Reading bytes as an instance, and finding its values by brute force."""

import io
from itertools import product

import numpy as np
import pytest

from borealis_mpi.formats.read import read_problem


def read_piped(data, *options, **keywords):
    """From standard input, where no file name can help."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "sys.stdin", io.TextIOWrapper(io.BytesIO(data.encode() if isinstance(data, str) else data))
        )
        return read_problem("-", *options, **keywords)


def written(write):
    """The bytes that a tool writes to a stream."""
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def assignments(problem):
    return [np.array(values, bool) for values in product((0, 1), repeat=problem.size)]


def optimum(problem):
    values = [problem.objective(each) for each in assignments(problem) if not problem.violations(each)]
    return (max if problem.maximize else min)(values, default=None)


def edges_of(graph):
    """Each edge as a set of two names, with its weight under maxcut and otherwise 1."""
    weights = graph.weights.tolist() if graph.kind == "maxcut" else [1] * len(graph.edges)
    pairs = graph.labels[graph.edges].tolist()
    return {frozenset(map(str, pair)): weight for pair, weight in zip(pairs, weights, strict=True)}


def terms_of(polynomial):
    """The coefficient of each product of variables, which are joined by * in alphabetical order."""
    terms = {}
    rows = np.split(polynomial.labels[polynomial.variables], polynomial.offsets[1:-1])
    for row, coefficient in zip(rows, polynomial.coefficients.tolist(), strict=True):
        key = "*".join(sorted(map(str, row)))
        terms[key] = terms.get(key, 0) + coefficient
    return {key: coefficient for key, coefficient in terms.items() if coefficient}
