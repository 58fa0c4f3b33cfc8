"""From a file to a problem."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.formats.adjustments import comments_of_document, notice_adjustments
from borealis_mpi.formats.documents.dimod_models import read_bqm_file
from borealis_mpi.formats.documents.recognise import document_format
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.readers.matrix import read_npy
from borealis_mpi.formats.readers.qs import QS_OFFSET, is_qs
from borealis_mpi.formats.registry import FORMATS
from borealis_mpi.formats.text.attributes import has_attributes, with_plain_weights
from borealis_mpi.formats.text.decode import BQM_MAGICS, NPY_MAGIC, as_text, display_name, read_data
from borealis_mpi.formats.text.detect import detect_format
from borealis_mpi.formats.text.frame_labels import notice_counted_columns, without_frame_labels
from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.separators import lines_with_quoted_names, normalise
from borealis_mpi.formats.text.source import Source
from borealis_mpi.formats.text.tokens import Tokens
from borealis_mpi.problems.base import Problem
from borealis_mpi.problems.choices import check_choice
from borealis_mpi.problems.graph import SELF_LOOPS
from borealis_mpi.problems.kinds import KINDS

# No format can say "not all equal" or "clique", so the files that we write say it in a comment.
_STATED_KIND = r"[c#%]\s+borealis-mpi\s+problem:\s*({})\b"
_LISTS = None, "edgelist", "terms"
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
    self_loops: str = "drop",
) -> Reading:
    """Read an instance from a file, or from standard input for "-". Any fault is an `InputError`."""
    if kind is not None:
        kind = check_choice("problem", kind, KINDS)
    if format is not None:
        format = check_choice("format", format, FORMATS)
    self_loops = check_choice("self_loops", self_loops, SELF_LOOPS)
    file = InputFile(display_name(path), kind, format is not None, accept_short, self_loops, [])
    problem, format = _read(path, file, format)
    if maximize and not problem.maximize:
        if KINDS[problem.kind].maximize is not None:
            raise InputError(f"--maximize is for ising and qubo; {problem.kind} is always minimised")
        if FORMATS[format].states_sense:
            file.notices.append("the file minimises its objective, but --maximize was given")
        problem.maximize = True
    return Reading(problem, format, file.notices)


def _read(path: str | Path, file: InputFile, format: str | None) -> tuple[Problem, str]:
    data = read_data(path)
    if data.startswith(NPY_MAGIC) and format in (None, "matrix"):
        return read_npy(file, data), "matrix"
    if data.startswith(BQM_MAGICS) and format in (None, "bqm"):
        return read_bqm_file(file, data), "bqm"
    text = as_text(data, file.name, file.notices)
    del data  # a large file's copies would add up
    format = format or document_format(text, file)
    if format and (document := FORMATS[format]).is_document:
        with _collector_paused():
            problem = resolve_name(document.reader)(file, text)
        if document.comment:
            notice_adjustments(comments_of_document(text, document.comment), file.notices)
        return problem, format
    list_format, may_be_list = "terms" if file.asks_for("terms") else "edgelist", format in _LISTS
    if may_be_list and has_attributes(text):
        text, file.format_given, format = with_plain_weights(text, file), True, format or list_format
    quoted_names, text = lines_with_quoted_names(text), normalise(text, file.name)
    if may_be_list and (listing := without_frame_labels(text, file)):
        text, file.format_given, format = listing, True, format or list_format
        quoted_names = list(range(text.count("\n") + 2))  # a frame has no comments
    source, first_line = _source_of(text, quoted_names, file), text[: text.find("\n") + 1]
    del text
    format = format or ("qs" if is_qs(source) else detect_format(source))
    problem = resolve_name(FORMATS[format].reader)(source)
    if format in _LISTS and not source.format_given:
        notice_counted_columns(first_line, source)
    if not KINDS[problem.kind].set_word:  # a set of vertices has no offset or scale
        comments = (each for each in source.outer_comments() if re.match(r"\W|[cC] ", each[1]))
        if format == "qs":
            comments = (each for each in comments if not re.match(QS_OFFSET, each[1], re.IGNORECASE))
        notice_adjustments(comments, source.notices)
    return problem, format


@contextmanager
def _collector_paused() -> Iterator[None]:
    """It would look again and again through a large program's millions of rows and terms."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _source_of(text: str, quoted_names: list[int], file: InputFile) -> Source:
    rows = TokenLines.of(Tokens(text, file.name))
    if not len(rows):
        raise file.error("is empty")
    is_comment = _comment_rows(rows)
    if quoted_names:
        is_comment &= ~np.isin(rows.lines, quoted_names)
    data = rows[~is_comment] if is_comment.any() else rows
    source = Source(**vars(file), rows=data, comments=rows[is_comment])
    if source.kind is None and (stated := source.find_comment(_STATED_KIND.format("|".join(KINDS)))):
        source.kind = stated.group(1).lower()
    return source


def _comment_rows(rows: TokenLines) -> np.ndarray:
    tokens = rows.tokens
    hashed = rows.first[tokens.begin_with(rows.first, "#")]
    words = np.array(tokens.words(hashed), object)
    is_numbered = tokens.is_integer[rows.first[-1] : rows.first[-1] + 2].any()
    is_name = (words == "#N/A") & ~is_numbered  # the reader of names gives notice of it
    is_failed_cell = np.array([word in _SPREADSHEET_ERRORS for word in words], bool)
    tokens.refuse(hashed, is_failed_cell & ~is_name, "{} is a spreadsheet's error, not a value")
    has_second_slash = tokens.codes[tokens.starts[rows.first] + 1] == ord("/")
    is_marked = tokens.begin_with(rows.first, "#%") | (tokens.begin_with(rows.first, "/") & has_second_slash)
    return is_marked & ~np.isin(rows.first, hashed[is_name])
