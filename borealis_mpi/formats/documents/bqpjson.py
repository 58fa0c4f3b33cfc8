"""bqpjson: the objective is scale * (offset + linear terms + quadratic terms)."""

import re

from borealis_mpi.formats.documents.libraries import parsing
from borealis_mpi.formats.documents.objectives import Term, json_object, model_polynomial
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.problems.inputs.values import is_real
from borealis_mpi.problems.polynomial import Polynomial


def read_bqpjson(file: InputFile, text: str) -> Polynomial:
    """Any solutions in the file are ignored."""
    document = json_object(file, text, _number)
    for key, value in document.items():
        if value and re.search("constraint|(?<!linear)(?<!quadratic)_terms", key):
            raise file.error(f"bqpjson has no key {key!r}, and what it holds cannot be left out")
    with parsing(file, "bqpjson"):
        kind = {"spin": "ising", "boolean": "qubo"}[document["variable_domain"]]
        variables = document["variable_ids"]
        scale, offset = document.get("scale", 1), document.get("offset", 0)
        terms: list[Term] = [((), offset)]
        terms += [((term["id"],), term["coeff"]) for term in document["linear_terms"]]
        terms += [((term["id_tail"], term["id_head"]), term["coeff"]) for term in document["quadratic_terms"]]
        strangers = {variable for term, _ in terms for variable in term}.difference(variables)
    if strangers:
        raise file.error(f"a term has the variable {strangers.pop()!r}, which variable_ids does not list")
    for pair, _ in terms:
        if kind == "ising" and len(pair) == 2 and pair[0] == pair[1]:
            raise file.error(f"a quadratic term joins the spin {pair[0]!r} to itself")
    for number in (scale, *(coefficient for _, coefficient in terms)):
        if not is_real(number) or abs(number) > 1e300:
            raise file.error(f"expected a finite number as scale, offset or coeff, found {number!r:.40}")
    if scale != 1 or offset != 0:
        file.notices.append(f"the objective includes the file's scale, {scale}, and its offset, {offset}")
    return model_polynomial(file, kind, variables, [(term, scale * value) for term, value in terms])


def _number(word: str) -> int | float:
    """As a double, 1.0 would round a large whole number that it scales."""
    return int(word.partition(".")[0]) if re.fullmatch(r"-?[0-9]+\.0+", word) else float(word)
