"""Which columns of an edge list hold the two vertices and the weight."""

import re

from borealis_mpi.errors import InputError
from borealis_mpi.formats.text.source import Source

_VERTEX = r"(?:node|vertex|id|name|user|nodeid)"
_SOURCE = re.compile(rf"{_VERTEX}?(?:source|src|from|start|origin|tail){_VERTEX}?|{_VERTEX}[1au]")
_TARGET = re.compile(rf"{_VERTEX}?(?:target|dst|dest|destination|to|end|head){_VERTEX}?|{_VERTEX}[2bv]")
_WEIGHT = re.compile(r"(?:edge)?(?:weights?|w|value|cost|capacity)")


def _find(pattern: re.Pattern[str], names: list[str]) -> int | None:
    plain = (re.sub(r"[\W_]", "", name).lower() for name in names)
    return next((column for column, name in enumerate(plain) if pattern.fullmatch(name)), None)


def is_header(cells: list[str]) -> bool:
    """Whether the cells name both ends of an edge, as in `source,target`."""
    return _find(_SOURCE, cells) is not None and _find(_TARGET, cells) is not None


def choose_columns(
    source: Source, place: str, names: list[str] | None, width: int
) -> tuple[int, int, int | None]:
    """The columns of the two vertices and of the weight, by name if there are names."""
    names = names or []
    first, second, weight = _find(_SOURCE, names), _find(_TARGET, names), _find(_WEIGHT, names)
    if first is None or second is None:
        first = 1 if names and not names[0].strip() else 0  # pandas leaves its row numbers unnamed
        second = first + 1
        if weight is None and width == first + 3:
            weight = first + 2
    elif weight is None and (first, second, width) == (0, 1, 3) and source.kind == "maxcut":
        weight = 2
    used = {first, second, weight} - {None}
    if max(first, second, weight or 0) >= width:
        raise InputError(f"{place}: has {width} values; expected two vertices and every column that is named")
    if width > len(used):
        if not names or (source.kind == "maxcut" and weight is None and not is_header(names)):
            advice = "name the columns source, target and weight in a header row, or give --format"
            raise InputError(f"{place}: has {width} values where an edge has two or three; {advice}")
        source.notices.append(f"columns ignored: {width - len(used)}")
    return first, second, weight
