"""dimod's JSON and binary models, and LP files, through dimod."""

import io
import re
from collections.abc import Callable, Hashable
from math import prod
from typing import Any

from borealis_mpi.formats.documents.libraries import library, line_at, parsing
from borealis_mpi.formats.documents.objectives import NO_CONSTRAINTS, Term, json_object, model_polynomial
from borealis_mpi.formats.request import Request
from borealis_mpi.problems.polynomial import Polynomial

LP_COMMENT = re.compile(r"\\.*")
_LP_SENSE = re.compile(r"\s*(max|min|subject|such|st\b|s\.t\.)", re.IGNORECASE)
_LP_CONSTRAINTS = re.compile(
    r"^[ \t]*(?:subject +to|such +that|s\.t\.|st)\s+(?=\S)", re.IGNORECASE | re.MULTILINE
)
# dimod reads past these sections without a word.
_LP_OTHER_CONSTRAINTS = re.compile(
    r"^[ \t]*(?:sos[12]?|semi(?:s|-continuous)?|(?:lazy|general) +constraints|user +cuts)[ \t]*\n"
    r"(?!\s*(?:end|bin\w*|gen\w*|semi\S*|sos)[ \t]*$)",
    re.IGNORECASE | re.MULTILINE,
)
_SUBSCRIPT = re.compile(r"(?<=\w)\[([^\]\s]*)\]")  # Gurobi's x[1,2], which dimod takes for a quadratic part
# dimod also takes the start of a name such as inflow or nanny for a number.
_NUMBER_LIKE = re.compile(r"(?<![^\s:*+\[-])(?=inf|nan)(?!(?:inf|infinity|nan)\b)", re.IGNORECASE)
_SHIELD = "{!}"
_HIDDEN_SUBSCRIPT = re.compile(r"\{~(.*?)~\}")


def read_bqm_json(request: Request, text: str) -> Polynomial:
    """What `to_serializable` returns, as JSON."""
    dimod = library("dimod", request, "dimod's JSON")
    document = json_object(request, text)
    with parsing(request, "dimod JSON"):
        # dimod's compiled code trusts these arrays.
        size, ends = len(document["variable_labels"]), document["quadratic_head"] + document["quadratic_tail"]
        if len(document["linear_biases"]) != size or not all(end in range(size) for end in ends):
            raise ValueError("the biases do not match variable_labels")
        model = dimod.BinaryQuadraticModel.from_serializable(document)
    return _binary_model(request, model)


def read_bqm_file(request: Request, data: bytes) -> Polynomial:
    """What `to_file` writes, for a binary, a quadratic or a constrained model."""
    dimod = library("dimod", request, "a dimod model")
    owners = {
        b"DIMODB": "BinaryQuadraticModel",
        b"DIMODQ": "QuadraticModel",
        b"DIMODC": "ConstrainedQuadraticModel",
    }
    with parsing(request, "as a dimod model"):
        model = getattr(dimod, owners[data[:6]]).from_file(io.BytesIO(data))
    if isinstance(model, dimod.BinaryQuadraticModel):
        return _binary_model(request, model)
    if getattr(model, "constraints", None):
        raise request.error(NO_CONSTRAINTS)
    return _general_model(request, model)


def read_lp(request: Request, text: str) -> Polynomial:
    """A linear or quadratic objective in 0/1 variables."""
    dimod = library("dimod", request, "an LP file")
    text = LP_COMMENT.sub("", text)
    sense = _LP_SENSE.match(text)
    if sense is None:
        raise request.error("an LP file must begin with Minimize or Maximize")
    if other := _LP_OTHER_CONSTRAINTS.search(text):
        raise request.error(f"line {line_at(text, other.start())}: {NO_CONSTRAINTS}")
    if text.split()[-1].lower() != "end":
        raise request.error(
            f"line {line_at(text, len(text.rstrip()))}: End is missing; is the LP file cut short?"
        )
    try:
        model = dimod.lp.loads(_NUMBER_LIKE.sub(_SHIELD, _SUBSCRIPT.sub(r"{~\1~}", text)))
    except (ValueError, RuntimeError, IndexError, TypeError):
        raise request.error(
            "is not an LP file that dimod can read; a quadratic part is written + [ 2 x * y ] / 2"
        ) from None
    if model.constraints:
        section = _LP_CONSTRAINTS.search(text)
        raise request.error((f"line {line_at(text, section.end())}: " if section else "") + NO_CONSTRAINTS)
    maximize = sense.group(1).lower() == "max"
    return _general_model(request, model, maximize, _name_as_written)


def _name_as_written(name: str) -> str:
    return _HIDDEN_SUBSCRIPT.sub(r"[\1]", name.replace(_SHIELD, ""))


def _terms(model: Any) -> list[Term]:
    linear = [((variable,), bias) for variable, bias in model.iter_linear()]
    return [((), model.offset), *linear, *(((u, v), bias) for u, v, bias in model.iter_quadratic())]


def _binary_model(request: Request, model: Any) -> Polynomial:
    kind = "ising" if model.vartype.name == "SPIN" else "qubo"
    return model_polynomial(request, kind, list(model.variables), _terms(model))


def _general_model(
    request: Request, model: Any, maximize: bool = False, name_of: Callable[[Any], Hashable] = str
) -> Polynomial:
    """A model that may also have integer and real variables."""
    kinds, constants = set(), {}
    for variable in model.variables:
        vartype, bounds = (
            model.vartype(variable).name,
            (model.lower_bound(variable), model.upper_bound(variable)),
        )
        if vartype == "SPIN" or (vartype != "REAL" and bounds == (0, 1)):
            kinds.add("ising" if vartype == "SPIN" else "qubo")
        elif vartype == "REAL" and bounds[0] == bounds[1]:  # how Gurobi and PuLP write a constant
            constants[variable] = bounds[0]
        elif vartype == "BINARY":
            raise request.error(f"a bound fixes the variable {name_of(variable)!r}; {NO_CONSTRAINTS}")
        else:
            raise request.error(
                f"the variable {name_of(variable)!r} is {vartype.lower()}; all must be binary"
            )
    if len(kinds) > 1:
        raise request.error("the model mixes spins with 0/1 variables; change them all to one vartype")
    sign = -1 if maximize else 1  # dimod negates an objective that is maximised
    terms: list[Term] = [
        (
            [name_of(v) for v in term if v not in constants],
            sign * bias * prod(constants.get(v, 1) for v in term),
        )
        for term, bias in _terms(getattr(model, "objective", model))
    ]
    variables = [name_of(variable) for variable in model.variables if variable not in constants]
    return model_polynomial(request, kinds.pop() if kinds else "qubo", variables, terms, maximize)
