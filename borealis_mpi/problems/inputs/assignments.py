"""A start, or fixed variables, from Python objects."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from borealis_mpi.errors import InputError, blamed
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.inputs.values import is_real, unpadded_positions
from borealis_mpi.problems.integers import columns_of


def fixed_from(problem: Problem, values: Any, name: str = "fixed") -> np.ndarray:
    """As `Problem.fixed`, from a mapping of labels to values."""
    if not hasattr(values, "items"):
        raise InputError(f"{name} must map labels to True or False, not be a {type(values).__name__}")
    signs, numbers, columns = np.zeros(problem.size, np.int8), set(), columns_of(problem)
    items = [(label, value) for label, value in values.items() if not columns.has(label)]
    for label, value in (item for item in values.items() if columns.has(item[0])):
        if not is_real(value) or value != value:
            raise InputError(f"{name}: the value of {label!r} must be a number, not {value!r}")
        with blamed(name):
            for position, is_true in columns.bits_for(label, value).items():
                signs[position] = 1 if is_true else -1
    for position, (label, value) in zip(
        _positions(problem, [label for label, _ in items], name), items, strict=True
    ):
        if not isinstance(value, Real | np.bool_) or value not in (1, 0, -1):
            raise InputError(
                f"{name}: the value of {label!r} must be True or False, 1 or 0, or +1 or -1, not {value!r}"
            )
        signs[position] = 1 if value == 1 else -1
        numbers.add(value)
    if numbers >= {0, -1}:  # one of the two probably stands for no value
        raise InputError(f"{name}: the values hold both 0 and -1; use one for false, and leave out the rest")
    return signs


def assignment_from(problem: Problem, start: Any, name: str = "start") -> np.ndarray:
    """From the labels that are true, a mapping that gives every value, an array of bools or a Result."""
    if hasattr(start, "solution") and hasattr(start, "integers"):
        if start.solution is None:
            raise InputError(f"{name}: holds no solution, because its run found nothing feasible")
        integers = start.integers or {}
        return _chosen(problem, [each for each in start.solution if each not in integers], integers, name)
    if isinstance(start, np.ndarray) and start.dtype == bool:
        if start.shape != (problem.size,):
            raise InputError(
                f"{name} has the shape {start.shape}, but the problem has {problem.size} variables"
            )
        return start.copy()
    if isinstance(start, Mapping):
        signs = fixed_from(problem, start, name)
        if not signs.all():
            first = problem.labels[signs == 0].tolist()[0]
            raise InputError(f"{name}: {(signs == 0).sum()} variables have no value, {first!r} among them")
        return signs > 0
    # A series would be read by its values alone, which may not be what its index suggests.
    if not isinstance(start, Iterable) or isinstance(start, bytes) or hasattr(start, "items"):
        given = type(start).__name__
        raise InputError(
            f"{name} must be a list of the labels that are true, or a dict of values, not {given}"
        )
    return _chosen(problem, list(start), {}, name)


def _chosen(problem: Problem, labels: list[Any], integers: Mapping[Any, int], name: str) -> np.ndarray:
    for label in (label for label in columns_of(problem).integers if label not in integers):
        raise InputError(
            f"{name}: the integer {label!r} has no value; give a Result, or a dict of all values"
        )
    assignment = fixed_from(problem, integers, name) > 0 if integers else np.zeros(problem.size, bool)
    assignment[_positions(problem, labels, name)] = True
    return assignment


def positions_by_text(problem: Problem) -> dict[str, int]:
    """Each variable under the text of its label, and under any other name that can only mean it."""
    texts = list(map(str, problem.labels.tolist()))
    unpadded = unpadded_positions(texts) if problem.labels.dtype == object else {}
    return {**unpadded, **problem.aliases, **{text: position for position, text in enumerate(texts)}}


def _positions(problem: Problem, labels: list[Any], name: str) -> list[int]:
    """A label that the problem lacks is tried as text, which is how files keep labels."""
    known = problem.labels.tolist()
    by_label = {label: position for position, label in enumerate(known)}
    by_text: dict[str, int] | None = None
    positions: dict[int, None] = {}
    advice = "; list the labels that are true, not the values" * (name != "fixed")
    for label in labels:
        label = label.item() if isinstance(label, np.generic) else label
        try:
            position = by_label.get(label)
        except TypeError:
            raise InputError(f"{name}: a label must be hashable, not a {type(label).__name__}") from None
        if position is None:
            by_text = by_text or positions_by_text(problem)
            position = by_text.get(str(label))
        if position is None or (isinstance(label, bool) and not isinstance(known[position], bool)):
            is_value = isinstance(label, Real) and label in (1, 0, -1)
            raise InputError(f"{name}: the problem has no variable {label!r}{advice * is_value}")
        if position in positions:
            raise InputError(f"{name}: the variable {label!r} is given twice{advice}")
        positions[position] = None
    return list(positions)
