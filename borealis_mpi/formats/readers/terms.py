"""Term lists (variables, then a coefficient) and dimod's COO, which is a term list of pairs."""

import numpy as np

from borealis_mpi.errors import blamed
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.readers.term_rows import ListedTerms, listed_terms
from borealis_mpi.formats.text.source import Source
from borealis_mpi.problems.inputs.columns import SAMPLE_ROWS
from borealis_mpi.problems.inputs.symmetry import notice_mirrored_terms
from borealis_mpi.problems.kinds import KIND_OF_VARTYPE, kinds_of, new_problem
from borealis_mpi.problems.polynomial import Polynomial
from borealis_mpi.problems.ragged import even_offsets, offsets_of

VARTYPE = r"#.*?vartype\s*[=:]\s*(spin|binary)"


def read_terms(source: Source) -> Polynomial:
    """The variables are the indices or names that occur. A lone number is a constant."""
    kind = stated_kind(source) or source.choose_kind("a term list", kinds_of("terms"))
    return _polynomial(source, kind, listed_terms(source))


def read_coo(source: Source) -> Polynomial:
    """A comment `# vartype=SPIN` or `# vartype=BINARY` says which problem it is."""
    kind = stated_kind(source) or source.choose_kind("a COO file without a vartype", kinds_of("terms"))
    terms = listed_terms(source)
    for row in np.flatnonzero(terms.degrees != 2)[:1]:
        raise terms.rows.error(
            row, "expected two indices and a coefficient (for other degrees, give --format terms)"
        )
    return _polynomial(source, kind, terms)


def stated_kind(source: Source) -> str | None:
    """The kind that a vartype comment states. The user may not ask for another."""
    vartype = source.find_comment(VARTYPE)
    if vartype is None:
        return None
    stated = KIND_OF_VARTYPE["SPIN" if vartype[1].lower() == "spin" else "BINARY"]
    return source.choose_kind(f"a file whose vartype means {stated}", [stated], stated)


def quadratic(
    file: InputFile, labels: np.ndarray, pairs: np.ndarray, values: np.ndarray, twice: bool = False
) -> Polynomial:
    """The polynomial of a matrix's entries. With `twice`, each also stands for its mirror image."""
    kind = file.choose_kind("a matrix", kinds_of("terms"))
    if twice:
        if values.dtype == np.int64 and np.abs(values).max(initial=0) >= 2**62:
            values = values.astype(object)
        values = np.where(pairs[:, 0] == pairs[:, 1], values, 2 * values)
    with blamed(file.name):
        return new_problem(kind, labels, even_offsets(len(pairs), 2), pairs.ravel(), values)


def _polynomial(source: Source, kind: str, terms: ListedTerms) -> Polynomial:
    rows, degrees, labels, variables, coefficients = terms
    offsets = offsets_of(degrees)
    if degrees[0] == 0 and not source.format_given:
        raise rows.error(
            0, "a lone number could be a count or a constant; remove it, or give --format terms or matrix"
        )
    if (degrees == 0).any():
        source.notices.append(f"line {rows.lines[degrees == 0][0]}: a lone number is read as a constant term")
    notice_mirrored_terms(degrees, variables, coefficients, source.notices)
    if not source.format_given:
        if 2 < len(degrees) == degrees[0] + 1 and (np.diff(degrees) == -1).all():
            source.notices.append("the lines are read as terms; a triangular matrix needs its zeros")
        if len(degrees) > 1 and (degrees == 1).all():
            source.notices.append(
                "every line is read as a variable and its field; a pair needs a coefficient"
            )
        for row in np.flatnonzero(degrees[:SAMPLE_ROWS] > 2).tolist():
            if len(set(variables[offsets[row] : offsets[row + 1]].tolist())) < degrees[row]:
                source.notices.append(
                    f"line {rows.lines[row]} is read as a term that repeats a variable;"
                    " if the file is a matrix, it must be square"
                )
                break
    return new_problem(kind, labels, offsets, variables, coefficients)
