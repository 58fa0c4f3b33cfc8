"""Which columns of a table hold the variables, and which the weight."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from borealis_mpi.errors import InputError
from borealis_mpi.problems.inputs.column_names import (
    ANNOTATION,
    COEFFICIENT,
    QUANTITY,
    ROW_NUMBER,
    WEIGHT,
    matching,
    paired_ends,
    plain,
    stated_ends,
)
from borealis_mpi.problems.inputs.matrices import counts_rows
from borealis_mpi.problems.kinds import weighs_edges

SAMPLE_ROWS = 200
Sample = Sequence[str]  # the first cells of a column, as text

_NUMBER = re.compile(r"[-+]?[\d.,]*\d[.,]?(?:[eEdD][-+]?\d+)?")
_DATE_OR_CLOCK = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}(?:[T ].*)?|\d\d?:\d\d(?::\d\d.*)?")
_UNIX_TIME = re.compile(r"(?:[6-9]|1\d|2[01])\d{8}(?:\d{3})?(?:\.\d*)?")  # 1989 to 2039, in s or ms
_NAME_THE_COLUMNS = "name the columns source, target and weight"


class Columns(NamedTuple):
    variables: tuple[int, ...]
    weight: int | None


def holds_times(sample: Sample) -> bool:
    """Whether every cell is a date, a time of day or a Unix time."""
    return all(map(_DATE_OR_CLOCK.fullmatch, sample)) or all(map(_UNIX_TIME.fullmatch, sample))


def numbers_the_rows(samples: Sequence[Sample]) -> bool:
    """Whether the first column counts the rows, and not as the edges of a path or a ring do."""
    counted, following = samples[0], samples[1]
    steps = sum(cell == after for cell, after in zip(following, counted[1:], strict=False))
    return len(counted) > 2 and counts_rows(counted) and 2 * steps < len(counted)


def edge_columns(
    names: Sequence[str] | None, samples: Sequence[Sample], kind: str | None, notices: list[str]
) -> Columns:
    """The two ends and the weight. Whatever was guessed or left out is said in a notice."""
    if len(samples) < 2:
        raise InputError("has 1 value where an edge has two vertices")
    if names is None:
        return _unnamed_edge_columns(samples, kind, notices)
    _refuse_matrix(names, samples)
    stated = stated_ends(names)
    ends = stated or _likely_ends(names, samples)
    spare = [column for column in _data_columns(names, samples) if column not in ends]
    weights = [column for column in matching(WEIGHT, names) if column not in ends]
    weight = min(weights, key=lambda column: "weight" not in plain(names[column]), default=None)
    is_plain = stated is not None and len(names) == 2 + len(weights[:1])
    if weight is None and weighs_edges(kind):
        weight = _only_quantity(names, samples, spare)
    elif weight is None and not stated and len(spare) == 1 and _is_numeric(samples[spare[0]]):
        weight = spare[0]
    columns = Columns(ends, weight)
    has_odd_end = any(names[column][1:] for column in matching(QUANTITY, names) if column in ends)
    if (len(names) > 2 and not is_plain) or has_odd_end:
        notices.append(_account(columns, names, "vertices", "weight"))
    return columns


def term_columns(names: Sequence[str], samples: Sequence[Sample], notices: list[str]) -> Columns:
    """The variables of a term and its coefficient, which only a pair may lack."""
    _refuse_matrix(names, samples)
    stated = stated_ends(names)
    ends = stated or (paired_ends(names) if list(names) != ["i", "J"] else None) or ()
    spare = [column for column in _data_columns(names, samples) if column not in ends]
    # One letter, such as the w of `u,v,w,bias`, may as well name a variable.
    quantities = [column for column in matching(QUANTITY, names) if column in spare and names[column][1:]]
    named = [column for column in matching(COEFFICIENT, names) if column in spare] or quantities
    if len(named) > 1 or {"J", "h"} <= set(names):
        raise InputError("several columns could hold the coefficient; keep one, and write a field as i i h")
    numeric = [column for column in spare if _is_numeric(samples[column])]
    weight = next(iter(named or numeric[-1:] or spare[-1:]), None)
    others = [column for column in spare if column != weight and column not in quantities]
    if stated:
        others = []
    elif ends:
        stem, is_numbered = plain(names[ends[0]])[:-1], _is_numeric(samples[ends[0]])
        indices = [column for column in numeric if is_numbered and ends[1] < column < (weight or 0)]
        others = [column for column in others if column in indices or plain(names[column])[:-1] == stem]
    variables = sorted([*ends, *others])
    if len(variables) < 2:  # a lone `id` or `index` is then a variable, as are the levels of a pandas index
        numbers = [column for column in matching(ROW_NUMBER, names) if column != weight]
        is_row_number = len(numbers) == len(variables) == 1 and not names[numbers[0]]
        variables = variables if is_row_number else sorted({*variables, *numbers})
    if not variables:
        raise InputError("no column holds the variables of a term")
    columns = Columns(tuple(variables), weight)
    account = _account(columns, names, "variables", "coefficient")
    notices.append(account + "; every coefficient is 1" * (weight is None))
    return columns


def _refuse_matrix(names: Sequence[str], samples: Sequence[Sample]) -> None:
    if len(set(names[1:]) & set(samples[0])) > 2:
        raise InputError("the rows and columns have the same labels, but the table is not a square matrix")


def _is_numeric(sample: Sample) -> bool:
    """By a majority, so that a damaged cell is refused later and does not hide its column."""
    filled = [cell for cell in sample if cell]
    return bool(filled) and 2 * sum(_NUMBER.fullmatch(cell) is not None for cell in filled) >= len(filled)


def _data_columns(names: Sequence[str], samples: Sequence[Sample]) -> list[int]:
    """All but row numbers, times and other annotations."""
    left_out = {*matching(ANNOTATION, names), *matching(ROW_NUMBER, names)}
    left_out -= {column for column in range(2, len(names)) if not names[column] and any(samples[column])}
    for column, (name, sample) in enumerate(zip(names, samples, strict=True)):
        is_named_for_time = "time" in plain(name) or plain(name) in ("t", "when", "start", "end")
        if all(map(_DATE_OR_CLOCK.fullmatch, sample)) or (is_named_for_time and holds_times(sample)):
            left_out.add(column)
    return [column for column in range(len(names)) if column not in left_out]


def _likely_ends(names: Sequence[str], samples: Sequence[Sample]) -> tuple[int, int]:
    quantities = matching(QUANTITY, names)
    candidates = [column for column in _data_columns(names, samples) if column not in quantities]
    pair = paired_ends(names, reach=len(names) - 1)
    if pair is None or sum(column < pair[0] for column in candidates) > 1:
        # An `id` that repeats, or that leaves fewer than two columns, is a vertex.
        ids = [column for column in matching(ROW_NUMBER, names) if names[column]]
        vertices = [c for c in ids if len(candidates) < 2 or len(set(samples[c])) < len(samples[c])]
        first, second, *_ = [*sorted(candidates + vertices), -1, -1]
        pair = (0, 1) if second < 0 else (first, second)
    if len(candidates) > 3 and len({*samples[pair[0]], *samples[pair[1]]}) <= 2 < len(samples[0]):
        raise InputError(f"the table looks like a matrix that is not square; if not, {_NAME_THE_COLUMNS}")
    return pair


def _only_quantity(names: Sequence[str], samples: Sequence[Sample], spare: list[int]) -> int | None:
    named = [column for column in matching(QUANTITY, names) if column in spare]
    candidates = named or [column for column in spare if _is_numeric(samples[column])]
    if len(candidates) > 1:
        listed = " or ".join(repr(names[column]) for column in candidates[:4])
        raise InputError(f"the weight could be in the column {listed}; {_NAME_THE_COLUMNS}")
    return candidates[0] if candidates else None


def _unnamed_edge_columns(samples: Sequence[Sample], kind: str | None, notices: list[str]) -> Columns:
    width = used = len(samples)
    while used > 2 and _is_time_column(samples, used - 1, kind):
        used -= 1
    if used > 3:
        advice = f"{_NAME_THE_COLUMNS} in a header row, or give --format"
        raise InputError(f"has {width} values where an edge has two or three; {advice}")
    columns = Columns((0, 1), 2 if used == 3 else None)
    has_times = any(map(holds_times, samples))
    if used < width or (width == 3 and (has_times or numbers_the_rows(samples))):
        account = _account(columns, [""] * width, "vertices", "weight")
        notices.append(f"{account}; for another reading, {_NAME_THE_COLUMNS}")
    return columns


def _is_time_column(samples: Sequence[Sample], column: int, kind: str | None) -> bool:
    sample = samples[column]
    if all(map(_DATE_OR_CLOCK.fullmatch, sample)):
        return True
    if holds_times(sample):
        return column > 2 or (not weighs_edges(kind) and not holds_times(samples[1]))
    if column != 3 or not all(cell.isdecimal() and len(cell) < 20 for cell in sample):
        return False
    # Other clocks show by their size or by their order.
    in_order = len(set(sample)) > 1 and all(int(a) <= int(b) for a, b in pairwise(sample))
    return min(map(len, sample)) > 5 or (in_order and not numbers_the_rows(samples))


def _account(columns: Columns, names: Sequence[str], variables: str, weight: str) -> str:
    def listed(which: Sequence[int]) -> str:
        shown = [repr(names[column]) if names[column] else f"column {column + 1}" for column in which[:8]]
        return ", ".join(shown) + ", ..." * (len(which) > 8)

    parts = [f"{listed(columns.variables)} as the {variables}"]
    if columns.weight is not None:
        parts.append(f"{listed([columns.weight])} as the {weight}")
    ignored = [column for column in range(len(names)) if column not in (*columns.variables, columns.weight)]
    return f"columns used: {' and '.join(parts)}" + (f"; ignored: {listed(ignored)}" if ignored else "")
