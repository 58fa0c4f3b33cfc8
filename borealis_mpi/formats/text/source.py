"""One file on its way through a reader: its rows, what the user asked for, and the notices so far."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.formats.text.rows import Rows
from borealis_mpi.formats.text.tokens import is_number, quoted, whole_number
from borealis_mpi.problems.limits import MAX_TERMS, MAX_VARIABLES, check_limit

MAX_TITLE_ROWS = 8
_HEAD_COMMENTS = 200


@dataclass
class Source:
    """`rows` leaves out lines that begin with #, % or //; `comments` holds those."""

    name: str
    rows: Rows
    comments: Rows
    kind: str | None
    format_given: bool
    accept_short: bool
    notices: list[str] = field(default_factory=list)

    def error(self, cause: str) -> InputError:
        """An error about the file as a whole."""
        return InputError(f"{self.name}: {cause}")

    def without_c_comments(self) -> Rows:
        """The rows that do not begin with c, which only in an edge list can be data."""
        is_comment = self.rows.tokens.begin_with(self.rows.first, "c")
        return self.rows[~is_comment] if is_comment.any() else self.rows

    def find_comment(self, pattern: str) -> re.Match[str] | None:
        """The first match, in any letter case, at the start of one of the early comments."""
        head = self.rows[:_HEAD_COMMENTS]
        for rows in (self.comments[:_HEAD_COMMENTS], head[head.tokens.begin_with(head.first, "c")]):
            for row in range(len(rows)):
                if match := re.match(pattern, rows.text(row).strip(), re.IGNORECASE):
                    return match
        return None

    def choose_kind(self, what: str, allowed: Collection[str], default: str | None = None) -> str:
        """The kind that was asked for, or else the default; it must be one that the file can hold."""
        kind = self.kind or default
        choices = ", ".join(allowed)
        if kind is None:
            raise self.error(f"{what} does not say which problem to solve; give --problem, one of {choices}")
        if kind not in allowed:
            raise self.error(f"{what} cannot be read as {kind}; give --problem, one of {choices}")
        return kind

    def skip_titles(self, rows: Rows, count: int | None = None) -> Rows:
        """The rows after the first `count`, by default after any title and column names."""
        count = count_titles(rows) if count is None else count
        for row in range(count):
            self.notices.append(
                f"line {rows.lines[row]} skipped as a heading: {quoted(' '.join(rows.words(row)))}"
            )
        return rows[count:]

    def split_at_p_line(self) -> tuple[Rows, Rows]:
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

    def check_count(self, header: Rows, promised: int, found: int, what: str) -> None:
        """Compare the header's count with what the file holds."""
        mismatch = f"the header promises {promised} {what} but the file holds {found}"
        if found < promised and not self.accept_short:
            raise header.error(0, f"{mismatch}; it may be cut short (--accept-short reads it as it is)")
        if found != promised:
            self.notices.append(mismatch)


def count_titles(rows: Rows) -> int:
    """How many leading rows are prose. If no data follows soon, none: the reader then names the fault."""
    return next((row for row in range(min(len(rows), MAX_TITLE_ROWS + 1)) if not _is_prose(rows, row)), 0)


def _is_prose(rows: Rows, row: int) -> bool:
    first, *rest = rows.tokens.words(rows.first[row] + np.arange(min(rows.widths[row], 20)))
    if is_number(first):
        return len(rest) > 0 and len(rest[0]) > 3 and all(word.isalpha() for word in rest)
    if first.lower() in ("h", "x") and rest[-1:] == ["0"]:
        return False
    # A word followed only by numbers is data, perhaps mistyped.
    return not rest or not all(is_number(word.lstrip("xX") or "0") for word in rest)


def find_p_line(rows: Rows) -> int | None:
    """The row of a line such as `p cnf 3 2`, which a few titles may precede."""
    head = rows[: MAX_TITLE_ROWS + 1]
    for row in np.flatnonzero(head.tokens.are_letter(head.first, "p") & (head.widths > 1)).tolist():
        words = head.words(row)
        has_counts = len(words) > 3 and words[1].isalpha() and is_number(words[3])
        if has_counts or words[1].lower() in ("cnf", "wcnf", "qubo"):
            return row
    return None


def header_sizes(header: Rows, start: int, variables: str, terms: str) -> tuple[int, int]:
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


def positions(rows: Rows, tokens: np.ndarray, size: int, what: str, lowest: int = 1) -> np.ndarray:
    """Ids that the header numbers from `lowest`, as positions from 0."""
    ids = rows.tokens.integers(tokens, f"a {what}") - lowest
    cause = f"{what} {{}} is outside the header's range, {lowest} to {size - 1 + lowest}"
    rows.tokens.refuse(tokens, (ids < 0) | (ids >= size), cause)
    return ids
