"""From a file to a problem."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.formats.names import FORMATS
from borealis_mpi.formats.readers.cnf import read_cnf, read_wcnf
from borealis_mpi.formats.readers.dimacs import read_dimacs
from borealis_mpi.formats.readers.edgelist import read_edgelist
from borealis_mpi.formats.readers.metis import read_metis
from borealis_mpi.formats.readers.mtx import read_mtx
from borealis_mpi.formats.readers.pace import read_pace
from borealis_mpi.formats.readers.qbsolv import read_qbsolv
from borealis_mpi.formats.readers.rudy import read_biqmac, read_rudy
from borealis_mpi.formats.readers.terms import read_coo, read_terms
from borealis_mpi.formats.text.decode import display_name, read_text
from borealis_mpi.formats.text.detect import detect_format
from borealis_mpi.formats.text.rows import Rows
from borealis_mpi.formats.text.separators import normalise
from borealis_mpi.formats.text.source import Source
from borealis_mpi.formats.text.tokens import Tokens
from borealis_mpi.problems.base import KINDS, Problem
from borealis_mpi.problems.choices import check_choice
from borealis_mpi.problems.polynomial import POLYNOMIAL_KINDS

_READERS: dict[str, Callable[[Source], Problem]] = {
    "cnf": read_cnf,
    "wcnf": read_wcnf,
    "dimacs": read_dimacs,
    "pace": read_pace,
    "metis": read_metis,
    "mtx": read_mtx,
    "edgelist": read_edgelist,
    "rudy": read_rudy,
    "qbsolv": read_qbsolv,
    "biqmac": read_biqmac,
    "coo": read_coo,
    "terms": read_terms,
}
# No format can say "not all equal" or "clique", so the files that we write say it in a comment.
_STATED_KIND = rf"[c#%]\s+borealis-mpi\s+problem:\s*({'|'.join(KINDS)})\b"
_SPREADSHEET_ERRORS = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}


@dataclass(frozen=True)
class Reading:
    """A problem, the format it was found in, and what was skipped or assumed on the way."""

    problem: Problem
    format: str
    notices: list[str]


def read_problem(
    path: str | Path,
    kind: str | None = None,
    format: str | None = None,
    maximize: bool = False,
    accept_short: bool = False,
) -> Reading:
    """Read an instance from a file, or from standard input for "-". Any fault is an `InputError`."""
    if kind is not None:
        kind = check_choice("problem", kind, KINDS)
    if format is not None:
        format = check_choice("format", format, FORMATS)
    name = display_name(path)
    tokens = Tokens(normalise(read_text(path), name), name)
    rows = Rows.of(tokens)
    if not len(rows):
        raise InputError(f"{name}: is empty")
    is_comment = _comment_rows(rows)
    source = Source(name, rows[~is_comment], rows[is_comment], kind, format is not None, accept_short)
    if kind is None and (stated := source.find_comment(_STATED_KIND)):
        source.kind = stated.group(1).lower()

    format = format or detect_format(source)
    problem = _READERS[format](source)
    if maximize and not problem.maximize:
        if problem.kind not in POLYNOMIAL_KINDS:
            raise InputError(f"--maximize is for ising and qubo; {problem.kind} is always minimised")
        problem.maximize = True
    return Reading(problem, format, source.notices)


def _comment_rows(rows: Rows) -> np.ndarray:
    tokens = rows.tokens
    hashed = rows.first[tokens.begin_with(rows.first, "#")]
    is_failed_cell = np.array([word in _SPREADSHEET_ERRORS for word in tokens.words(hashed)], bool)
    tokens.refuse(hashed, is_failed_cell, "{} is a spreadsheet's error, not a value")
    has_second_slash = tokens.codes[tokens.starts[rows.first] + 1] == ord("/")
    return tokens.begin_with(rows.first, "#%") | (tokens.begin_with(rows.first, "/") & has_second_slash)
