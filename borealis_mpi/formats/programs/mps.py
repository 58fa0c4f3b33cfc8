"""MPS files, free or fixed, with the sections that solvers have added."""

import re
from collections.abc import Callable, Iterator
from decimal import localcontext

from borealis_mpi.errors import InputError
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.programs.convert import problem_in_file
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
from borealis_mpi.formats.programs.words import Numbers, lines_of
from borealis_mpi.formats.text.tokens import quoted
from borealis_mpi.problems.base import Problem

_NOT_SOLVED = {
    "SOS": "SOS constraints",
    "SETS": "SOS constraints",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear functions",
    "PWLNAM": "piecewise-linear functions",
    "CSECTION": "cones",
    "SCENARIOS": "scenarios",
}
_WITH_A_WORD = {"NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION", "LAZYCONS"}
_ROW_SECTIONS = "ROWS", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS"
_QUADRATIC_SECTIONS = "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"
_SENSE = re.compile(r"(min|max)(?:imi[sz]e)?", re.IGNORECASE)
_PULPS_SENSE = re.compile(r"\s*\*SENSE:Maximize")
_FIELDS = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")


def read_mps(file: InputFile, text: str) -> Problem:
    return problem_in_file(file, parse_mps(file, text))


def parse_mps(file: InputFile, text: str) -> Program:
    """The fixed form is the free one, unless its names hold spaces, which no free reading survives."""
    faults = []
    for split in (str.split, _fixed_fields):
        parser = _Parser(file, text, split)
        try:
            with localcontext(UNROUNDED):
                program = parser.read()
        except InputError as error:
            faults.append((parser.line, error))
            if _fixed_fields(parser.text) == parser.text.split():
                break
        else:
            file.notices += parser.notices
            return program
    raise max(faults, key=lambda fault: fault[0])[1]


def _fixed_fields(line: str) -> list[str]:
    fields = _FIELDS.fullmatch(line.ljust(61))
    return [word for field in fields.groups() if (word := field.strip())] if fields else line.split()


class _Parser:
    def __init__(self, file: InputFile, text: str, split: Callable[[str], list[str]]) -> None:
        self.line, self.text, self.notices = 0, "", list[str]()
        self._file, self._split, self._lines = file, split, enumerate(lines_of(text), 1)
        self._program, self._numbers = Program(), Numbers()
        self._heading: list[str] | None = None
        self._sense: bool | None = None
        self._is_pulps_maximum = bool(_PULPS_SENSE.match(text))
        self._objective: str | None = None
        self._rows: dict[str, tuple[str, int]] = {}  # the type and the line
        self._terms: dict[str, Expression] = {}
        self._sides: dict[str, dict[str, Exact]] = {"RHS": {}, "RANGES": {}}
        self._columns: dict[str, tuple[int]] = {}
        self._bounded: set[int] = set()

    def read(self) -> Program:
        self._expect_nothing("a section such as NAME or ROWS")
        while self._heading and self._heading[0].upper() != "ENDATA":
            self._read_section(self._heading[0].upper(), " ".join(self._heading[1:]))
        if not self._heading:
            raise self._error("ENDATA is missing; is the MPS file cut short?")
        if next(self._data(), None) or self._heading:
            raise self._error("text follows ENDATA")
        return self._finished()

    def _read_section(self, section: str, word: str) -> None:
        if section in _ROW_SECTIONS:
            self._read_rows()
        elif section == "COLUMNS":
            self._read_columns()
        elif section in self._sides:
            self._read_sides(section)
        elif section == "BOUNDS":
            self._read_bounds()
        elif section in _QUADRATIC_SECTIONS:
            self._read_products(section, word)
        elif section in ("OBJSENSE", "OBJSENS"):
            if not (sense := _SENSE.fullmatch(word := self._only_word(word))):
                raise self._error(f"expected MIN or MAX, found {quoted(word)}")
            self._sense = sense[1].lower() == "max"
            self._expect_nothing("a section")
        elif section == "OBJNAME" and not self._rows:
            self._objective = self._only_word(word)
            self._expect_nothing("a section")
        elif section == "NAME":
            self._expect_nothing("a section such as ROWS")
        elif section not in _NOT_SOLVED:
            raise self._error(f"expected a section or its data, found {quoted(self.text.strip())}")
        elif words := next(self._data(), None):
            found = quoted(" ".join(words))
            raise self._error(f"{_NOT_SOLVED[section]} are not supported, and the file has {found}")

    def _data(self) -> Iterator[list[str]]:
        """The lines of one section. No line of data has only one word."""
        self._heading, split = None, self._split
        for line, text in self._lines:
            if not (words := split(text)) or (words[0][0] == "*" and not self._is_name(text, words[0])):
                continue
            self.line, self.text = line, text
            if len(words) == 1 or (text[0] > " " and self._is_heading(words)):
                self._heading = words
                return
            yield self._without_comment(words) if "$" in text else words

    def _is_name(self, text: str, word: str) -> bool:
        return text[0] != "*" and word != "*"

    def _is_heading(self, words: list[str]) -> bool:
        """Data in the free form need not be indented."""
        return words[0].upper() in _WITH_A_WORD and (len(words) == 2 or not self._rows)

    def _without_comment(self, words: list[str]) -> list[str]:
        for place, word in enumerate(words[2:], 2):
            if word[0] == "$" and word not in self._terms and word not in self._columns:
                return words[:place]
        return words

    def _only_word(self, word: str) -> str:
        """It stands beside its heading, or on the next line."""
        return word or " ".join(next(self._data(), None) or self._heading or ())

    def _expect_nothing(self, expected: str) -> None:
        if next(self._data(), None):
            raise self._unexpected(expected)

    def _read_rows(self) -> None:
        for words in self._data():
            kind, name = words[0].upper(), words[1]
            if kind == "N" and len(words) == 6:
                raise self._error(f"several objectives are not supported, and {quoted(name)} is one of them")
            if len(words) != 2 or kind not in ("N", "L", "G", "E"):
                raise self._unexpected("N, L, G or E and a row's name")
            if name in self._rows:
                raise self._error(f"the row {quoted(name)} is also on line {self._rows[name][1]}")
            self._rows[name], self._terms[name] = (kind, self.line), {}
            if kind == "N" and self._objective is None:
                self._objective = name

    def _read_columns(self) -> None:
        is_integer, variables, rows, numbers = False, self._program.variables, self._terms, self._numbers
        for words in self._data():
            if "'MARKER'" in words:
                if words[-1] not in ("'INTORG'", "'INTEND'"):
                    raise self._error(f"only integer markers are supported, not {quoted(' '.join(words))}")
                is_integer = words[-1] == "'INTORG'"
                continue
            if len(words) not in (3, 5):
                raise self._unexpected("a column, and one or two rows with their values")
            if (key := self._columns.get(words[0])) is None:
                key = self._columns[words[0]] = (len(variables),)
                variables.append(Variable(words[0], self.line, "integer" if is_integer else "continuous"))
            for place in (1, 3) if len(words) == 5 else (1,):
                terms, value = rows.get(words[place]), numbers[words[place + 1]]
                if terms is None or value is None:
                    terms, value = self._row(words[place]), self._number(words[place + 1])
                if key in terms:
                    raise self._error(f"{quoted(words[0])} has a second value in {quoted(words[place])}")
                terms[key] = value

    def _read_sides(self, section: str) -> None:
        sides = self._sides[section]
        for words in self._data():
            if len(words) > 5:
                raise self._unexpected("one or two rows with their values")
            pairs = words[len(words) % 2 :]  # the name of the set may be missing
            for name, word in zip(pairs[::2], pairs[1::2], strict=True):
                self._row(name)
                may_be_infinite = section == "RHS" and name != self._objective
                value = self._limit(word) if may_be_infinite else self._number(word)
                if sides.setdefault(name, value) != value:
                    raise self._error(f"the row {quoted(name)} has a second value in {section}")

    def _read_bounds(self) -> None:
        for kind, *words in self._data():
            kind = kind.upper()
            has_value = kind in ("UP", "LO", "FX", "UI", "LI")
            if len(words) > 3 or len(words) <= has_value:
                raise self._unexpected("a type of bound, a column and its value")
            names_set = len(words) == 3 or (len(words) == 2 and not has_value and words[1] in self._columns)
            (position,) = self._column(name := words[names_set])
            variable, value = self._program.variables[position], self._limit(words[-1]) if has_value else 0
            if kind in ("SC", "SI"):
                raise self._error(f"semi-continuous variables are not supported, and {quoted(name)} is one")
            if not has_value and kind not in ("FR", "MI", "PL", "BV"):
                raise self._error(f"expected a type of bound, such as UP or BV, found {quoted(kind)}")
            if kind in ("LO", "LI", "FX", "MI", "FR"):
                variable.lower = value if has_value else -INFINITY
            if kind in ("UP", "UI", "FX", "PL", "FR"):
                variable.upper = value if has_value else INFINITY
            if kind == "BV":  # Gurobi writes it after the bounds that fix the variable
                variable.type = "binary"
            elif kind in ("LI", "UI"):
                variable.type = "integer"
            variable.line = self.line
            self._bounded.add(position)

    def _read_products(self, section: str, row: str) -> None:
        """QUADOBJ and QSECTION give a triangle of Q, and the others all. Only QCMATRIX is not halved."""
        terms = self._row(row or self._objective or "")
        for words in self._data():
            if len(words) not in (3, 5):
                raise self._unexpected("two columns and a value")
            for second, word in zip(words[1::2], words[2::2], strict=True):
                pair, value = tuple(sorted(self._column(words[0]) + self._column(second))), self._number(word)
                if section == "QMATRIX" or (section != "QCMATRIX" and pair[0] == pair[1]):
                    value = halved(value)
                terms[pair] = terms[pair] + value if pair in terms else value

    def _finished(self) -> Program:
        program, (sides, ranges) = self._program, self._sides.values()
        program.maximize = self._is_pulps_maximum if self._sense is None else self._sense
        if self._sense is None and program.maximize:
            self.notices.append("line 1: the objective is maximised, as PuLP's comment says")
        if self._objective is not None:
            program.objective = self._row(self._objective) | {(): -sides.get(self._objective, 0)}
        for position, variable in enumerate(program.variables):
            if variable.type == "integer" and position not in self._bounded:
                variable.upper = 1  # as every solver has it
        free = []
        for name, (kind, line) in self._rows.items():
            if kind != "N":
                limits = _limits(kind, sides.get(name, 0), ranges.get(name))
                program.rows.append(Row(name, line, self._terms[name], *limits))
            elif name != self._objective:
                free.append(
                    f"line {line}: an N row such as {quoted(name)} is no objective, and limits nothing"
                )
        self.notices += free[:1]
        return program

    def _row(self, name: str) -> Expression:
        if name not in self._terms:
            raise self._error(f"ROWS has no row {quoted(name)}")
        return self._terms[name]

    def _column(self, name: str) -> tuple[int]:
        if name not in self._columns:
            raise self._error(f"COLUMNS has no column {quoted(name)}")
        return self._columns[name]

    def _number(self, word: str) -> Exact:
        if (value := self._numbers[word.lower().replace("d", "e")]) is None:  # Fortran's exponent
            raise self._error(f"expected a number of ordinary size, found {quoted(word)}")
        return value

    def _limit(self, word: str) -> Exact:
        if word.lower().lstrip("+-") in ("inf", "infinity"):
            return -INFINITY if word[0] == "-" else INFINITY
        return self._number(word)

    def _error(self, cause: str) -> InputError:
        return self._file.error(f"line {max(self.line, 1)}: {cause}")

    def _unexpected(self, expected: str) -> InputError:
        return self._error(f"expected {expected}, found {quoted(' '.join(self.text.split()))}")


def _limits(kind: str, side: Exact, width: Exact | None) -> tuple[Exact, Exact]:
    if kind == "E":
        return side + min(width or 0, 0), side + max(width or 0, 0)
    if kind == "L":
        return -INFINITY if width is None else side - abs(width), side
    return side, INFINITY if width is None else side + abs(width)
