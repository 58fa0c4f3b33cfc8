"""Text as spreadsheets and word processors leave it, brought to one form: cells parted by tabs."""

import csv
import re

from borealis_mpi.errors import InputError
from borealis_mpi.formats.text.tuples import has_tuples, hide_tuples, show_tuples

_WIDE_SPACE = re.compile(r"[^\S\x00-\x7f]")  # no-break, thin and ideographic spaces
_COMMENT = re.compile(r'\s*"?(?:[#%]|//|[cC](?:\s|$))')
# A spreadsheet quotes a comment too, but then as the only cell of its line.
_QUOTED_NAME = re.compile(r"""[ \t]*"(?:[#%]|//|[cC] )[^\s"][^"\n]*"(?:[ \t]*[,;|]|[ \t])[ \t]*"?[^\s",;|]""")
_TRAILING_COMMENT = re.compile(r"[ \t](?:#|//)(?=\s).*")
_SPACED_NUMBERS = re.compile(r"\d[ \t]+[-+.]?\d(?!\d?:\d\d)")  # but not a date and its time
_WORD = re.compile(r"[^\W\d]{2}")
_SAMPLE_BYTES = 20_000


def normalise(text: str, name: str) -> str:
    """The same lines, with tabs for commas or semicolons where these part the cells."""
    if not text.isascii():
        minus_sign, zero_width_space = "\u2212", "\u200b"
        text = _WIDE_SPACE.sub(" ", text).replace(minus_sign, "-").replace(zero_width_space, "")
    if any(mark[0] in text and blank + mark in text for mark in ("#", "//") for blank in " \t"):
        text = _TRAILING_COMMENT.sub(_drop_trailing_comment, text)
    if not has_tuples(text):
        return _with_tabs(text, _separator(text), name)
    text = hide_tuples(text)
    separator = _separator(text)
    text = _with_tabs(text, separator, name)
    if separator == " ":  # the spaces in a tuple part nothing
        lines = text.split("\n")
        text = "\n".join(line if line.startswith(("#", "%")) else "\t".join(_cells(line)) for line in lines)
    return show_tuples(text)


def _cells(line: str) -> list[str]:
    return line.split("\t" if "\t" in line else None)


def _with_tabs(text: str, separator: str, name: str) -> str:
    if '"' in text and _quotes_are_idle(text, separator):
        text = text.replace('"', "")
    if '"' in text:
        text = text if separator == " " else _with_cells_on_one_line(text, separator)
        return "\n".join(
            _unquote(line, separator, name, number) for number, line in enumerate(text.split("\n"), 1)
        )
    return text.replace(separator, "\t") if separator in ",;|" else text


def lines_with_quoted_names(text: str) -> list[int]:
    """The numbers of the lines that look like comments once their quotes are gone, but are data."""
    if '"' not in text or not any(mark in text for mark in ('"#', '"%', '"//')):
        return []
    return [number for number, line in enumerate(text.split("\n"), 1) if _QUOTED_NAME.match(line)]


def _is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line)) and not _QUOTED_NAME.match(line)


def _drop_trailing_comment(match: re.Match[str]) -> str:
    before = match.string[match.string.rfind("\n", 0, match.start()) + 1 : match.start()]
    is_quoted = before.count('"') % 2 == 1
    return "" if before.strip() and not is_quoted else match.group()


def _separator(text: str) -> str:
    """The mark that most data lines hold, judged from both ends of the text."""
    lines = text[:_SAMPLE_BYTES].split("\n") + text[-_SAMPLE_BYTES:].split("\n")
    lines = [line for line in lines if line.strip() and not _is_comment(line)]
    for mark in ";|\t,":
        if 2 * sum(mark in line.strip() for line in lines) <= len(lines):
            continue
        # In "1 2 0,5" spaces already part the numbers, so the comma is a decimal mark.
        if mark == "," and any(_SPACED_NUMBERS.search(line) and not _WORD.search(line) for line in lines):
            break
        if mark == "\t" and all(",\t" in line for line in lines):
            continue
        return mark
    return " "


def _quotes_are_idle(text: str, separator: str) -> bool:
    """Whether no quotes protect anything, which spares the slow reading of one line at a time."""
    inside = "".join(text.split('"')[1::2])
    return separator not in inside and "\n" not in inside and '""' not in text


def _with_cells_on_one_line(text: str, separator: str) -> str:
    """A line break in a quoted cell becomes a space. Blank lines keep the later lines' numbers."""
    mark = re.escape(separator)
    cell = rf'(?:"(?:[^"]|"")*+"|[^"\n{mark}]*+)'
    record = re.compile(rf'^(?=.*")(?![#%]|//){cell}(?:{mark}{cell})++$', re.MULTILINE)
    return record.sub(lambda found: found[0].replace("\n", " ") + "\n" * found[0].count("\n"), text)


def _unquote(line: str, separator: str, name: str, number: int) -> str:
    if '"' not in line:
        return line if separator == " " else line.replace(separator, "\t")
    if _is_comment(line):
        return line.replace('"', "")
    try:
        return "\t".join(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
    except csv.Error as error:
        raise InputError(f"{name}: line {number}: {error}") from None
