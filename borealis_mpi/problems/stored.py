"""A problem as a results file holds it, in arrays of numbers or of text."""

from collections.abc import Mapping

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.constrained import Constrained
from borealis_mpi.problems.integers import Columns, ProgramObjective
from borealis_mpi.problems.kinds import KINDS, new_problem

_LONG = 2**17  # entries
_TEXTS = "labels", "row_names", "integer_names", "constant_names", "constant_values", "slack_names"


def narrowed(arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Long arrays of integers in 32 bits where they fit, because every save copies them."""

    def fits(values: np.ndarray) -> bool:
        is_long = values.dtype == np.int64 and values.size >= _LONG
        return is_long and values.min() > -(2**31) and values.max() < 2**31

    return {name: values.astype(np.int32) if fits(values) else values for name, values in arrays.items()}


def problem_from_arrays(kind: str, maximize: bool, arrays: Mapping[str, np.ndarray]) -> Problem:
    """The inverse of `Problem.stored_arrays`."""
    if kind not in KINDS:
        raise InputError(f"the stored problem is of the unknown kind {kind!r}")
    given: tuple[object, ...]
    held = {name: _restored(name, values) for name, values in arrays.items()}
    try:
        labels, stated_by = held["labels"], KINDS[kind].stated_by
        if stated_by == "clauses":
            given = len(labels), *(held[name] for name in ("offsets", "literals", "weights", "hard", "xor"))
        elif stated_by == "graph":
            given = labels, held["edges"], held["weights"], held.get("loops")
        else:
            given = labels, held["offsets"], held["variables"], held["coefficients"], bool(maximize)
        problem = new_problem(kind, *given)
        problem = ProgramObjective(problem, Columns.restored(held)) if "integer_names" in held else problem
        problem = Constrained.restored(problem, held) if "row_start" in held else problem
    except KeyError as missing:
        raise InputError(f"the stored {kind} problem lacks the array {missing}") from None
    return problem.with_fixed(arrays.get("fixed"))


def _restored(name: str, values: np.ndarray) -> np.ndarray:
    """Labels and names stay text, which HDF5 may hand back as bytes. Any other text is a large integer."""
    if values.dtype.kind not in "OSU":
        return values.astype(np.int64) if values.dtype == np.int32 else values
    texts = [text.decode() if isinstance(text, bytes) else str(text) for text in values]
    return np.array(texts if name in _TEXTS else [*map(int, texts)], object)
