"""What the name of a column or of an attribute says about its use."""

import re
from collections.abc import Sequence
from itertools import pairwise

_VERTEX = r"(?:node|vertex|id|name|user|nodeid)"
_SOURCE = re.compile(rf"{_VERTEX}?(?:source|src|from|start|origin|tail){_VERTEX}?|{_VERTEX}[1au]")
_TARGET = re.compile(rf"{_VERTEX}?(?:target|dst|dest|destination|to|end|head){_VERTEX}?|{_VERTEX}[2bv]")
_INDEX_PAIRS = {("u", "v"), ("i", "j"), ("row", "col"), ("row", "column"), ("col", "row"), ("column", "row")}
_PAIR_ENDINGS = {("0", "1"), ("1", "2"), ("a", "b"), ("i", "j"), ("u", "v")}

WEIGHT = re.compile(r"(?:edge)?(?:weights?|w|value|cost|capacity)")
COEFFICIENT = re.compile(r"(?:edge)?(?:weight|value|val|bias|coeff?|coefficient|coupling)s?|[jq]ij")
QUANTITY = re.compile(
    r".*(?:weight|cost|distance|length|strength|score|similarity|correlation|rating|amount).*"
    rf"|dist|wt|wgt|count|freq|frequency|duration|{WEIGHT.pattern}|{COEFFICIENT.pattern}"
)
ROW_NUMBER = re.compile(
    r"(?:edge|row|term|link)?(?:id|idx|index|no|nr|num|number)|edge|term|line|serial|unnamed0|"
)
ANNOTATION = re.compile(
    r".*(?:timestamp|datetime).*|date|year|ts|unixtime|timeset|key|type|label|layer|group|class|colou?r"
)


def plain(name: object) -> str:
    """The name in lower case, without spaces and punctuation."""
    return re.sub(r"[\W_]", "", str(name)).lower()


def matching(pattern: re.Pattern[str], names: Sequence[object]) -> list[int]:
    """The positions of the names that mean what the pattern does."""
    return [column for column, name in enumerate(names) if pattern.fullmatch(plain(name))]


def stated_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Two columns that can only be an edge's ends, as in `source,target`."""
    sources, targets = matching(_SOURCE, names), matching(_TARGET, names)
    if not sources or not targets:
        return None
    is_interval = (plain(names[sources[0]]), plain(names[targets[0]])) == ("start", "end")
    if is_interval and (len(sources) > 1 or paired_ends(names)):
        return (sources[1], targets[1]) if min(len(sources), len(targets)) > 1 else paired_ends(names)
    return sources[0], targets[0]


def paired_ends(names: Sequence[str], reach: int = 1) -> tuple[int, int] | None:
    """Two columns that are named as a pair, as in `u,v` or `gene1,gene2`, and are at most `reach` apart."""
    words = list(map(plain, names))
    for distance in range(1, reach + 1):
        for column, (one, other) in enumerate(zip(words, words[distance:], strict=False)):
            is_pair = one[:-1] == other[:-1] and (one[-1:], other[-1:]) in _PAIR_ENDINGS and not one.isdigit()
            if (is_pair or (one, other) in _INDEX_PAIRS) and not QUANTITY.fullmatch(one[:-1]):
                return column, column + distance
    return None


def names_an_end(name: str) -> bool:
    """Whether the column holds one end of each edge, as `source` or `i` does."""
    word = plain(name)
    return bool(_SOURCE.fullmatch(word) or _TARGET.fullmatch(word)) or any(
        word in pair for pair in _INDEX_PAIRS
    )


def has_index_pair(names: Sequence[str]) -> bool:
    """Whether two neighbours are `u,v`, `i,j` or `row,col`."""
    return not _INDEX_PAIRS.isdisjoint(pairwise(map(plain, names)))


def name_only_edges(names: Sequence[str]) -> bool:
    """Whether the table is a graph's, and cannot be a list of terms."""
    others = [*matching(ROW_NUMBER, names), *matching(ANNOTATION, names)]
    return stated_ends(names) is not None or (
        paired_ends(names) is not None and len(others) == len(names) - 2
    )


def are_all_known(names: Sequence[str]) -> bool:
    """Whether the words name two ends and nothing unfamiliar, so that they cannot be a sentence."""
    ends = stated_ends(names) or paired_ends(names)
    known = [column for pattern in (QUANTITY, ROW_NUMBER, ANNOTATION) for column in matching(pattern, names)]
    letters = [column for column, name in enumerate(names) if len(name) == 1 and name.isalpha()]
    return ends is not None and len({*ends, *known, *letters}) == len(names)
