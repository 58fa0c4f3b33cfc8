"""Which format a file is in: by what it says of itself, then by its name, then by its shape."""

from dataclasses import replace
from pathlib import PurePath

from borealis_mpi.errors import InputError
from borealis_mpi.formats.readers.edgelist import KONECT
from borealis_mpi.formats.readers.metis import fits_metis, read_metis
from borealis_mpi.formats.readers.mtx import BANNER
from borealis_mpi.formats.readers.p_lines import format_of_p_line
from borealis_mpi.formats.readers.rudy import bounds_the_ids, refuse_several_instances, stated_sizes
from borealis_mpi.formats.readers.terms import VARTYPE
from borealis_mpi.formats.registry import format_by_suffix
from borealis_mpi.formats.text.grid import find_grid
from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.matrix_or_list import is_matrix
from borealis_mpi.formats.text.preambles import (
    notice_possible_header,
    refuse_possible_header,
    refuse_preamble,
)
from borealis_mpi.formats.text.source import Source, count_titles, find_p_line
from borealis_mpi.formats.text.table import heading_among, names_above
from borealis_mpi.formats.text.tokens import is_number
from borealis_mpi.problems.inputs.column_names import name_only_edges, stated_ends
from borealis_mpi.problems.inputs.columns import SAMPLE_ROWS, holds_times
from borealis_mpi.problems.kinds import DEFAULT_GRAPH_KIND

# A pattern that holds over this many rows is no coincidence.
_CONVINCING_COUNT = 20


def detect_format(source: Source) -> str:
    """The format's name, or an error that says which option settles it."""
    rows = source.without_c_comments()
    if source.find_comment(BANNER):
        return "mtx"
    if (row := find_p_line(rows)) is not None:
        return format_of_p_line(rows[row:])
    titles = count_titles(rows)
    heading, rows = heading_among(rows[:titles]), rows[titles:]
    suffix = suffix_of(source.name)
    if source.find_comment(KONECT) and not source.asks_for("clauses") and suffix != ".mtx":
        is_plain = (rows.widths == 3).all() and not source.find_comment(r"%\s*bip")
        return "terms" if source.asks_for("terms") and is_plain else "edgelist"
    if suffix not in (".cnf", ".wcnf") and _holds_matrix(source, rows):
        return "matrix"
    if source.find_comment(VARTYPE):
        return "coo" if (rows.widths == 3).all() else "terms"
    if named := format_by_suffix(suffix, is_document=False):
        return named
    if suffix == ".cnf":
        return _cnf_without_header(source, rows)
    if source.asks_for("clauses") or (source.kind is None and _looks_like_clauses(rows)):
        return "cnf" if len(rows) and rows.tokens.begin_with(rows.first, "x").all() else "wcnf"
    refuse_several_instances(rows)
    notice_possible_header(source, rows)
    if source.asks_for("terms"):
        refuse_possible_header(rows)
        return "terms"
    return "edgelist" if _names_edges(source, heading, rows) else _graph_by_shape(source, rows)


def _names_edges(source: Source, heading: str | None, rows: TokenLines) -> bool:
    if heading and stated_ends(heading.split()):
        return True
    # Above pairs, the first of them may still be a line of sizes.
    names = names_above(source, heading, rows) if len(rows) and rows.widths[0] > 2 else None
    return names is not None and name_only_edges(names)


def suffix_of(name: str) -> str:
    """The ending of a file's name in lower case, before that of any compression."""
    path = PurePath(name.lower())
    return path.with_suffix("").suffix if path.suffix in (".gz", ".xz", ".bz2") else path.suffix


def _holds_matrix(source: Source, rows: TokenLines) -> bool:
    if source.asks_for("clauses") or (grid := find_grid(source.rows)) is None:
        return False
    is_stated_list = format_by_suffix(suffix_of(source.name), False) or source.find_comment(VARTYPE)
    if is_stated_list and grid.size < 4 and not grid.is_cross_labelled:
        return False
    has_inner_zero = any("0" in cells[grid.row_labels is None : -1] for cells in grid.cells)
    if source.kind is None and not has_inner_zero and _looks_like_clauses(rows):
        return False
    if not source.asks_for("terms") and fits_metis(rows) and _reads_as_metis(source):
        return False
    return is_matrix(grid, source.asks_for("terms") or bool(source.find_comment(VARTYPE)), source.notices)


def _cnf_without_header(source: Source, rows: TokenLines) -> str:
    if not len(rows):
        raise source.error("holds no p line and no clauses")
    if rows.tokens.are_letter(rows.first, "h").any():
        return "wcnf"
    if len(rows) >= _CONVINCING_COUNT and (rows.tokens.values[rows.first] > 0).all():
        raise source.error(
            "has no p line, and every line could begin with a weight; give --format cnf or wcnf"
        )
    source.notices.append("there is no p line; by the file's name, the clauses have no weights")
    return "cnf"


def _looks_like_clauses(rows: TokenLines) -> bool:
    """Nearly every line ends with 0. A star round vertex 0 does too, but has only pairs."""
    tokens = rows.tokens
    closed = tokens.is_integer[rows.last] & (tokens.values[rows.last] == 0)
    has_clause = (rows.widths[closed] > 2).any() or tokens.are_letter(rows.first[closed], "h").any()
    return bool(has_clause and (~closed).sum() <= 1 + len(rows) // 10 and closed[0])


def _graph_by_shape(source: Source, rows: TokenLines) -> str:
    refuse_preamble(rows)
    is_ragged = len(rows) > 2 and bool((rows.widths[2:] != rows.widths[1]).any())
    if fits_metis(rows) and (is_ragged or _reads_as_metis(source)):
        return "metis"
    sizes = stated_sizes(rows)
    if sizes is None:
        if source.kind is None and len(rows) and (is_ragged or rows.widths[0] > 2) and _is_numeric(rows):
            raise source.error(
                "rows of numbers do not say which problem to solve; give --problem"
                " (ising or qubo for a term list, maxcut for weighted edges)"
            )
        return "edgelist"
    body = rows[1:]
    body = body[count_titles(body) :]
    if len(body) and body.widths[0] == 3 and body.tokens.is_integer[body.first[0] + 1]:
        return "rudy" if is_number(body.words(0)[2]) or rows.widths[0] == 2 else "edgelist"
    if len(body) and (rows.widths[1:] == 2).all() and bounds_the_ids(rows[1:], sizes[0]):
        return _header_or_edge(rows, *sizes)
    return "edgelist"


def _header_or_edge(rows: TokenLines, size: int, count: int) -> str:
    """For a file of pairs whose first number is no smaller than any id."""
    listed = len(rows) - 1
    is_long = listed >= _CONVINCING_COUNT
    if count == listed and is_long:
        return "rudy"
    could_be_cut_short = count > listed and (is_long or count > size)
    if count == listed or could_be_cut_short or (2 * count == listed and is_long):
        raise rows.error(
            0, "this could be a header or an edge; give --format rudy (a header) or --format edgelist"
        )
    return "edgelist"


def _is_numeric(rows: TokenLines) -> bool:
    last_column = rows.tokens.words(rows.last[:SAMPLE_ROWS])
    ends_with_values = is_number(last_column[0]) and not holds_times(last_column)
    return ends_with_values and bool(rows.tokens.is_integer[rows.first].all())


def _reads_as_metis(source: Source) -> bool:
    """Only a METIS file lists every edge from both ends on just the right lines."""
    try:
        read_metis(replace(source, kind=DEFAULT_GRAPH_KIND, notices=[]))
    except InputError:
        return False
    return True
