"""Term lists (indices, then a coefficient) and dimod's COO, which is a term list of pairs."""

import re

import numpy as np

from borealis_mpi.formats.rows import Rows
from borealis_mpi.formats.source import Source, count_titles
from borealis_mpi.problems.graph import is_mirrored
from borealis_mpi.problems.polynomial import POLYNOMIAL_KINDS, Polynomial
from borealis_mpi.problems.ragged import even_offsets, offsets_of, ranges

VARTYPE = r"#.*?vartype\s*[=:]\s*(spin|binary)"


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
    rows = source.without_c_comments()
    titles = count_titles(rows)
    if (
        titles
        and rows.text(titles - 1).startswith("\t")
        and rows.widths[titles] == rows.widths[titles - 1] + 1
    ):
        raise rows.error(
            titles - 1, "the first column has no name, like a table's row numbers; save it without them"
        )
    data = source.skip_titles(rows)
    # Under named columns, an empty last cell is a lost coefficient and not a shorter term.
    if titles and "\t" in rows.text(titles - 1):
        for row in np.flatnonzero(data.widths < rows.widths[titles - 1]).tolist():
            if re.search(r"\t *$", data.text(row)):
                raise data.error(row, "the last column, the coefficient, is empty")
    return data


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
