"""CPLEX's LP format, with the liberties that other writers take."""

import re
from decimal import localcontext

from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.programs.convert import problem_in_file
from borealis_mpi.formats.programs.lp_text import (
    END,
    NAME_NEVER_STARTS,
    NUMBER_STARTS,
    Section,
    SectionTokens,
    Splitter,
    sections_of,
)
from borealis_mpi.formats.programs.program import (
    INFINITY,
    UNROUNDED,
    Exact,
    Expression,
    Program,
    Row,
    Variable,
    halved,
)
from borealis_mpi.formats.programs.words import Numbers
from borealis_mpi.formats.text.tokens import quoted
from borealis_mpi.problems.base import Problem

_NOT_SOLVED = {
    "general_constraints": "general constraints",
    "semi": "semi-continuous variables",
    "sos": "SOS constraints",
    "piecewise": "piecewise-linear functions",
    "scenario": "scenarios",
}
# Whether a comparison gives what is on its left a lower and an upper limit.
_SIDES = (
    dict.fromkeys(("<", "<=", "=<"), (False, True))
    | dict.fromkeys((">", ">=", "=>"), (True, False))
    | dict.fromkeys(("=", "=="), (True, True))
)
_SIGNS = {"+": 1, "-": -1}
_AFTER_A_SUM = {END, "]", *_SIDES}
_POWERS = {"1": 1, "2": 2}
_DECLARED_NAME = re.compile(r"(?:\[[^\[\]]*\]|[^:])*+")

Limits = list[Exact | None]  # a lower and an upper one


def read_lp(file: InputFile, text: str) -> Problem:
    return problem_in_file(file, parse_lp(file, text), may_be_bare=True)


def parse_lp(file: InputFile, text: str) -> Program:
    """Variables are numbered by their first use in the objective, the rows, the bounds and the types."""
    objective, *sections = sections_of(file, text)
    if re.match(r"\s*multi-objectives?\s", objective.text, re.IGNORECASE):
        raise file.error(f"line {objective.line}: several objectives are not supported")
    for kind, line, body in sections:
        if kind in _NOT_SOLVED and (words := body.split(None, 1)):
            raise file.error(
                f"line {line}: {_NOT_SOLVED[kind]} are not supported, and the file has {quoted(words[0])}"
            )
    integers, binaries = (_declared(file, sections, kind) for kind in ("integer", "binary"))
    parser = _Parser(file, integers.keys() | binaries.keys())
    with localcontext(UNROUNDED):
        parser.read_objective(objective)
        for kind, read in (("rows", parser.read_rows), ("bounds", parser.read_bounds)):
            for section in sections:
                if section.kind == kind:
                    read(section)
    for name, line in (integers | binaries).items():
        variable = parser.program.variables[parser.position(name, line)]
        variable.type = "binary" if name in binaries else "integer"
    return parser.program


def _declared(file: InputFile, sections: list[Section], kind: str) -> dict[str, int]:
    """The names in the lists of one type, with their lines."""
    names: dict[str, int] = {}
    for section in (each for each in sections if each.kind == kind):
        for line, text in enumerate(section.text.split("\n"), section.line):
            for word in text.split():
                if word[0] in NAME_NEVER_STARTS or not _DECLARED_NAME.fullmatch(word):
                    raise file.error(f"line {line}: expected a variable's name, found {quoted(word)}")
                names.setdefault(word, line)
    return names


class _Parser:
    """Each private method takes the place of a token, and returns the place after what it has read."""

    def __init__(self, file: InputFile, declared: set[str]) -> None:
        self.program = Program()
        self._file, self._declared, self._splitter = file, declared, Splitter(declared)
        self._positions: dict[str, int] = {}
        self._numbers = Numbers()

    def position(self, name: str, line: int) -> int:
        if name not in self._positions:
            self._positions[name] = len(self._positions)
            self.program.variables.append(Variable(name, line))
        return self._positions[name]

    def read_objective(self, section: Section) -> None:
        self._open(section)
        self.program.maximize = section.kind == "max"
        start = 1 if self._tokens[0] == ":" else 2 if self._tokens[1] == ":" else 0
        end = self._sum(start, self.program.objective, 1, is_objective=True)
        if self._tokens[end] != END:
            raise self._text.unexpected(end, "+, - or a section such as Subject To or Binary")

    def read_rows(self, section: Section) -> None:
        tokens, place = self._open(section), 0
        while tokens[place] != END:
            line, name = self._text.line(place), tokens[place] if tokens[place + 1] == ":" else ""
            terms: Expression = {}
            limits: Limits = [None, None]
            place = self._left_limit(place + 2 * bool(name), limits)
            place = self._right_limit(self._sum(place, terms, 1), limits)
            if tokens[place] in ("->", "<->"):
                row = f", and {quoted(name)} is one" if name else ""
                raise self._text.error(place, f"indicator constraints are not supported{row}")
            lower, upper = limits
            constant = terms.pop((), 0)
            lower, upper = -INFINITY if lower is None else lower, INFINITY if upper is None else upper
            self.program.rows.append(Row(name, line, terms, lower - constant, upper - constant))

    def read_bounds(self, section: Section) -> None:
        tokens, place = self._open(section), 0
        while tokens[place] != END:
            limits: Limits = [None, None]
            place = self._left_limit(place, limits)
            variable = self.program.variables[self._variable(place)]
            variable.line = self._text.line(place)
            if limits == [None, None] and tokens[place + 1].lower() == "free":
                limits, place = [-INFINITY, INFINITY], place + 2
            else:
                place = self._right_limit(place + 1, limits)
            variable.lower = variable.lower if limits[0] is None else limits[0]
            variable.upper = variable.upper if limits[1] is None else limits[1]

    def _open(self, section: Section) -> list[str]:
        self._text = SectionTokens(self._file, section, self._splitter)
        self._tokens = self._text.tokens
        return self._tokens

    def _left_limit(self, place: int, limits: Limits) -> int:
        """Any `3 <=` that begins a range. In a row with nothing else, `0 <= 3`, it is the constant."""
        value, after = self._limit(place)
        if value is None or self._tokens[after] not in _SIDES:
            return place
        if (limit := self._limit(after + 1))[0] is not None and not self._goes_on(limit[1]):
            return place
        limits[:] = (value if is_set else None for is_set in reversed(_SIDES[self._tokens[after]]))
        return after + 1

    def _goes_on(self, place: int) -> bool:
        """Whether the number before this place is a coefficient."""
        is_on_same_line = self._text.line(place) == self._text.line(place - 1)
        return self._tokens[place] != END and self._tokens[place + 1] != ":" and is_on_same_line

    def _right_limit(self, place: int, limits: Limits) -> int:
        if self._tokens[place] not in _SIDES:
            if limits == [None, None]:
                raise self._text.unexpected(place, "<=, >= or =")
            return place
        value, after = self._limit(place + 1)
        if value is None:
            raise self._text.unexpected(after, "a number after the comparison")
        for side, is_set in enumerate(_SIDES[self._tokens[place]]):
            if is_set and limits[side] is not None:
                raise self._text.error(place, "the two comparisons of a range must both be <= or both >=")
            limits[side] = value if is_set else limits[side]
        return after

    def _limit(self, place: int) -> tuple[Exact | None, int]:
        sign = 1
        while self._tokens[place] in _SIGNS:
            sign, place = sign * _SIGNS[self._tokens[place]], place + 1
        token = self._tokens[place]
        if token.lower() in ("inf", "infinity") and token not in self._declared:
            return sign * INFINITY, place + 1
        return (sign * self._number(place), place + 1) if token[0] in NUMBER_STARTS else (None, place)

    def _sum(self, place: int, terms: Expression, depth: int, is_objective: bool = False) -> int:
        """Add to `terms` until something follows that is no signed term."""
        tokens, first = self._tokens, place
        while True:
            start = place
            value: Exact = 1
            while (token := tokens[place]) in _SIGNS:
                value, place = value * _SIGNS[token], place + 1
            if place == start and token != "[" and (place > first or token in _AFTER_A_SUM):
                return place
            if has_number := token[0] in NUMBER_STARTS:
                value, place = value * self._number(place), place + 1
                if tokens[place] == "*":
                    has_number, place = False, place + 1
                token = tokens[place]
            if token == "[" and depth == 1:
                place = self._bracket(place, terms, value, is_objective)
                continue
            if has_number and (token[0] in NAME_NEVER_STARTS or tokens[place + 1] == ":"):
                self._refuse_exponent_like_a_name(place - 1)
                product: tuple[int, ...] = ()
            else:
                product, place = self._product(place)
            terms[product] = terms[product] + value if product in terms else value

    def _product(self, place: int) -> tuple[tuple[int, ...], int]:
        tokens, factors = self._tokens, []
        while True:
            factors.append(self._variable(place))
            if tokens[place + 1] == "^":
                place += 2
                if tokens[place] not in _POWERS:
                    raise self._text.unexpected(place, "the power 2")
                factors += factors[-1:] * (_POWERS[tokens[place]] - 1)
            if tokens[place + 1] != "*":
                factors.sort()
                return tuple(factors), place + 1
            place += 2

    def _bracket(self, place: int, terms: Expression, factor: Exact, is_objective: bool) -> int:
        inner: Expression = {}
        place = self._sum(place + 1, inner, 2)
        if self._tokens[place] != "]":
            raise self._text.unexpected(place, "+, - or ]")
        if is_halved := self._tokens[place + 1] == "/":
            place += 2
            if self._tokens[place][0] not in NUMBER_STARTS or self._number(place) != 2:
                raise self._text.unexpected(place, "2 after ] /")
        elif is_objective and inner:  # some readers would halve it all the same
            raise self._text.error(place, "in the objective, a quadratic part is written + [ 2 x * y ] / 2")
        for product, value in inner.items():
            value = halved(factor * value) if is_halved else factor * value
            terms[product] = terms[product] + value if product in terms else value
        return place + 1

    def _variable(self, place: int) -> int:
        name = self._tokens[place]
        if (position := self._positions.get(name)) is not None:
            return position
        if name[0] in NAME_NEVER_STARTS:
            raise self._text.unexpected(place, "a variable's name")
        return self.position(name, self._text.line(place))

    def _number(self, place: int) -> Exact:
        if (value := self._numbers[self._tokens[place]]) is None:
            raise self._text.unexpected(place, "a number of ordinary size")
        return value

    def _refuse_exponent_like_a_name(self, place: int) -> None:
        token = self._tokens[place]
        if (name := token.lstrip("0123456789.")) in self._declared:
            raise self._text.error(place, f"{token} could be a number or a multiple of {name}; add a space")
