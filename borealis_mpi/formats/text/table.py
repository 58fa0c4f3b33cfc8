"""Rows of equal width, read column by column."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.source import Source
from borealis_mpi.formats.text.tokens import Tokens, is_number, quoted
from borealis_mpi.problems.inputs.column_names import are_all_known, stated_ends
from borealis_mpi.problems.inputs.columns import SAMPLE_ROWS, numbers_the_rows

_WORDS_OF_A_SENTENCE = {"and", "for", "in", "of", "the", "with"}


@dataclass(frozen=True)
class Table:
    """`cells` holds the text of each column. It is None where every token is one cell, which is faster."""

    rows: TokenLines
    names: list[str] | None
    cells: list[list[str]] | None = None

    @classmethod
    def split(
        cls, rows: TokenLines, names: list[str] | None, lines: list[str], separator: str | None
    ) -> "Table":
        """Cells may hold spaces or be empty. A short line ends with empty cells."""
        width = len(names or split_cells(lines[0], separator))
        # Lines of the usual width are split all at once; a list for each of a million lines is slow.
        is_regular = separator is None and (rows.widths == width).all()
        cells = " ".join(lines).split() if is_regular else []
        if len(cells) != width * len(lines):
            padded = list(lines)
            for row, line in enumerate(lines):
                if separator is None or line.count(separator) + 1 != width:
                    found = split_cells(line, separator)
                    if not 2 <= len(found) <= width:
                        raise rows.error(row, f"expected {width} values, found {quoted(line)}")
                    padded[row] = "\t".join(found + [""] * (width - len(found)))
            cells = list(map(str.strip, "\t".join(padded).split("\t")))
        return cls(rows, names, [cells[column::width] for column in range(width)])

    @property
    def width(self) -> int:
        return int(self.rows.widths[0]) if self.cells is None else len(self.cells)

    def words(self, column: int, count: int | None = None) -> list[str]:
        """The text of a column, or of its first cells."""
        if self.cells is None:
            return self.rows.tokens.words(self.rows.first[:count] + column)
        return self.cells[column][:count]

    def samples(self) -> list[list[str]]:
        return [self.words(column, SAMPLE_ROWS) for column in range(self.width)]

    def numbers(self, column: int, what: str) -> np.ndarray:
        if self.cells is None:
            return self.rows.tokens.numbers(self.rows.first + column, what)
        return numbers_on_lines(self.rows, self.cells[column], what)


def lines_of(rows: TokenLines) -> list[str]:
    """The text of each row, with accented letters in one form."""
    all_lines = unicodedata.normalize("NFC", rows.tokens.data.decode()).split("\n")
    return [all_lines[number] for number in (rows.lines - 1).tolist()]


def separator_of(lines: list[str]) -> str | None:
    """A tab, between which a name may hold spaces; or None for any white space."""
    sample = lines[-1000:]
    tabbed = sum("\t" in (line.strip() if " " in line else line) for line in sample)
    return "\t" if 2 * tabbed > len(sample) else None


def split_cells(line: str, separator: str | None) -> list[str]:
    return [cell.strip() for cell in line.rstrip().split(separator)]


def numbers_on_lines(rows: TokenLines, texts: list[str], what: str, each: int = 1) -> np.ndarray:
    """Each row's text holds `each` numbers. Laid out on their own lines again, they get the usual checks."""
    lines = [""] * int(rows.lines[-1])
    for line, text in zip(rows.lines.tolist(), texts, strict=True):
        lines[line - 1] = text
    tokens = Tokens("\n".join(lines), rows.tokens.name)
    found = TokenLines.of(tokens)
    counts = np.zeros(len(lines) + 1, np.int64)
    counts[found.lines] = found.widths
    for row in np.flatnonzero(counts[rows.lines] != each)[:1]:
        cells = texts[row].split("\t")
        cell = next((cell for cell in cells if not is_number(cell)), texts[row])
        raise rows.error(row, f"expected {what}, found {quoted(cell) if cell else 'an empty cell'}")
    return tokens.numbers(np.arange(len(tokens.starts)), what)


def heading_among(titles: TokenLines) -> str | None:
    """The last title, unless a familiar heading stands above it, as above a row of units."""
    texts = [titles.text(row) for row in range(len(titles))[-2:]]
    is_familiar = [bool(stated_ends(text.split()) or are_all_known(text.split())) for text in texts]
    if is_familiar == [True, False] and texts[0].count("\t") == texts[1].count("\t"):
        return texts[0]
    return texts[-1] if texts else None


def names_above(source: Source, heading: str | None, data: TokenLines) -> list[str] | None:
    """The names of the columns of numbered data: in the last title, or else in the comment just above."""
    width = int(data.widths[0])
    is_regular = bool((data.widths == width).all())
    if heading is None:
        comment = source.comments[source.comments.lines < data.lines[0]][-1:]
        cells = re.sub(r"^\s*[#%/]+", "", comment.text(0)).split() if len(comment) else []
        return cells if is_regular and len(cells) == width and are_all_known(cells) else None
    is_tabbed = "\t" in heading.strip(" ") and "\t" in data.text(0)
    cells = split_cells(heading, "\t" if is_tabbed else None)
    if len(cells) == width - 1 > 1 and is_regular:
        is_counted = numbers_the_rows(Table(data, None).samples())
        if is_counted and data.words(0)[0] == "1":  # R gives its row numbers no name at all
            return ["", *cells]
        if stated_ends(cells) and len(split_cells(data.text(0), "\t" if is_tabbed else None)) == width:
            return [*cells, ""]
    if is_tabbed and len(cells) > 1:
        return cells if len(cells) >= len(split_cells(data.text(0), "\t")) or stated_ends(cells) else None
    is_sentence = not _WORDS_OF_A_SENTENCE.isdisjoint(map(str.lower, cells))
    return cells if is_regular and len(cells) == width and not is_sentence else None
