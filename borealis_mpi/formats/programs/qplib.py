"""QPLIB's own format: counts and lists in a fixed order, of which the problem's type says which are there."""

import re
from collections.abc import Iterator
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
from borealis_mpi.problems.limits import MAX_VARIABLES, check_limit

Stated = tuple[Exact, int]  # a value and its line


def read_qplib(file: InputFile, text: str) -> Problem:
    with localcontext(UNROUNDED):
        program = _Parser(file, text).read()
    return problem_in_file(file, program)


class _Parser:
    """Whatever follows the values on a line is a comment."""

    def __init__(self, file: InputFile, text: str) -> None:
        self._file, self._line, self._numbers = file, 1, Numbers()
        lines = enumerate(map(str.split, lines_of(text)), 1)
        self._lines = ((line, words) for line, words in lines if words and words[0][0] not in "!#%")

    def read(self) -> Program:
        self._words("the name")
        objective, variables, rows = self._choice("a type such as QBL", "[LDCQ][CBMIG][NBLDCQ]")
        program = Program(self._choice("minimize or maximize", "M(IN|AX)IMI[SZ]E").startswith("MAX"))
        size = self._size("variables")
        count = 0 if rows in "NB" else self._size("constraints")
        terms: list[Expression] = [{} for _ in range(count)]
        if objective != "L":
            for pair, value in self._entries("quadratic terms", size, size):
                _add(program.objective, pair, halved(value))
        for position, (value, _) in enumerate(self._vector("linear coefficients", size)):
            program.objective[position,] = value
        program.objective[()] = self._value("the objective's constant")
        if rows in "DCQ":
            for (row, *pair), value in self._entries("quadratic terms of constraints", count, size, size):
                _add(terms[row], pair, halved(value))
        if rows not in "NB":
            for (row, *single), value in self._entries("linear terms of constraints", count, size):
                _add(terms[row], single, value)
        infinity = self._value("the value for infinity")
        sides = [] if rows in "NB" else self._ranges("sides of constraints", count, infinity)
        program.variables = self._variables(variables, size, infinity)
        self._vector("starting values", size)
        if rows not in "NB":
            self._vector("starting duals of constraints", count)
        self._vector("starting duals of bounds", size)
        for position, name in self._names("names of variables", size).items():
            program.variables[position].name = name
        names = self._names("names of constraints", count)
        for row, (lower, upper, line) in enumerate(sides):
            program.rows.append(Row(names.get(row, str(row + 1)), line, terms[row], lower, upper))
        for line, _ in self._lines:
            raise self._file.error(f"line {line}: text follows the names of the constraints")
        return program

    def _variables(self, kind: str, size: int, infinity: Exact) -> list[Variable]:
        if kind == "B":
            return [Variable(str(number), self._line, "binary") for number in range(1, size + 1)]
        variables = [
            Variable(str(number), line, "integer" if kind == "I" else "continuous", lower, upper)
            for number, (lower, upper, line) in enumerate(self._ranges("bounds", size, infinity), 1)
        ]
        if kind in "MG":
            for variable, (code, line) in zip(variables, self._vector("types", size), strict=True):
                if code not in (0, 1, 2):
                    raise self._file.error(f"line {line}: a variable's type must be 0, 1 or 2, not {code}")
                variable.type = "binary" if code == 2 else "integer" if code else "continuous"
                variable.line = variable.line if code else line
        return variables

    def _ranges(self, what: str, size: int, infinity: Exact) -> list[tuple[Exact, Exact, int]]:
        def limit(value: Exact) -> Exact:
            return value if abs(value) < abs(infinity) else INFINITY if value > 0 else -INFINITY

        pairs = zip(self._vector(f"lower {what}", size), self._vector(f"upper {what}", size), strict=True)
        return [(limit(lower), limit(upper), line) for (lower, _), (upper, line) in pairs]

    def _vector(self, what: str, size: int) -> list[Stated]:
        values = [(self._value(f"the default of the {what}"), self._line)] * size
        for (position,), value in self._entries(what, size):
            values[position] = value, self._line
        return values

    def _entries(self, what: str, *sizes: int) -> Iterator[tuple[list[int], Exact]]:
        for positions, word in self._listed(what, sizes):
            yield positions, self._number(word, f"a value among the {what}")

    def _names(self, what: str, size: int) -> dict[int, str]:
        return {position: word for (position,), word in self._listed(what, (size,))}

    def _listed(self, what: str, sizes: tuple[int, ...]) -> Iterator[tuple[list[int], str]]:
        for _ in range(self._count(what)):
            words = self._words(f"the end of the {what}")
            numbers = [self._numbers[word] for word in words[: len(sizes)]]
            pairs = zip(numbers, sizes, strict=False)
            positions = [
                number - 1 for number, size in pairs if isinstance(number, int) and 0 < number <= size
            ]
            if not len(positions) == len(sizes) < len(words):
                form = ", ".join(f"a number from 1 to {size}" for size in sizes)
                raise self._unexpected(f"{form} and a value among the {what}", " ".join(words))
            yield positions, words[len(sizes)]

    def _size(self, what: str) -> int:
        size = self._count(what)
        check_limit(size, MAX_VARIABLES, what, f"{self._file.name}: line {self._line}")
        return size

    def _count(self, what: str) -> int:
        count = self._value(f"the number of {what}")
        if not isinstance(count, int) or count < 0:
            raise self._unexpected(f"the number of {what}", str(count))
        return count

    def _value(self, what: str) -> Exact:
        """A second number on the line shows that a list is longer than its count."""
        words = self._words(what)
        if len(words) > 1 and self._numbers[words[1]] is not None:
            raise self._unexpected(what, " ".join(words))
        return self._number(words[0], what)

    def _number(self, word: str, what: str) -> Exact:
        if (value := self._numbers[word.lower().replace("d", "e")]) is None:  # Fortran's exponent
            raise self._unexpected(what, word)
        return value

    def _choice(self, what: str, pattern: str) -> str:
        if not re.fullmatch(pattern, word := self._words(what)[0], re.IGNORECASE):
            raise self._unexpected(what, word)
        return word.upper()

    def _words(self, what: str) -> list[str]:
        for line, words in self._lines:
            self._line = line
            return words
        cause = f"the file ends before {what}, which the QPLIB format requires; is it cut short?"
        raise self._file.error(f"line {self._line}: {cause}")

    def _unexpected(self, expected: str, found: str) -> InputError:
        return self._file.error(f"line {self._line}: expected {expected}, found {quoted(found)}")


def _add(terms: Expression, positions: list[int], value: Exact) -> None:
    product = tuple(sorted(positions))
    terms[product] = terms[product] + value if product in terms else value
