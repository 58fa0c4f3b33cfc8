"""A problem from the arrays that a results file keeps of it."""

from collections.abc import Mapping

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.formula import FORMULA_KINDS, Formula
from borealis_mpi.problems.graph import GRAPH_KINDS, Graph
from borealis_mpi.problems.polynomial import POLYNOMIAL_KINDS, Polynomial
from borealis_mpi.problems.stored import restored_labels, restored_weights


def problem_from_arrays(kind: str, maximize: bool, arrays: Mapping[str, np.ndarray]) -> Problem:
    """The inverse of `Problem.stored_arrays`."""
    return _whole_problem(kind, maximize, arrays).with_fixed(arrays.get("fixed"))


def _whole_problem(kind: str, maximize: bool, arrays: Mapping[str, np.ndarray]) -> Problem:
    try:
        labels = restored_labels(arrays["labels"])
        if kind in FORMULA_KINDS:
            weights = restored_weights(arrays["weights"])
            clauses = arrays["offsets"], arrays["literals"], weights, arrays["hard"], arrays["xor"]
            return Formula(kind, len(labels), *clauses)
        if kind in GRAPH_KINDS:
            weights = restored_weights(arrays["weights"])
            return Graph(kind, labels, arrays["edges"], weights, arrays.get("loops"))
        if kind in POLYNOMIAL_KINDS:
            coefficients = restored_weights(arrays["coefficients"])
            return Polynomial(
                kind, labels, arrays["offsets"], arrays["variables"], coefficients, bool(maximize)
            )
    except KeyError as missing:
        raise InputError(f"the stored {kind} problem lacks the array {missing}") from None
    raise InputError(f"the stored problem is of the unknown kind {kind!r}")
