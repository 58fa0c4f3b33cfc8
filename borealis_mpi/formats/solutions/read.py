"""Solutions to check: our own forms, our JSON result, and the logs and files of other solvers."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from borealis_mpi.errors import InputError, blamed
from borealis_mpi.formats.solutions.ids import Ids, Line
from borealis_mpi.formats.solutions.listed import Listed, number_in
from borealis_mpi.formats.solutions.sample_sets import sample_json, sample_table
from borealis_mpi.formats.solutions.solvers import commented_objective, solver_json, solver_listing
from borealis_mpi.formats.solutions.table import is_table, table_entries, table_rows, truth_of
from borealis_mpi.formats.text.decode import display_name, read_text
from borealis_mpi.formats.text.tokens import is_number
from borealis_mpi.problems.base import Number, Problem
from borealis_mpi.problems.choices import canonical_choice
from borealis_mpi.problems.graph import SELF_LOOPS
from borealis_mpi.problems.kinds import KINDS

_SET_KINDS = {kind.set_word: name for name, kind in KINDS.items() if kind.set_word}
_SET_HEADER = re.compile(rf"s\s+({'|'.join(_SET_KINDS)})\s+([0-9]{{1,18}})\s+([0-9]{{1,18}})", re.I)
_COMMENT = re.compile(r"[#%]|[cos](\s|$)|(UN)?SAT$", re.I)
_PAIR = re.compile(r"(.*[^\s,;])[\s,;]+([-+]?1|0)")
_TRUTH = {"1": True, "+1": True, "0": False, "-1": False}


@dataclass(frozen=True)
class StatedSolution:
    """A solution before it is matched with an instance, and what it says of itself."""

    name: str
    kind: str | None = None
    objective: Number | None = None
    chosen: list[object] | None = None  # the true ids, where the form states just those
    lines: tuple[Line, ...] = ()
    self_loops: str | None = None
    listed: Listed | None = None
    integers: dict[str, object] | None = None  # beside `chosen`

    def assignment(self, problem: Problem) -> np.ndarray:
        """One truth value for each of the problem's variables."""
        ids = Ids(self.name, problem)
        if self.listed is not None:
            return self.listed.assignment(ids)
        if self.chosen is not None:
            words = list(map(str, self.chosen))
            values = list(map(truth_of, words))
            are_ids = len(set(words)) == len(words) and all(map(ids.has, words))
            if not (are_ids or ids.integers) and len(values) == problem.size and None not in values:
                return np.array(values, bool)
            return ids.choose(((0, word) for word in words), self.integers)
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
        if not ids.integers and (v_lines := _last_v_lines(self.lines, ids)):
            return _values(ids, v_lines)
        data = [line for line in self.lines if not _COMMENT.match(line[1]) or ids.begins(line[1])]
        if not data and problem.size:
            raise InputError(f"{self.name}: holds no solution (no v line and no list of ids)")
        if ids.integers:  # no form without names and values can state them
            raise ids.error(0, "the instance has integers, so give a name and a value on each line")
        if across := _labels_above_values(ids, data):
            return across.assignment(ids)
        pairs = [(number, _PAIR.fullmatch(text)) for number, text in data]
        entries = [(number, pair[1], _TRUTH[pair[2]]) for number, pair in pairs if pair]
        are_pairs = len(entries) == len(data) and (len(data) > 1 or problem.size == 1)
        if entries and are_pairs and ids.has(entries[0][1]):
            return ids.assign(entries, complete=True)
        return _values(ids, data)


def read_solution(path: str | Path) -> StatedSolution:
    """Read a solution from a file, or from standard input for "-"."""
    name, text = display_name(path), read_text(path)
    if text.lstrip().startswith(("{", "[")):
        return _from_json(name, text)
    lines = tuple((number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip())
    with blamed(name):
        if listed := solver_listing(lines) or sample_table(lines):
            return StatedSolution(name, objective=number_in(listed.objective), listed=listed)
    kind, objective = None, None
    for _, line in lines:
        if header := _SET_HEADER.fullmatch(line):
            kind = _SET_KINDS.get(header[1].lower())
        elif re.match(r"[oO]\s", line) and is_number(value := line[1:].strip()):
            objective = number_in(value)
    # A line "o 1" of a file without v lines may as well give the value of a variable named o.
    has_v_line = any(line[:2].lower() in ("v ", "v\t") for _, line in lines)
    return StatedSolution(
        name, kind, objective if has_v_line else number_in(commented_objective(lines)), lines=lines
    )


def _from_json(name: str, text: str) -> StatedSolution:
    try:
        result = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: is not valid JSON: {error}") from None
    with blamed(name):
        if listed := _listed_in_json(result):
            return StatedSolution(name, objective=number_in(listed.objective), listed=listed)
    result = result if isinstance(result, dict) else {"solution": result}
    if not isinstance(result.get("solution"), list):
        raise InputError(f"{name}: holds no solution (no list under the key 'solution')")
    kind, objective = result.get("problem"), result.get("objective")
    objective = objective if isinstance(objective, int | float) else None
    self_loops = canonical_choice(result.get("self_loops"), SELF_LOOPS)
    integers = result["integers"] if isinstance(result.get("integers"), dict) else None
    kind = canonical_choice(kind, KINDS)
    return StatedSolution(name, kind, objective, result["solution"], self_loops=self_loops, integers=integers)


def _listed_in_json(document: Any) -> Listed | None:
    try:
        if (listed := sample_json(document)) or not isinstance(document, dict):
            return listed
        values = document.get("solution", document)
        is_mapping = values and isinstance(values, dict)
        if is_mapping and all(isinstance(each, int | float) for each in values.values()):
            return Listed([(0, label, value) for label, value in values.items()])
        return solver_json(document)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"is a damaged solution or sample set: {cause}") from None


def _labels_above_values(ids: Ids, data: list[Line]) -> Listed | None:
    """A table with one column a variable, whose cells would otherwise pass for a list of ids."""
    if len(data) < 2 or ids.problem.size < 3:
        return None
    names, cells = (row.replace('"', "").strip(",; ") for _, row in data[:2])
    labels, values = (
        re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", row) else " +", row) for row in (names, cells)
    )
    if len(set(labels)) != ids.problem.size or not all(map(ids.has, labels)):
        return None
    if len(data) > 2 or len(values) - len(labels) not in (0, 1):  # a frame's index may come first
        raise ids.error(data[1][0], "under a row of labels, give one row of values, or a column named energy")
    return Listed([(data[1][0], *pair) for pair in zip(labels, values[-len(labels) :], strict=True)])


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
    if not ids.are_of_clauses and all(map(ids.has, plain)):
        return ids.choose(words)
    if plain[-1:] == ["0"]:
        words.pop()
    literals = [(number, ids.without_prefix(word.lstrip("+-")), word[0] != "-") for number, word in words]
    return ids.assign(literals, complete=True)
