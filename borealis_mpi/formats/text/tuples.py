"""Python's tuples in a table: the names of a lattice's vertices, or whole keys such as (i, j)."""

import ast
import re

from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.text.tokens import is_number, quoted
from borealis_mpi.problems.inputs.column_names import ROW_NUMBER, matching, paired_ends, stated_ends

_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()\n]*)\)")
_ITEM = r"""[-+]?[\d.]++(?:e[-+]?\d+)?|'[^'\n]*+'|np\.\w++\([^()\n]*+\)|True|False|None"""
_FLAT = rf"\((?:(?:{_ITEM})(?:, ?|(?=\))))*+\)"
_ITEMS = rf"(?:(?:{_ITEM}|{_FLAT})(?:, ?|(?=[)\]}}])))*+"
_GROUP = rf"(?![(\[][-+\d.]+[)\]])(?:\({_ITEMS}\)|\[{_ITEMS}\])"  # but not (2020) or [1]
TUPLE = re.compile(rf"(?<![^\s,;|])(?:{_GROUP}|frozenset\(\{{{_ITEMS}\}}\))(?![^\s,;|])")
_KEYS = re.compile(r"(?:pair|edge|link|key|term|coupler|interaction)s?|variables|nodes|vertices")
_ONE_VARIABLE = re.compile(r"node|vertex|var|variable|label|spin|site|qubit")
_HIDE = str.maketrans(", ", "\ufdd0\ufdd1")  # Unicode keeps these two for a program's own use
_SHOW = str.maketrans("\ufdd0\ufdd1", ", ")
_COMMENT = ("#", "%", "//")
_SAMPLE_CHARACTERS = 20_000


def has_tuples(text: str) -> bool:
    """Whether a line near either end has a tuple as its first or second value."""
    sample = f"{text[:_SAMPLE_CHARACTERS]}\n{text[-_SAMPLE_CHARACTERS:]}"
    return any(
        not line.startswith((*_COMMENT, "c "))
        and (found := TUPLE.search(line))
        and len(line[: found.start()].split()) < 2
        for line in (sample.split("\n") if "(" in sample or "[" in sample else ())
    )


def hide_tuples(text: str) -> str:
    """Each tuple as one word without commas."""
    return TUPLE.sub(lambda found: found[0].translate(_HIDE), text)


def show_tuples(text: str) -> str:
    return text.translate(_SHOW)


def with_keys_spread(text: str, file: InputFile) -> str | None:
    """A column of keys as one column for each variable; None if there is none. Tabs part the cells."""
    if not has_tuples(text):
        return None
    lines = text.split("\n")
    rows = {
        number: [cell.strip() for cell in line.split("\t")]
        for number, line in enumerate(lines)
        if line.strip() and not line.lstrip().startswith(_COMMENT)
    }
    keyed = {(n, column) for n, row in rows.items() for column, cell in enumerate(row) if _is_key(cell)}
    if len({column for _, column in keyed}) != 1:
        return None
    (first, column), width = min(keyed), len(rows[max(keyed)[0]])
    # Above the first tuple there may be titles, a heading, and fields whose key is a bare label.
    above = [number for number in rows if number < first and not _is_field(rows[number], column, width)]
    top = above[-1] if above else -1
    headings = [number for number in above[-2:] if len(rows[number]) == width]
    # The last may be a row of units.
    heading = next((n for n in headings if all(rows[n][column:]) and rows[n][column].isalpha()), top)
    names = rows[heading] if heading in headings else None
    rows = {number: row for number, row in rows.items() if number > top}
    indices = [each for each in matching(ROW_NUMBER, names or ()) if each != column]
    is_stated = names is not None and bool(matching(_KEYS, [names[column]]))
    if width - len(indices) > 2 and not is_stated:
        return None
    if names and (stated_ends(names) or paired_ends(names) or matching(_ONE_VARIABLE, [names[column]])):
        return None
    others = (cell for row in rows.values() for place, cell in enumerate(row) if place != column)
    if not names and not all(map(is_number, others)):
        return None
    keys = {number: _variables(file, number, row, column, width) for number, row in rows.items()}
    degree = max(2, *map(len, keys.values()))
    for number, row in rows.items():
        padding = [""] * (degree - len(keys[number])) if names else []
        weights = [cell for place, cell in enumerate(row) if place != column and place not in indices]
        lines[number] = "\t".join([*keys[number], *padding, *weights])
    if names:
        stem = names[column] if names[column].isalpha() else "key"
        rest = [name for place, name in enumerate(names) if place != column and place not in indices]
        ends = [f"{stem}[{number}]" for number in range(degree)]
        lines[top] = ""
        lines[heading] = "\t".join(ends + ["weight" if is_number(name) else name for name in rest])
    what = "the variables of a term" if file.asks_for("terms") else "the ends of an edge"
    file.notices.append(f"each tuple, such as {quoted(rows[first][column])}, is read as {what}")
    return "\n".join(lines)


def _is_key(cell: str) -> bool:
    return TUPLE.fullmatch(cell) is not None


def _is_field(row: list[str], column: int, width: int) -> bool:
    is_counted_heading = [cell for cell in row if cell] in (["0"], ["0", "1"])
    return (
        len(row) == width > 1 and is_number(row[-1 if column < width - 1 else 0]) and not is_counted_heading
    )


def _variables(file: InputFile, number: int, row: list[str], column: int, width: int) -> list[str]:
    cell = row[column] if len(row) == width else ""
    key: object = [cell]
    if _is_key(cell):
        try:
            key = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", cell).removeprefix("frozenset"))
        except (ValueError, SyntaxError):
            cell = ""
    variables = sorted(key, key=repr) if isinstance(key, set) else key
    is_term = file.asks_for("terms") and width > 1
    sizes = (2,) if width > 1 else (2, 3)
    if not cell or not isinstance(variables, list | tuple) or not (is_term or len(variables) in sizes):
        raise file.error(f"line {number + 1}: expected a key such as (0, 1), found {quoted(' '.join(row))}")
    return list(map(str, variables))
