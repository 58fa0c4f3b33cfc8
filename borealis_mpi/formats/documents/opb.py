"""The objective of a pseudo-Boolean (OPB) file: `min: +2 x1 ~x2 -3 x3 ;`."""

import re
from collections.abc import Hashable, Iterator
from itertools import combinations

from borealis_mpi.formats.documents.libraries import line_at
from borealis_mpi.formats.documents.objectives import NO_CONSTRAINTS, Term, model_polynomial
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.registry import OPB_COMMENT
from borealis_mpi.formats.text.tokens import exact_number, is_number, quoted
from borealis_mpi.problems.base import Number
from borealis_mpi.problems.limits import MAX_VARIABLES, check_limit
from borealis_mpi.problems.polynomial import Polynomial

_OBJECTIVE = re.compile(r"\s*(min|max)\s*:([^;]*)(;?)\s*", re.IGNORECASE)
_TOKEN = re.compile(
    r"(?P<number>(?:[-+]\s*)?[0-9.][0-9.]*(?:e[-+]?[0-9]+)?)|(?P<literal>~?[a-z_][\w\[\],.]*)"
    r"|\*\s*[-+0-9.]+|[^\s*]+",  # a * may stand before a literal, but a number there would begin a new term
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"[xX][1-9][0-9]{0,17}")
_MAX_EXPANSION = 5_000_000  # a product with k negations becomes 2^k terms

Product = tuple[Number, list[str]]  # a coefficient and literals


def read_opb(file: InputFile, text: str) -> Polynomial:
    """The variables x1, x2, ... have the labels 1, 2, ..., as in a file of clauses."""
    stated_size = re.search(r"#variable=\s*([0-9]{1,18})", text[:1000])
    promised = re.search(r"#constraint=\s*([1-9][0-9]*)", text[:1000])
    text = OPB_COMMENT.sub("", text)
    objective = _OBJECTIVE.match(text)
    end = objective.end() if objective else len(text) - len(text.lstrip())
    if end < len(text):
        raise file.error(f"line {line_at(text, end)}: only an OPB file's objective is read; {NO_CONSTRAINTS}")
    if objective is None:
        raise file.error("an OPB file needs an objective, `min: ... ;`")
    if not objective.group(3):
        raise file.error(f"line {line_at(text, len(text.rstrip()))}: the objective does not end with ;")
    if promised and not file.accept_short:
        raise file.error(
            f"line 1: the header promises {promised.group(1)} constraints; is the file cut short?"
        )

    products = _products(file, text, *objective.span(2))
    expansion = sum(2 ** "".join(literals).count("~") - 1 for _, literals in products)
    check_limit(min(expansion, 10**18), _MAX_EXPANSION, "terms from multiplying out negations", file.name)
    names = list(dict.fromkeys(literal.lstrip("~") for _, literals in products for literal in literals))
    variables: list[Hashable] = list(names)
    label_of: dict[str, Hashable] = dict(zip(names, names, strict=True))
    if all(map(_NUMBERED.fullmatch, names)):
        numbers = {name: int(name[1:]) for name in names}
        size = int(stated_size.group(1)) if stated_size else 0
        check_limit(size, MAX_VARIABLES, "variables", file.name)
        # Files that skip numbers count only the variables that they use.
        unused = range(1, size + 1) if max(numbers.values(), default=0) <= size else ()
        variables, label_of = [*sorted({*numbers.values(), *unused})], dict(numbers)
    terms = [term for product in products for term in _multiplied_out(product, label_of)]
    return model_polynomial(file, "qubo", variables, terms, objective.group(1).lower() == "max")


def _products(file: InputFile, text: str, start: int, end: int) -> list[Product]:
    products: list[Product] = []
    for token in _TOKEN.finditer(text, start, end):
        word = "".join(token.group().split())
        if token.lastgroup == "literal" and products:
            products[-1][1].append(word)
        elif token.lastgroup == "number" and is_number(word):
            products.append((exact_number(word), []))
        else:
            cause = f"expected a coefficient and then its literals, found {quoted(word)}"
            raise file.error(f"line {line_at(text, token.start())}: {cause}")
    return products


def _multiplied_out(product: Product, label_of: dict[str, Hashable]) -> Iterator[Term]:
    """~x is 1 - x."""
    coefficient, literals = product
    plain = [label_of[literal] for literal in literals if literal[0] != "~"]
    negated = [label_of[literal[1:]] for literal in literals if literal[0] == "~"]
    for count in range(len(negated) + 1):
        for chosen in combinations(negated, count):
            yield list(dict.fromkeys([*plain, *chosen])), (-1) ** count * coefficient
