"""Pseudo-Boolean files: OPB, as in `min: +2 x1 ~x2 ; +1 x1 +1 x3 >= 1 ;`, and WBO, which has soft rows."""

import re
from collections.abc import Hashable, Iterator
from itertools import combinations

import numpy as np

from borealis_mpi.errors import InputError, blamed
from borealis_mpi.formats.documents.libraries import line_at
from borealis_mpi.formats.documents.objectives import Term, model_polynomial
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.programs.program import Exact
from borealis_mpi.formats.programs.words import Numbers
from borealis_mpi.formats.registry import OPB_COMMENT
from borealis_mpi.formats.text.tokens import quoted
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.constrained import Constrained, NamedRows, WrittenRow
from borealis_mpi.problems.integers import Columns, ProgramObjective
from borealis_mpi.problems.limits import MAX_VARIABLES, check_limit
from borealis_mpi.problems.rows import Product

_OBJECTIVE = re.compile(r"\s*(min|max)\s*:([^;]*)(;?)", re.IGNORECASE)
_TOP = re.compile(r"\s*soft\s*:\s*\+?([0-9]{0,400})\s*;", re.IGNORECASE)
_ROW = re.compile(r"\s*+(?=\S)(?:\[([^\];]*)\])?([^;<>=]*)([<>=]*)([^;]*)(;?)")
_TOKEN = re.compile(
    r"((?:[-+]\s*)?[0-9.][0-9.]*(?:e[-+]?[0-9]+)?)|(~?[a-z_][\w\[\],.]*)"
    r"|(\*\s*[-+0-9.]+|[^\s*]+)",  # a * may stand before a literal, but a number there would begin a new term
    re.IGNORECASE,
)
_SIDES = {">=": (True, False), "<=": (False, True), "=": (True, True)}
_NUMBERED = re.compile(r"[xX][1-9][0-9]{0,17}")
_MAX_EXPANSION = 5_000_000  # in the objective, a product with k negations becomes 2^k terms


def read_opb(file: InputFile, text: str) -> Problem:
    """A file with only an objective has the labels 1, 2, ... for x1, x2, ..., as a file of clauses does."""
    stated_size, promised = (
        int(found[1]) if (found := re.search(rf"#{word}=\s*([0-9]{{1,18}})", text[:1000])) else 0
        for word in ("variable", "constraint")
    )
    text = OPB_COMMENT.sub("", text)
    parser, objective = _Parser(file, text), _OBJECTIVE.match(text)
    if objective and not objective[3]:
        raise parser.error(len(text.rstrip()), "the objective does not end with ;")
    products, coefficients = parser.terms(*objective.span(2)) if objective else ([], [])
    start = objective.end() if objective else 0
    soft = _TOP.match(text, start)
    rows = list(parser.rows(soft.end() if soft else start, bool(soft)))
    if len(rows) < promised and not file.accept_short:
        cause = f"the header promises {promised} constraints, but {len(rows)} follow"
        raise file.error(f"line 1: {cause}; is the file cut short?")
    if not (objective or rows):
        raise file.error("an OPB file needs an objective, `min: ... ;`, or a constraint")

    expansion = sum(2 ** sum(literal & 1 for literal in product) - 1 for product in products)
    check_limit(min(expansion, 10**18), _MAX_EXPANSION, "terms from multiplying out negations", file.name)
    used, variables = _labels(file, list(parser.positions), stated_size, bool(rows))
    terms = [
        term for each in zip(products, coefficients, strict=True) for term in _multiplied_out(*each, used)
    ]
    plain = model_polynomial(
        file, "qubo", variables, terms, bool(objective and objective[1].lower() == "max")
    )
    if not rows:
        return plain
    place_of = {label: place for place, label in enumerate(variables)}
    if all(map(_NUMBERED.fullmatch, map(str, variables))):
        plain.aliases = {str(label)[1:]: place for label, place in place_of.items()}
    with blamed(file.name):
        named = NamedRows.of(rows)
    places, literals = np.array([place_of[label] for label in used], np.int64), named.rows.literals
    literals[:] = 2 * places[literals >> 1] + (literals & 1)
    program = ProgramObjective(plain, Columns())
    program.is_stated = bool(objective or soft)
    return Constrained(program, named, int(soft[1]) if soft and soft[1] else None)


def _labels(
    file: InputFile, names: list[str], size: int, has_rows: bool
) -> tuple[list[Hashable], list[Hashable]]:
    """Those of these names, and those of all variables in their order."""
    if not all(map(_NUMBERED.fullmatch, names)):
        return [*names], [*names]
    check_limit(size, MAX_VARIABLES, "variables", file.name)
    numbers = [int(name[1:]) for name in names]
    # Files that skip numbers count only the variables that they use.
    every = sorted({*numbers, *(range(1, size + 1) if max(numbers, default=0) <= size else ())})
    if not has_rows:
        return [*numbers], [*every]
    name_of = dict(zip(numbers, names, strict=True))
    return [name_of[each] for each in numbers], [name_of.get(each, f"x{each}") for each in every]


class _Parser:
    """Literals are coded as in `Terms`, with the variables in the order of their first use."""

    def __init__(self, file: InputFile, text: str) -> None:
        self._file, self._text, self._numbers = file, text, Numbers()
        self.positions: dict[str, int] = {}
        self._literals: dict[str, Product] = {}

    def error(self, place: int, cause: str) -> InputError:
        return self._file.error(f"line {line_at(self._text, place)}: {cause}")

    def rows(self, start: int, may_be_soft: bool) -> Iterator[WrittenRow]:
        text, line, counted = self._text, 1, 0
        while row := _ROW.match(text, start):
            start, first = row.end(), row.start(2 if row[1] is None else 1)
            line, counted = line + text.count("\n", counted, first), first
            products, coefficients = self.terms(*row.span(2))
            if not row[5]:
                raise self.error(first, "the constraint does not end with ;, so is the file cut short?")
            if row[3] not in _SIDES:
                raise self.error(row.start(3), f"expected >=, <= or =, found {quoted(row[3] or ';')}")
            if (limit := self._numbers[re.sub(r"(?<=[-+])\s+", "", row[4].strip())]) is None:
                raise self.error(row.start(4), f"expected a number and ;, found {quoted(row[4].strip())}")
            lower, upper = (limit if is_set else None for is_set in _SIDES[row[3]])
            price = None if row[1] is None else self._price(first, row[1].strip(), may_be_soft)
            yield WrittenRow(f"line {line}", products, coefficients, lower, upper, price)

    def terms(self, start: int, end: int) -> tuple[list[Product], list[Exact]]:
        products: list[Product] = []
        coefficients = []
        for token in _TOKEN.finditer(self._text, start, end):
            number, literal, other = token.groups()
            if literal and products:
                products[-1] += self._literals.get(literal) or self._new_literal(literal)
            elif number and (value := self._numbers["".join(number.split())]) is not None:
                products.append(())
                coefficients.append(value)
            else:
                found = quoted("".join((number or literal or other).split()))
                raise self.error(
                    token.start(), f"expected a coefficient and then its literals, found {found}"
                )
        return products, coefficients

    def _new_literal(self, word: str) -> Product:
        position = self.positions.setdefault(word.lstrip("~"), len(self.positions))
        return self._literals.setdefault(word, (2 * position + (word[0] == "~"),))

    def _price(self, place: int, word: str, may_be_soft: bool) -> int:
        if not may_be_soft:
            raise self.error(place, "a constraint with a cost needs the line `soft: ;` before the first one")
        if not isinstance(price := self._numbers[word], int) or price < 0:
            raise self.error(place, f"a cost must be a whole number and not negative, found {quoted(word)}")
        return price


def _multiplied_out(product: Product, coefficient: Exact, labels: list[Hashable]) -> Iterator[Term]:
    """~x is 1 - x."""
    plain = [labels[literal >> 1] for literal in product if not literal & 1]
    negated = [labels[literal >> 1] for literal in product if literal & 1]
    value = coefficient if isinstance(coefficient, int) else float(coefficient)
    for count in range(len(negated) + 1):
        for chosen in combinations(negated, count):
            yield list(dict.fromkeys([*plain, *chosen])), (-1) ** count * value
