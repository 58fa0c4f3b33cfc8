"""Solutions to check: our own forms, our JSON result, and the logs of other solvers."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.formats.solutions.ids import Ids, Line
from borealis_mpi.formats.solutions.table import is_table, table_entries, table_rows
from borealis_mpi.formats.solutions.write import SET_WORDS
from borealis_mpi.formats.text.decode import display_name, read_text
from borealis_mpi.formats.text.tokens import is_number, real_number, whole_number
from borealis_mpi.problems.base import KINDS, Number, Problem
from borealis_mpi.problems.choices import canonical_choice
from borealis_mpi.problems.formula import Formula
from borealis_mpi.problems.graph import SELF_LOOPS

_SET_HEADER = re.compile(rf"s\s+({'|'.join(SET_WORDS.values())})\s+([0-9]{{1,18}})\s+([0-9]{{1,18}})", re.I)
_COMMENT = re.compile(r"[#%]|[cos](\s|$)|(UN)?SAT$", re.I)
_PAIR = re.compile(r"(.*[^\s,;])[\s,;]+([-+]?1|0)")
_TRUTH = {"1": True, "+1": True, "0": False, "-1": False}


@dataclass(frozen=True)
class Answer:
    """A solution before it is matched with an instance, and what it says of itself."""

    name: str
    kind: str | None = None
    objective: Number | None = None
    chosen: list[object] | None = None  # the true ids, where the form states just those
    lines: tuple[Line, ...] = ()
    self_loops: str | None = None

    def assignment(self, problem: Problem) -> np.ndarray:
        """One truth value for each of the problem's variables."""
        ids = Ids(self.name, problem)
        if self.chosen is not None:
            return ids.choose((0, str(label)) for label in self.chosen)
        try:
            return self._from_lines(ids)
        except InputError:  # a table may have a heading, quotes, or words for its values
            rows = table_rows(self.lines, ids)
            if self.kind or _last_v_lines(self.lines, ids) or not is_table(ids, rows):
                raise
        return ids.assign(table_entries(ids, rows), complete=True)

    def _from_lines(self, ids: Ids) -> np.ndarray:
        problem = ids.problem
        for index, (_, text) in enumerate(self.lines):
            if _SET_HEADER.fullmatch(text):
                return _vertex_set(ids, self.lines[index:])
        if v_lines := _last_v_lines(self.lines, ids):
            return _values(ids, v_lines)
        data = [line for line in self.lines if not _COMMENT.match(line[1]) or ids.begins(line[1])]
        if not data and problem.size:
            raise InputError(f"{self.name}: holds no solution (no v line and no list of ids)")
        pairs = [(number, _PAIR.fullmatch(text)) for number, text in data]
        entries = [(number, pair[1], _TRUTH[pair[2]]) for number, pair in pairs if pair]
        if (
            entries
            and len(entries) == len(data)
            and ids.has(entries[0][1])
            and (len(data) > 1 or problem.size == 1)
        ):
            return ids.assign(entries, complete=True)
        return _values(ids, data)


def read_answer(path: str | Path) -> Answer:
    """Read a solution from a file, or from standard input for "-"."""
    name, text = display_name(path), read_text(path)
    if text.lstrip().startswith(("{", "[")):
        return _from_json(name, text)
    lines = tuple((number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip())
    kind, objective = None, None
    for _, line in lines:
        if header := _SET_HEADER.fullmatch(line):
            kind = next(kind for kind, word in SET_WORDS.items() if word == header.group(1).lower())
        elif (
            line[0] in "oO" and len(words := line.split()) == 2 and len(words[0]) == 1 and is_number(words[1])
        ):
            whole = whole_number(words[1])
            objective = real_number(words[1]) if whole is None else whole
    # A line "o 1" of a file without v lines may as well give the value of a variable named o.
    has_v_line = any(line[:2].lower() in ("v ", "v\t") for _, line in lines)
    return Answer(name, kind, objective if has_v_line else None, lines=lines)


def _from_json(name: str, text: str) -> Answer:
    try:
        result = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: is not valid JSON: {error}") from None
    result = result if isinstance(result, dict) else {"solution": result}
    if not isinstance(result.get("solution"), list):
        raise InputError(f"{name}: holds no solution (no list under the key 'solution')")
    kind, objective = result.get("problem"), result.get("objective")
    objective = objective if isinstance(objective, int | float) else None
    self_loops = canonical_choice(result.get("self_loops"), SELF_LOOPS)
    return Answer(name, canonical_choice(kind, KINDS), objective, result["solution"], self_loops=self_loops)


def _vertex_set(ids: Ids, lines: tuple[Line, ...]) -> np.ndarray:
    number, header = lines[0]
    size, count = map(int, header.split()[2:])
    if size != ids.problem.size:
        raise ids.error(
            number, f"the solution is for {size} vertices, but the instance has {ids.problem.size}"
        )
    assignment = ids.choose(line for line in lines[1:] if ids.has(line[1]) or not _COMMENT.match(line[1]))
    if assignment.sum() != count:
        raise ids.error(number, f"the s line promises {count} vertices, but {assignment.sum()} follow")
    return assignment


def _last_v_lines(lines: tuple[Line, ...], ids: Ids) -> list[Line]:
    """A log may hold many solutions; an `o` or `s` line or a second full string begins a new one."""
    found: list[Line] = []
    is_closed = False
    for number, text in lines:
        letter, rest = [*text.split(None, 1), ""][:2]
        if letter in ("v", "V") and not ids.has(letter):
            is_full = len(rest) == ids.problem.size and not rest.strip("01")
            if is_closed or is_full:
                found = []
            found.append((number, rest))
            is_closed = False
        elif letter.lower() in ("o", "s"):
            is_closed = True
    return found


def _values(ids: Ids, lines: list[Line]) -> np.ndarray:
    """A value for every variable in order, signed literals, or the ids that are true."""
    size = ids.problem.size
    words = [
        (number, word)
        for number, text in lines
        for word in ([text] if ids.has(text) else re.findall(r"[^\s,]+", text))
    ]
    plain = [word for _, word in words]
    joined = "".join(plain)
    is_bits = not joined.strip("01")
    in_order = list(joined) if is_bits else plain
    if len(in_order) == size and set(in_order) <= _TRUTH.keys():
        if ids.has("0") and sorted(plain) in (["0"], ["0", "1"]):
            raise ids.error(words[0][0], "these could be ids or values; write one line ID VALUE a variable")
        return np.array([_TRUTH[word] for word in in_order], bool)
    if is_bits and any(len(word) > 1 and not ids.has(word) for word in plain):
        raise ids.error(words[0][0], f"holds {len(joined)} values, but the instance has {size} variables")
    if not isinstance(ids.problem, Formula) and all(map(ids.has, plain)):
        return ids.choose(words)
    if plain[-1:] == ["0"]:
        words.pop()
    literals = [(number, word.lstrip("+-").removeprefix("x"), word[0] != "-") for number, word in words]
    return ids.assign(literals, complete=True)
