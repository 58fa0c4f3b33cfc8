"""`N M`, then M lines `I J VALUE`: the layout of rudy (Gset) graphs and of Biq Mac matrices."""

import numpy as np

from borealis_mpi.formats.readers.edges import build_graph, numbered
from borealis_mpi.formats.readers.terms import quadratic
from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.source import Source, header_sizes, positions
from borealis_mpi.formats.text.tokens import is_number
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.inputs.listing import Listing
from borealis_mpi.problems.inputs.symmetry import upper_triangle
from borealis_mpi.problems.kinds import kinds_of
from borealis_mpi.problems.polynomial import Polynomial


def read_rudy(source: Source) -> Problem:
    """A weighted graph; or, as `ising` or `qubo`, one term a line."""
    labels, pairs, values = _read_entries(source)
    if source.asks_for("terms"):
        return quadratic(source, labels, pairs, np.ones(len(pairs), np.int64) if values is None else values)
    if values is not None and source.kind is None:
        raise source.error(
            "a weighted graph or matrix does not say which problem to solve; give --problem"
            " (maxcut for Gset), or --format biqmac for a Biq Mac matrix"
        )
    return build_graph(source, Listing(labels, pairs, values))


def read_biqmac(source: Source) -> Polynomial:
    """One triangle of a symmetric Q. The objective is x'Qx, so entries off the diagonal count twice."""
    source.kind = source.choose_kind("a Biq Mac matrix", kinds_of("terms"), "qubo")
    labels, pairs, values = _read_entries(source)
    if values is None:
        if len(pairs):
            raise source.error("the entries of a Biq Mac matrix need values")
        values = np.zeros(0, np.int64)
    has_both_triangles = (pairs[:, 0] > pairs[:, 1]).any() and upper_triangle(pairs, values, source.notices)
    if has_both_triangles:
        source.notices.append("both triangles of the matrix are listed, so each entry counts once")
    return quadratic(source, labels, pairs, values, twice=not has_both_triangles)


def stated_sizes(rows: TokenLines) -> tuple[int, int] | None:
    """The first row's two counts, if it has the shape of a header. A word may follow them."""
    if not rows.begins_with_integers((2, 3), 2):
        return None
    if len(rows) > 1 and _lacks_an_end(*(rows.text(row).split("\t") for row in (0, 1))):
        return None
    words = rows.words(0)
    size, count = int(words[0]), int(words[1])
    has_value = len(words) == 3 and (is_number(words[2]) or not words[2].isalpha())
    return None if has_value or size < 1 or count < 0 else (size, count)


def _lacks_an_end(cells: list[str], below: list[str]) -> bool:
    """As `3,,5` does above `1,2,5`."""
    return len(cells) == len(below) == 3 and all(below) and not all(cells[:2])


def refuse_several_instances(rows: TokenLines) -> None:
    """OR-Library joins instances in one file, after a line that counts them; people join them without."""
    start = first = int(len(rows) > 0 and rows.widths[0] == 1)
    count = 0
    while start < len(rows) and rows.widths[start] == 2 and (sizes := stated_sizes(rows[start:])):
        entries = rows[start + 1 : start + 1 + sizes[1]]
        is_whole = 0 < len(entries) == sizes[1] and (entries.widths == 3).all()
        is_only_one = count == 0 and start + 1 + sizes[1] == len(rows)
        if is_only_one or not is_whole or not bounds_the_ids(entries, sizes[0]):
            return
        start, count = start + 1 + sizes[1], count + 1
    if count > 1 and start == len(rows):
        other_reading = "" if first else " (if the lines of two numbers are fields, give --format terms)"
        raise rows.error(0, f"the file holds {count} instances; save each in its own file{other_reading}")


def bounds_the_ids(entries: TokenLines, size: int) -> bool:
    """Whether the first two values of every row are whole numbers of at most `size`."""
    ids = entries.columns(0, 1)
    return bool(entries.tokens.is_integer[ids].all() and (entries.tokens.values[ids] <= size).all())


def _read_entries(source: Source) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    rows = source.skip_titles(source.without_c_comments())
    if not len(rows):
        raise source.error("the line `VARIABLES ENTRIES` is missing")
    refuse_several_instances(rows)
    if rows.words(0) == ["1"] and stated_sizes(rows[1:]):  # OR-Library counts the instances in a file
        rows = rows[1:]
    if stated_sizes(rows) is None:
        raise rows.error(0, "expected the numbers of variables and entries")
    header, rows = rows[:1], source.skip_titles(rows[1:])
    size, promised = header_sizes(header, 0, "variables", "entries")
    has_values = len(rows) > 0 and rows.widths[0] != 2
    rows.require_width((3,) if has_values else (2,), "two indices" + " and a value" * bool(has_values))
    places = rows.columns(0, 1)
    ids = rows.tokens.integers(places, "an index")
    lowest = 0 if len(rows) and ids.min() == 0 and ids.max() < size else 1
    del ids  # a large file's copies would add up
    if lowest == 0:
        source.notices.append("indices count from 0")
    pairs = positions(rows, places, size, "variable", lowest)
    del places
    values = rows.tokens.numbers(rows.last, "a number") if has_values else None
    source.check_count(header, promised, len(rows), "entries")
    return numbered(size) - 1 + lowest, pairs, values
