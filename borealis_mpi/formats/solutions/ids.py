"""The variables of a problem, by the text of their ids."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from borealis_mpi.errors import InputError, blamed
from borealis_mpi.formats.text.tokens import exact_number, is_number, quoted, whole_number
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.formula import Formula
from borealis_mpi.problems.inputs.assignments import positions_by_text
from borealis_mpi.problems.integers import columns_of
from borealis_mpi.problems.kinds import KINDS

Line = tuple[int, str]  # its number in the file, and its text
Entry = tuple[int, str, bool]  # a line's number, a label and its value

_WHOLE_AS_REAL = re.compile(r"[0-9]+(?:\.0+|(?:\.[0-9]+)?[eE]\+[0-9]+)")


class Ids:
    def __init__(self, name: str, problem: Problem) -> None:
        self.name, self.problem = name, problem
        self.texts = [str(label) for label in problem.labels.tolist()]
        self._positions = positions_by_text(problem)
        self.are_of_clauses = KINDS[problem.kind].stated_by == "clauses"
        self.are_numbers = problem.labels.dtype != object
        self._columns = columns = columns_of(problem)
        self.integers = [*map(str, columns.integers)]
        self._others = {str(name): name for names in columns for name in names}

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}: line {line}: {cause}" if line else f"{self.name}: {cause}")

    def has(self, label: str) -> bool:
        return self._position(label) is not None or label in self._others

    def takes_number(self, label: str) -> bool:
        """Whether it is a program's variable that is not 0/1."""
        return label in self._others

    def number_entries(self, line: int, label: str, word: str) -> Iterator[Entry]:
        """The bits that give such a variable this value."""
        if not is_number(word):
            raise self.error(line, f"the value of {quoted(label)} must be a number, not {quoted(word)}")
        with blamed(f"{self.name}: line {line}" if line else self.name):
            bits = self._columns.bits_for(self._others[label], exact_number(word))
        return ((line, self.texts[position], value) for position, value in bits.items())

    def without_prefix(self, name: str) -> str:
        """OPB writes the variable 3 as x3, and Zimpl as x#3."""
        numbered = None if self.has(name) else re.fullmatch(r"x#?([0-9]+)", name)
        return numbered[1] if numbered and self.are_numbers else name

    def begins(self, text: str) -> bool:
        """Whether a line that looks like a comment or a v line is about a variable of that name."""
        return self.has(text) or self.has(text.rsplit(None, 1)[0])

    def choose(self, labels: Iterable[Line], integers: Mapping[str, object] | None = None) -> np.ndarray:
        integers = integers or {}
        for name in (name for name in self.integers if name not in integers):
            raise self.error(0, f"lists the variables that are 1, but gives no value for {quoted(name)}")
        entries = [(line, label, True) for line, label in labels if label not in integers]
        for name, value in integers.items():
            if not self.takes_number(name):
                raise self.error(0, f"the instance has no integer variable {quoted(name)}")
            entries += self.number_entries(0, name, str(value))
        return self.assign(entries, complete=False)

    def signs(self, entries: Iterable[Entry]) -> np.ndarray:
        """By variable: 1 for true, -1 for false, and 0 if no entry gives it a value."""
        signs = np.zeros(self.problem.size, np.int8)
        lines: dict[int, int] = {}
        for line, label, value in entries:
            if (position := self._position(label)) is None:
                if self.takes_number(label):
                    raise self.error(
                        line, f"{quoted(label)} is not 0/1; give its name and its value on a line"
                    )
                raise self.error(line, f"the instance has no variable {quoted(label)}")
            sign = 1 if value else -1
            if signs[position] == -sign:
                where = f", here and on line {lines[position]}" if lines[position] != line else ""
                raise self.error(line, f"variable {label} is given both values{where}")
            signs[position], lines[position] = sign, line
        return signs

    def assign(self, entries: Iterable[Entry], complete: bool) -> np.ndarray:
        signs = self.signs(entries)
        missing = signs == 0
        if isinstance(self.problem, Formula):  # solvers leave out variables that no clause uses
            missing &= np.bincount(self.problem.literals // 2, minlength=len(signs)) > 0
        if complete and missing.any():
            first = self.problem.labels[missing][0]
            raise self.error(
                0, f"{missing.sum()} variables have no value, {first} among them; is it cut short?"
            )
        return signs > 0

    def _position(self, label: str) -> int | None:
        if (position := self._positions.get(label)) is not None:
            return position
        if self.are_numbers:  # a data frame or np.savetxt turns 3 into 3.0 or 3e+00
            is_real = _WHOLE_AS_REAL.fullmatch(label)
            return self._positions.get(str(whole_number(label))) if is_real else None
        spellings = (unicodedata.normalize(form, label) for form in ("NFC", "NFD"))  # of an accent
        return next((self._positions[each] for each in spellings if each in self._positions), None)
