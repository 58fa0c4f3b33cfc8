"""dimod's JSON and binary models, through dimod."""

import io
from math import prod
from typing import Any

from borealis_mpi.errors import blamed
from borealis_mpi.formats.documents.libraries import library, parsing
from borealis_mpi.formats.documents.objectives import Term, json_object, model_polynomial
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.programs.convert import problem_in_file
from borealis_mpi.formats.programs.cqm import program_of
from borealis_mpi.formats.text.tokens import quoted
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.kinds import KIND_OF_VARTYPE
from borealis_mpi.problems.polynomial import Polynomial

_KINDS = {("SPIN", -1, 1): "ising", ("BINARY", 0, 1): "qubo", ("INTEGER", 0, 1): "qubo"}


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


def read_bqm_file(file: InputFile, data: bytes) -> Problem:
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
    if isinstance(model, dimod.QuadraticModel):
        model = dimod.ConstrainedQuadraticModel.from_quadratic_model(model)
    return _general_model(file, model)


def _terms(model: Any) -> list[Term]:
    linear = [((variable,), bias) for variable, bias in model.iter_linear()]
    return [((), model.offset), *linear, *(((u, v), bias) for u, v, bias in model.iter_quadratic())]


def _general_model(file: InputFile, cqm: Any) -> Problem:
    """It is a plain Ising model or QUBO if it has no constraint, and one type of variable that can vary."""
    types = {v: (cqm.vartype(v).name, cqm.lower_bound(v), cqm.upper_bound(v)) for v in cqm.variables}
    constants = {v: lower for v, (name, lower, upper) in types.items() if name == "REAL" and lower == upper}
    kinds = {_KINDS.get(each) for variable, each in types.items() if variable not in constants}
    if cqm.constraints or len(kinds) > 1 or None in kinds:
        return _program(file, cqm)
    terms: list[Term] = [
        ([str(v) for v in term if v not in constants], bias * prod(constants.get(v, 1) for v in term))
        for term, bias in _terms(cqm.objective)
    ]
    variables = [str(variable) for variable in cqm.variables if variable not in constants]
    return model_polynomial(file, next(filter(None, kinds), "qubo"), variables, terms)


def _program(file: InputFile, cqm: Any) -> Problem:
    for label in (label for label, constraint in cqm.constraints.items() if constraint.lhs.is_soft()):
        advice = (
            "load the model with dimod, and give it to sample_cqm of borealis_mpi.sampler.BorealisSampler"
        )
        raise file.error(f"the constraint {quoted(str(label))} is soft; {advice}")
    if any(cqm.vartype(variable).name == "SPIN" for variable in cqm.variables):
        file.notices.append("spins are read as 0/1 variables, so a solution has 0 where a spin is -1")
    with blamed(file.name):
        program = program_of(cqm, str)
    return problem_in_file(file, program)
