"""dimod's JSON and binary models, through dimod."""

import io
from math import prod
from typing import Any

from borealis_mpi.formats.documents.libraries import library, parsing
from borealis_mpi.formats.documents.objectives import Term, json_object, model_polynomial
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.problems.kinds import KIND_OF_VARTYPE
from borealis_mpi.problems.polynomial import Polynomial

_AS_LP = "save it as an LP file, with dimod.lp.dump"


def read_bqm_json(file: InputFile, text: str) -> Polynomial:
    """What `to_serializable` returns, as JSON."""
    dimod = library("dimod", file, "dimod's JSON")
    document = json_object(file, text)
    with parsing(file, "dimod JSON"):
        # dimod's compiled code trusts these arrays.
        size, ends = len(document["variable_labels"]), document["quadratic_head"] + document["quadratic_tail"]
        if len(document["linear_biases"]) != size or not all(end in range(size) for end in ends):
            raise ValueError("the biases do not match variable_labels")
        model = dimod.BinaryQuadraticModel.from_serializable(document)
        labels = list(model.variables)
        pairs = zip(document["quadratic_head"], document["quadratic_tail"], strict=True)
        products = [(), *((label,) for label in labels), *((labels[u], labels[v]) for u, v in pairs)]
        biases = [document["offset"], *document["linear_biases"], *document["quadratic_biases"]]
        # dimod keeps doubles, which would round such a whole number.
        is_rounded = any(isinstance(bias, int) and bias != float(bias) for bias in biases)
        terms = list(zip(products, biases, strict=True)) if is_rounded else _terms(model)
    return model_polynomial(file, KIND_OF_VARTYPE[model.vartype.name], labels, terms)


def read_bqm_file(file: InputFile, data: bytes) -> Polynomial:
    """What `to_file` writes, for a binary, a quadratic or a constrained model."""
    dimod = library("dimod", file, "a dimod model")
    owners = {
        b"DIMODB": "BinaryQuadraticModel",
        b"DIMODQ": "QuadraticModel",
        b"DIMODC": "ConstrainedQuadraticModel",
    }
    with parsing(file, "as a dimod model"):
        model = getattr(dimod, owners[data[:6]]).from_file(io.BytesIO(data))
    if isinstance(model, dimod.BinaryQuadraticModel):
        return model_polynomial(file, KIND_OF_VARTYPE[model.vartype.name], [*model.variables], _terms(model))
    if getattr(model, "constraints", None):
        raise file.error(f"the model has constraints; {_AS_LP}")
    return _general_model(file, model)


def _terms(model: Any) -> list[Term]:
    linear = [((variable,), bias) for variable, bias in model.iter_linear()]
    return [((), model.offset), *linear, *(((u, v), bias) for u, v, bias in model.iter_quadratic())]


def _general_model(file: InputFile, model: Any) -> Polynomial:
    """A model that may also have integer and real variables."""
    kinds, constants = set(), {}
    for variable in model.variables:
        vartype = model.vartype(variable).name
        bounds = model.lower_bound(variable), model.upper_bound(variable)
        if vartype == "SPIN" or (vartype != "REAL" and bounds == (0, 1)):
            kinds.add("ising" if vartype == "SPIN" else "qubo")
        elif vartype == "REAL" and bounds[0] == bounds[1]:
            constants[variable] = bounds[0]
        elif vartype == "BINARY":
            raise file.error(f"a bound fixes the variable {str(variable)!r}; {_AS_LP}")
        else:
            raise file.error(f"the variable {str(variable)!r} is {vartype.lower()}; all must be binary")
    if len(kinds) > 1:
        raise file.error("the model mixes spins with 0/1 variables; change them all to one vartype")
    terms: list[Term] = [
        ([str(v) for v in term if v not in constants], bias * prod(constants.get(v, 1) for v in term))
        for term, bias in _terms(getattr(model, "objective", model))
    ]
    variables = [str(variable) for variable in model.variables if variable not in constants]
    return model_polynomial(file, kinds.pop() if kinds else "qubo", variables, terms)
