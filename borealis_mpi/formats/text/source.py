"""One file on its way through a reader: its rows, what the user asked for, and the notices so far."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.registry import FORMATS
from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.tokens import is_number, quoted, whole_number
from borealis_mpi.problems.inputs.values import is_missing
from borealis_mpi.problems.limits import MAX_TERMS, MAX_VARIABLES, check_limit

MAX_TITLE_ROWS = 8
_HEAD_COMMENTS = 200


@dataclass
class Source(InputFile):
    """`rows` leaves out lines that begin with #, % or //; `comments` holds those."""

    rows: TokenLines
    comments: TokenLines

    def without_c_comments(self) -> TokenLines:
        """The rows that do not begin with c, which only in an edge list can be data."""
        is_comment = self.rows.tokens.begin_with(self.rows.first, "c")
        return self.rows[~is_comment] if is_comment.any() else self.rows

    def outer_comments(self) -> Iterator[tuple[int, str]]:
        """The line number and the text of each comment near the start or the end of the file."""
        head, tail = self.rows[:_HEAD_COMMENTS], self.rows[_HEAD_COMMENTS:][-MAX_TITLE_ROWS:]
        c_rows = [rows[rows.tokens.begin_with(rows.first, "c")] for rows in (head, tail)]
        for rows in (self.comments[:_HEAD_COMMENTS], *c_rows):
            for row in range(len(rows)):
                yield int(rows.lines[row]), rows.text(row).strip()

    def find_comment(self, pattern: str) -> re.Match[str] | None:
        """The first match, in any letter case, at the start of one of those comments."""
        return next(filter(None, (re.match(pattern, text, re.I) for _, text in self.outer_comments())), None)

    def skip_titles(self, rows: TokenLines, count: int | None = None) -> TokenLines:
        """The rows after the first `count`, by default after any title and column names."""
        count = count_titles(rows) if count is None else count
        for row in range(count):
            self.notices.append(
                f"line {rows.lines[row]} skipped as a heading: {quoted(' '.join(rows.words(row)))}"
            )
        return rows[count:]

    def split_at_p_line(self) -> tuple[TokenLines, TokenLines]:
        """The DIMACS `p` line, or no row if there is none; and the data that follows."""
        rows = self.without_c_comments()
        row = find_p_line(rows)
        if row is None:
            return rows[:0], self.skip_titles(rows)
        for before in range(row):
            if not any(len(word) > 1 and not is_number(word.lstrip("xX")) for word in rows.words(before)):
                raise rows.error(before, "data comes before the p line")
        rows = self.skip_titles(rows, row)
        body = rows[1:]
        rows.tokens.refuse(body.first, rows.tokens.are_letter(body.first, "p"), "a second p line")
        return rows[:1], body

    def check_count(self, header: TokenLines, promised: int, found: int, what: str) -> None:
        """Compare the header's count with what the file holds."""
        mismatch = f"the header promises {promised} {what} but the file holds {found}"
        if found < promised and not self.accept_short:
            raise header.error(0, f"{mismatch}; it may be cut short (--accept-short reads it as it is)")
        if found != promised:
            self.notices.append(mismatch)


def count_titles(rows: TokenLines) -> int:
    """How many leading rows are prose. If no data follows soon, none: the reader then names the fault."""
    return next((row for row in range(min(len(rows), MAX_TITLE_ROWS + 1)) if not _is_prose(rows, row)), 0)


def _is_prose(rows: TokenLines, row: int) -> bool:
    first, *rest = rows.tokens.words(rows.first[row] + np.arange(min(rows.widths[row], 20)))
    if rest and is_missing(rest[0]) and rest[0][0].isalpha() and (is_number(first) or is_missing(first)):
        return False
    if is_number(first):
        return len(rest) > 0 and len(rest[0]) > 3 and all(word.isalpha() for word in rest)
    if first.lower() in ("h", "x") and rest[-1:] == ["0"]:
        return False
    if rest and all(word[0] in "xX" for word in rest):  # columns named x1, x2, ...
        return True
    # A word followed only by numbers is data, perhaps mistyped.
    return not rest or not all(is_number(word.lstrip("xX") or "0") for word in rest)


def find_p_line(rows: TokenLines) -> int | None:
    """The row of a line such as `p cnf 3 2`, which a few titles may precede."""
    head = rows[: MAX_TITLE_ROWS + 1]
    for row in np.flatnonzero(head.tokens.are_letter(head.first, "p") & (head.widths > 1)).tolist():
        words = head.words(row)
        has_counts = len(words) > 3 and words[1].isalpha() and is_number(words[3])
        if has_counts or words[1].lower() in (format.p_word for format in FORMATS.values()):
            return row
    return None


def header_sizes(header: TokenLines, start: int, variables: str, terms: str) -> tuple[int, int]:
    """The two counts at position `start` of a header row, checked against the limits."""
    words = header.words(0)[start : start + 2]
    counts = [count for count in map(whole_number, words) if count is not None and count >= 0]
    if len(counts) != 2:
        raise header.error(
            0, f"expected the numbers of {variables} and {terms}, found {quoted(header.text(0))}"
        )
    check_limit(counts[0], MAX_VARIABLES, variables, header.place(0))
    check_limit(counts[1], MAX_TERMS, terms, header.place(0))
    return counts[0], counts[1]


def positions(rows: TokenLines, tokens: np.ndarray, size: int, what: str, lowest: int = 1) -> np.ndarray:
    """Ids that the header numbers from `lowest`, as positions from 0."""
    ids = rows.tokens.integers(tokens, f"a {what}")
    ids -= lowest
    cause = f"{what} {{}} is outside the header's range, {lowest} to {size - 1 + lowest}"
    rows.tokens.refuse(tokens, (ids < 0) | (ids >= size), cause)
    return ids
