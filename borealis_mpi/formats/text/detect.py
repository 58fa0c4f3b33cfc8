"""Which format a file is in: by what it says of itself, then by its name, then by its shape."""

from dataclasses import replace
from pathlib import PurePath

from borealis_mpi.errors import InputError
from borealis_mpi.formats.readers.columns import is_header
from borealis_mpi.formats.readers.metis import fits_metis, read_metis
from borealis_mpi.formats.readers.mtx import BANNER
from borealis_mpi.formats.readers.rudy import stated_sizes
from borealis_mpi.formats.readers.terms import VARTYPE
from borealis_mpi.formats.text.rows import Rows
from borealis_mpi.formats.text.source import Source, count_titles, find_p_line
from borealis_mpi.formats.text.tokens import is_number
from borealis_mpi.problems.formula import FORMULA_KINDS
from borealis_mpi.problems.polynomial import POLYNOMIAL_KINDS

_P_LINES = {"cnf": "cnf", "wcnf": "wcnf", "qubo": "qbsolv"}
_GRAPH_P_LINES = ("edge", "edges", "col", "clq", "graph", "td", "tw", "vc", "ds", "cep")
_SUFFIXES = {
    ".wcnf": "wcnf",
    ".mtx": "mtx",
    ".graph": "metis",
    ".metis": "metis",
    ".coo": "coo",
    ".rudy": "rudy",
    ".clq": "dimacs",
    ".col": "dimacs",
    ".mis": "dimacs",
    ".gr": "pace",
}
# A pattern that holds over this many rows is no coincidence.
_CONVINCING_COUNT = 20


def detect_format(source: Source) -> str:
    """The format's name, or an error that says which option settles it."""
    rows = source.without_c_comments()
    if source.find_comment(BANNER):
        return "mtx"
    if (row := find_p_line(rows)) is not None:
        return _by_p_line(rows[row:])
    titles = count_titles(rows)
    names_the_ends = titles > 0 and is_header(rows.words(titles - 1))
    rows = rows[titles:]
    if source.find_comment(VARTYPE):
        return "coo" if (rows.widths == 3).all() else "terms"
    suffix = _suffix(source.name)
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if suffix == ".cnf":
        return _cnf_without_header(source, rows)
    if source.kind in FORMULA_KINDS or (source.kind is None and _looks_like_clauses(rows)):
        return "cnf" if len(rows) and rows.tokens.begin_with(rows.first, "x").all() else "wcnf"
    if source.kind in POLYNOMIAL_KINDS:
        _refuse_possible_header(rows)
        return "terms"
    return "edgelist" if names_the_ends else _graph_by_shape(source, rows)


def _suffix(name: str) -> str:
    path = PurePath(name.lower())
    return path.with_suffix("").suffix if path.suffix in (".gz", ".xz", ".bz2") else path.suffix


def _by_p_line(rows: Rows) -> str:
    word = rows.words(0)[1].lower()
    if word in _P_LINES:
        return _P_LINES[word]
    if word not in _GRAPH_P_LINES:
        raise rows.error(0, f"'p {word}' is not a known format; expected cnf, wcnf, edge, col, td or qubo")
    if len(rows) > 1:
        return "pace" if rows.tokens.is_integer[rows.first[1]] else "dimacs"
    return "pace" if word == "td" else "dimacs"


def _cnf_without_header(source: Source, rows: Rows) -> str:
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


def _looks_like_clauses(rows: Rows) -> bool:
    """Nearly every line ends with 0. A star round vertex 0 does too, but has only pairs."""
    tokens = rows.tokens
    closed = tokens.is_integer[rows.last] & (tokens.values[rows.last] == 0)
    has_clause = (rows.widths[closed] > 2).any() or tokens.are_letter(rows.first[closed], "h").any()
    return bool(has_clause and (~closed).sum() <= 1 + len(rows) // 10 and closed[0])


def _bounds_the_ids(rows: Rows, size: int) -> bool:
    ids = rows[1:].columns(0, 1)
    return bool(rows.tokens.is_integer[ids].all() and (rows.tokens.values[ids] <= size).all())


def _refuse_possible_header(rows: Rows) -> None:
    sizes = stated_sizes(rows)
    if sizes and len(rows) > 1 and (rows.widths[1:] == 3).all() and _bounds_the_ids(rows, sizes[0]):
        raise rows.error(
            0,
            "this could be a header or a field; give --format biqmac (a header; entries off the diagonal"
            " count twice), --format rudy (a header; they count once) or --format terms (a field)",
        )


def _graph_by_shape(source: Source, rows: Rows) -> str:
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
    if len(body) and (rows.widths[1:] == 2).all() and _bounds_the_ids(rows, sizes[0]):
        return _header_or_edge(rows, *sizes)
    return "edgelist"


def _header_or_edge(rows: Rows, size: int, count: int) -> str:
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


def _is_numeric(rows: Rows) -> bool:
    return bool(rows.tokens.is_integer[rows.first].all()) and rows.words(0)[-1] != "{}"


def _reads_as_metis(source: Source) -> bool:
    """Only a METIS file lists every edge from both ends on just the right lines."""
    try:
        read_metis(replace(source, kind="mvc", notices=[]))
    except InputError:
        return False
    return True
