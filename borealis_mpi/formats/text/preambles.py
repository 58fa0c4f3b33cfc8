"""First lines that have the shape of data, but may hold sizes or weights."""

import re

from borealis_mpi.formats.readers.rudy import bounds_the_ids, stated_sizes
from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.source import Source
from borealis_mpi.problems.inputs.matrices import counts_rows

_COUNT = re.compile(r"(?:n|m|nodes|vertices|edges)[:=]? [0-9]+", re.IGNORECASE)


def notice_possible_header(source: Source, rows: TokenLines) -> None:
    """`N N M` above M entries, or `N M` above M fields and couplings, is as a rule a line of sizes."""
    if len(rows) < 3 or not rows.begins_with_integers((2, 3)):
        return
    *sizes, count = map(int, rows.words(0))
    entries = rows[1:]
    if len(sizes) == 2:
        fits = sizes[0] == sizes[1] and count == len(entries) and bool((entries.widths > 1).all())
        advice = "--format mtx"
    else:
        pairs = entries[entries.widths == 3]
        fits = source.asks_for("terms") and count in (len(entries), len(pairs)) and len(pairs) > 0
        entries, advice = pairs, "# before it"
    if fits and bounds_the_ids(entries, sizes[0]):
        source.notices.append(f"line {rows.lines[0]} is read as data; if it holds the sizes, give {advice}")


def refuse_possible_header(rows: TokenLines) -> None:
    if len(rows) > 1 and rows.words(0) == ["1"]:  # OR-Library's count of instances
        rows = rows[1:]
    sizes = stated_sizes(rows)
    if sizes and len(rows) > 1 and (rows.widths[1:] == 3).all() and bounds_the_ids(rows[1:], sizes[0]):
        raise rows.error(
            0,
            "this could be a header or a field; give --format biqmac (a header; entries off the diagonal"
            " count twice), --format rudy (a header; they count once) or --format terms (a field)",
        )


def refuse_preamble(rows: TokenLines) -> None:
    """Sizes, and vertex weights, that have the shape of edges."""
    if len(rows) < 3 or rows.widths[0] != 2 or rows.widths[-1] < 2:
        return
    tokens, advice = rows.tokens, "if it is an edge, give --format edgelist"
    is_numbered = bool(tokens.is_integer[rows.first[-1] : rows.first[-1] + 2].all())
    if is_numbered and _COUNT.fullmatch(" ".join(rows.words(0))):
        raise rows.error(0, f"this looks like a count, so begin it with #; {advice}")
    if (sizes := stated_sizes(rows)) is None:
        return
    size, count = sizes
    if not is_numbered and count == len(rows) - 1 and not tokens.is_integer[rows.first[1:]].any():
        raise rows.error(
            0, f"this looks like the numbers of vertices and edges, so begin it with #; {advice}"
        )
    if size > 2 and count > 0 and size + count == len(rows) - 1:
        weighted, edges = rows[1 : size + 1], rows[size + 1 :]
        are_edges = (edges.widths > 1).all() and bounds_the_ids(edges, size)
        if are_edges and counts_rows(tokens.words(weighted.first)):
            raise rows.error(1, f"this looks like a vertex's weight, which needs a DIMACS graph; {advice}")
