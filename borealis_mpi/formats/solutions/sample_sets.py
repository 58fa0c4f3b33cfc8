"""dimod's sample sets: as JSON, as a data frame, or as printed. The best feasible sample counts."""

import ast
import csv
import re
from collections.abc import Sequence
from typing import Any

from borealis_mpi.errors import InputError
from borealis_mpi.formats.solutions.ids import Line
from borealis_mpi.formats.solutions.listed import Listed, number_in
from borealis_mpi.formats.text.source import MAX_TITLE_ROWS

Sample = tuple[int, Sequence[Any]]  # a line's number or 0, and its cells

# The columns that are no variables, beside those after `energy`. A printed table cuts their names short.
_OTHER_COLUMN = re.compile(r"|Unnamed: \d+|chain_b.*|num_oc.*")
_DIMODS_HEADING = re.compile(r"\benergy\b.*\bnum_oc")
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")


def sample_table(lines: Sequence[Line]) -> Listed | None:
    """None unless a heading names the column `energy` among others."""
    lines = [line for line in lines if not re.match(r"#|sep=.$|\['(?:SPIN|BINARY)',|[,;\s]*$", line[1])]
    titles = (
        row for row, (_, text) in enumerate(lines[: MAX_TITLE_ROWS + 1]) if _DIMODS_HEADING.search(text)
    )
    lines = lines[next(titles, 0) :]
    if len(lines) < 2 or "energy" not in (heading := lines[0][1]):
        return None
    mark = next((mark for mark in "\t;," if mark in heading), None)
    try:
        names, *rows = (
            [cell.strip() for cell in next(csv.reader([text], delimiter=mark))] if mark else text.split()
            for _, text in lines
        )
    except csv.Error as error:
        raise InputError(f"is not valid CSV: {error}") from None
    if len(rows[0]) == len(names) + 1:  # the index has no name
        names = ["", *names]
    if "energy" not in names[1:]:
        return None
    is_table = mark and len(rows[0]) == len(names) and _is_value(rows[0][names.index("energy")])
    if not _DIMODS_HEADING.search(heading) and (not is_table or "value" in names):
        return None
    return _best(names, [(number, cells) for (number, _), cells in zip(lines[1:], rows, strict=True)])


def sample_json(document: Any) -> Listed | None:
    """What `to_serializable` returns, or a data frame's `to_json` by columns or by records."""
    if isinstance(document, list) and document and isinstance(document[0], dict) and "energy" in document[0]:
        return _best(list(document[0]), [(0, [each[name] for name in document[0]]) for each in document])
    if not isinstance(document, dict):
        return None
    if isinstance(energies := document.get("energy"), dict):
        return _best(list(document), [(0, [each[row] for each in document.values()]) for row in energies])
    if document.get("type") != "SampleSet":
        return None
    labels = [str(_label(each)) for each in document["variable_labels"]]
    vectors = {name: document["vectors"].get(name, {}).get("data") for name in ("energy", "is_feasible")}
    samples = document["sample_data"]["data"]
    best = _least(vectors["energy"], vectors["is_feasible"] or [True] * len(samples))
    values = samples[best]
    if document.get("sample_packed", True):
        values = [values[place // 32] >> place % 32 & 1 for place in range(len(labels))]
    return Listed([(0, *pair) for pair in zip(labels, values, strict=True)], vectors["energy"][best])


def _is_value(cell: str) -> bool:
    return number_in(cell) is not None


def _label(stored: Any) -> Any:
    return tuple(map(_label, stored)) if isinstance(stored, list) else stored


def _least(energies: Sequence[Any], feasible: Sequence[Any]) -> int:
    if not energies:
        raise InputError("holds no solution; the sample set is empty")
    ranks = []
    for row, (energy, is_feasible) in enumerate(zip(energies, feasible, strict=True)):
        if (number := number_in(energy)) is None:
            raise InputError(f"the energy of sample {row + 1} is not a number")
        ranks.append((str(is_feasible).lower() in ("false", "0"), number, row))
    return min(ranks)[2]


def _best(names: list[str], samples: list[Sample]) -> Listed:
    for line, cells in samples:
        if len(cells) != len(names):
            raise InputError(f"line {line}: has {len(cells)} cells, but the heading has {len(names)}")
    columns = {name: [cells[place] for _, cells in samples] for place, name in enumerate(names)}
    best = _least(columns["energy"], columns.get("is_feasible", [True] * len(samples)))
    line, cells = samples[best]
    end = names.index("energy")
    pairs = [pair for pair in zip(names[:end], cells, strict=False) if not _OTHER_COLUMN.fullmatch(pair[0])]
    if [name for name, _ in pairs] == ["sample"] and not _is_value(pairs[0][1]):
        pairs = _items(line, pairs[0][1])
    return Listed([(line, str(name), value) for name, value in pairs], cells[end])


def _items(line: int, sample: Any) -> list[tuple[str, Any]]:
    """A sample in one cell, as `sample_column=True` gives it."""
    try:
        sample = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", sample)) if isinstance(sample, str) else sample
        return list(sample.items())
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        raise InputError(f"line {line}: the column sample holds no dict of values") from None
