"""What the formats that state a whole model share: from its objective to a polynomial."""

import json
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np

from borealis_mpi.errors import blamed
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.problems.inputs.values import labels_from_text, real_numbers, row_offsets
from borealis_mpi.problems.polynomial import Polynomial
from borealis_mpi.problems.weights import as_weights

Term = tuple[Sequence[Hashable], Any]  # variables and a coefficient


def model_polynomial(
    file: InputFile, kind: str, variables: Sequence[Hashable], terms: Sequence[Term], maximize: bool = False
) -> Polynomial:
    """The model's own kind is the only one that the user may ask for."""
    file.choose_kind(f"a model of {'spins' if kind == 'ising' else '0/1 variables'}", [kind], kind)
    position = {variable: index for index, variable in enumerate(variables)}
    with blamed(file.name):
        coefficients = coefficients_of([coefficient for _, coefficient in terms], file.notices)
        labels = labels_from_text(variables)
    rows = [term for (term, _), coefficient in zip(terms, coefficients, strict=True) if coefficient]
    positions = np.array([position[variable] for term in rows for variable in term], np.int64)
    return Polynomial(kind, labels, row_offsets(rows), positions, coefficients[coefficients != 0], maximize)


def coefficients_of(values: list[Any], notices: list[str]) -> np.ndarray:
    coefficients = _quickly_read(values)
    if coefficients is None:
        coefficients = real_numbers(values, "coefficient")
    if coefficients.dtype.kind == "f":
        for place in np.flatnonzero(abs(coefficients) >= 2**53).tolist():
            if (given := values[place]) != float(given):
                notices.append(f"not all coefficients are whole, so {given} is rounded to a double")
                break
    return coefficients


def _quickly_read(values: list[Any]) -> np.ndarray | None:
    """Where doubles give what exact arithmetic would."""
    with suppress(OverflowError):
        if (kinds := set(map(type, values))) <= {int, Decimal}:
            doubles = np.array(values, float)
            if (abs(doubles) < 2**53).all() and (kinds == {int} or (doubles % 1).any()):
                return as_weights(doubles)
    return None


def json_object(file: InputFile, text: str, parse_float: Callable[[str], Any] = float) -> dict[str, Any]:
    try:
        document = json.loads(text, parse_float=parse_float)
    except json.JSONDecodeError as error:
        raise file.error(f"line {error.lineno}: is not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise file.error(f"is not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise file.error("holds no JSON object")
    return document
