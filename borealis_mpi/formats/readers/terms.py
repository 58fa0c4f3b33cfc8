"""Term lists (indices, then a coefficient) and dimod's COO, which is a term list of pairs."""

import re

import numpy as np

from borealis_mpi.formats.text.rows import Rows
from borealis_mpi.formats.text.source import Source, count_titles
from borealis_mpi.problems.graph import is_mirrored
from borealis_mpi.problems.polynomial import POLYNOMIAL_KINDS, Polynomial
from borealis_mpi.problems.ragged import even_offsets, offsets_of, ranges

VARTYPE = r"#.*?vartype\s*[=:]\s*(spin|binary)"
_COEFFICIENT_NAMES = {"bias", "coeff", "coefficient", "coupling", "value", "weight"}
_GROUPED_BY_SPACES = re.compile(rb"\t[-+]?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?$", re.MULTILINE)


def read_terms(source: Source) -> Polynomial:
    """The variables are the indices that occur. A lone number is a constant."""
    return _read(source, _data_rows(source), "a term list")


def read_coo(source: Source) -> Polynomial:
    """A comment `# vartype=SPIN` or `# vartype=BINARY` says which problem it is."""
    rows = _data_rows(source)
    rows.require_width((3,), "two indices and a coefficient (for other degrees, give --format terms)")
    return _read(source, rows, "a COO file without a vartype")


def quadratic(
    source: Source, labels: np.ndarray, pairs: np.ndarray, values: np.ndarray, twice: bool = False
) -> Polynomial:
    """The polynomial of a matrix's entries. With `twice`, each also stands for its mirror image."""
    kind = source.choose_kind("a matrix", POLYNOMIAL_KINDS)
    if twice:
        if values.dtype == np.int64 and np.abs(values).max(initial=0) >= 2**62:
            values = values.astype(object)
        values = np.where(pairs[:, 0] == pairs[:, 1], values, 2 * values)
    return Polynomial(kind, labels, even_offsets(len(pairs), 2), pairs.ravel(), values)


def _data_rows(source: Source) -> Rows:
    """The rows after any titles. A term may have any length, so a table's faults would pass unseen."""
    rows = source.without_c_comments()
    titles = count_titles(rows)
    data = source.skip_titles(rows)
    if titles and "\t" in rows.text(titles - 1):
        _check_columns(rows[titles - 1 : titles], data)
    if b"\t" in rows.tokens.data and b" " in rows.tokens.data:
        for grouped in _GROUPED_BY_SPACES.finditer(rows.tokens.data):
            token = np.searchsorted(rows.tokens.starts, grouped.start())
            row = int(np.searchsorted(data.last, token))
            if row < len(data) and data.first[row] <= token:
                raise data.error(row, "a space in the last cell could part two numbers or group thousands")
    return data


def _check_columns(heading: Rows, data: Rows) -> None:
    names = heading.text(0).rstrip().lower().split("\t")
    if not names[0].strip() and data.widths[0] == len(names):
        raise heading.error(
            0, "the first column has no name, like a table's row numbers; save it without them"
        )
    if names[-1].strip() not in _COEFFICIENT_NAMES and _COEFFICIENT_NAMES & set(map(str.strip, names)):
        raise heading.error(0, "the coefficient must be in the last column")
    for row in np.flatnonzero(data.widths < heading.widths[0]).tolist():
        if data.text(row).rstrip(" ").endswith("\t"):
            raise data.error(row, "the last column, the coefficient, is empty")


def _read(source: Source, rows: Rows, what: str) -> Polynomial:
    vartype = source.find_comment(VARTYPE)
    stated = None if vartype is None else "ising" if vartype.group(1).lower() == "spin" else "qubo"
    if stated:
        kind = source.choose_kind(f"a file whose vartype means {stated}", [stated], stated)
    else:
        kind = source.choose_kind(what, POLYNOMIAL_KINDS)
    if not len(rows):
        raise source.error("holds no terms")
    degrees = rows.widths - 1
    if degrees[0] == 0 and not source.format_given:
        raise rows.error(0, "a lone number could be a count or a constant; remove it, or give --format terms")
    if (degrees == 0).any():
        source.notices.append(f"line {rows.lines[degrees == 0][0]}: a lone number is read as a constant term")

    places = ranges(rows.first, degrees)
    ids = rows.tokens.integers(places, "an index")
    rows.tokens.refuse(places, ids < 0, "the index {} is negative")
    coefficients = rows.tokens.numbers(rows.last, "a finite coefficient")
    labels, variables = np.unique(ids, return_inverse=True)
    if (degrees == 2).all():
        pairs = variables.reshape(-1, 2)
        if (pairs[:, 0] > pairs[:, 1]).any() and is_mirrored(pairs, coefficients):
            source.notices.append("every pair is listed as both i j and j i; the two add up")
    return Polynomial(kind, labels, offsets_of(degrees), variables, coefficients)
