"""The variables of a problem, by the text of their ids."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.formats.text.tokens import quoted, whole_number
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.formula import Formula
from borealis_mpi.problems.inputs.assignments import positions_by_text

Line = tuple[int, str]  # its number in the file, and its text
Entry = tuple[int, str, bool]  # a line's number, a label and its value

_WHOLE_AS_REAL = re.compile(r"[0-9]+(?:\.0+|(?:\.[0-9]+)?[eE]\+[0-9]+)")


class Ids:
    def __init__(self, name: str, problem: Problem) -> None:
        self.name, self.problem = name, problem
        self.texts = [str(label) for label in problem.labels.tolist()]
        self._positions = positions_by_text(problem)
        self.are_numbers = problem.labels.dtype != object

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}: line {line}: {cause}" if line else f"{self.name}: {cause}")

    def has(self, label: str) -> bool:
        return self._position(label) is not None

    def without_prefix(self, name: str) -> str:
        """OPB writes the variable 3 as x3, and Zimpl as x#3."""
        numbered = None if self.has(name) else re.fullmatch(r"x#?([0-9]+)", name)
        return numbered[1] if numbered and self.are_numbers else name

    def begins(self, text: str) -> bool:
        """Whether a line that looks like a comment or a v line is about a variable of that name."""
        return self.has(text) or self.has(text.rsplit(None, 1)[0])

    def choose(self, labels: Iterable[Line]) -> np.ndarray:
        return self.assign(((line, label, True) for line, label in labels), complete=False)

    def signs(self, entries: Iterable[Entry]) -> np.ndarray:
        """By variable: 1 for true, -1 for false, and 0 if no entry gives it a value."""
        signs = np.zeros(self.problem.size, np.int8)
        lines: dict[int, int] = {}
        for line, label, value in entries:
            if (position := self._position(label)) is None:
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
