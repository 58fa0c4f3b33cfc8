"""The sections of an LP file, and the tokens of each."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from borealis_mpi.errors import InputError
from borealis_mpi.formats.documents.libraries import line_at
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.programs.words import CACHED, lines_of
from borealis_mpi.formats.registry import LP_COMMENT
from borealis_mpi.formats.text.tokens import quoted

NUMBER_STARTS = frozenset("0123456789.")
NAME_NEVER_STARTS = frozenset("+-*/^<>=:[],\n") | NUMBER_STARTS
END = "\n"  # the last token of every section

_SENSE = re.compile(r"\s*(?:(m(?:in|ax))(?:imi[sz]e|imum)?(?![^\s:])|(?=subject\s|such\s|st\s|s\.t\.))", re.I)
_SECTIONS = {
    "rows": r"(?:subject\s+to|such\s+that):?|s\.t\.?|st\.?"
    r"|lazy +constraints(?: +-?[0-9](?= *\n))?|user +cuts",
    "bounds": r"bounds?",
    "general_constraints": r"general +constraints?|gencons",
    "integer": r"gen|generals?|integers?",
    "binary": r"bin|binary|binaries",
    "semi": r"semis?|semi-continuous|semi-integers?",
    "sos": r"sos[12]?",
    "piecewise": r"pwl|pwlobj",
    "scenario": r"scenario",
    "end": r"end",
}
_KEYWORD = re.compile(
    rf"\s(?=[sbgiplue])(?:{'|'.join(f'(?P<{kind}>{words})' for kind, words in _SECTIONS.items())})(?!\S| *:)",
    re.IGNORECASE,
)
_OPERATOR = re.compile(r" *[-+*^<>=]")
_LETTER = r"[^-+*^<>=:\[\]]"
_TOKEN = re.compile(
    r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|<?->|[<>]=?|=[<>=]?"
    rf"|(?![/,.]){_LETTER}(?:\[[^\[\]]*\]|\([^()]*\)|{_LETTER})*+|."
)


class Section(NamedTuple):
    kind: str
    line: int
    text: str


def sections_of(file: InputFile, text: str) -> list[Section]:
    """The first is the objective, whose kind is min or max."""
    text = LP_COMMENT.sub("", text).replace("\u2212", "-")
    if not (sense := _SENSE.match(text)):
        line = line_at(text, len(text) - len(text.lstrip()))
        raise file.error(f"line {line}: an LP file must begin with Minimize or Maximize")
    text, start = (text, sense.end()) if sense[1] else (" " + text, 0)
    sections, kind, line = [], (sense[1] or "min").lower(), line_at(text, start)
    for heading in _headings(text, start):
        sections.append(Section(kind, line, text[start : heading.start()]))
        line += text.count("\n", start, heading.end())
        kind, start = str(heading.lastgroup), heading.end()
        if kind == "end":
            if rest := text[start:].lstrip():
                raise file.error(f"line {line_at(text, len(text) - len(rest))}: text follows End")
            return sections
    last_line = line_at(text, len(text.rstrip()))
    raise file.error(f"line {last_line}: End is missing; is the LP file cut short?")


def _headings(text: str, start: int) -> list[re.Match[str]]:
    """A keyword may stand anywhere, but a variable may be named bin or end too.

    A variable is both used and declared, so it occurs twice, and once at least beside something else.
    """
    found = list(_KEYWORD.finditer(text, start))
    counts = Counter(each[0][1:] for each in found)
    names = {
        each[0][1:] for each in found if counts[each[0][1:]] > 1 and _is_within_a_line(text, *each.span())
    }
    return [
        each
        for each in found
        if each[0][1:] not in names or (each[0][0] == "\n" and text[each.end() : each.end() + 1] in "\n")
    ]


def _is_within_a_line(text: str, start: int, end: int) -> bool:
    before = text[max(start - 80, 0) : start + 1].rpartition("\n")[2]
    return bool(before.strip() or _OPERATOR.match(text, end))


class Splitter(dict[str, list[str]]):
    """The tokens of each word. Gurobi allows a name such as a-b, so one that is declared stays whole."""

    def __init__(self, declared: Collection[str]) -> None:
        super().__init__()
        self._declared = declared

    def __missing__(self, word: str) -> list[str]:
        if word[-1] == ":" and word.count(":") == 1 and len(word) > 1:
            return [word[:-1], ":"]
        if len(self) > CACHED + len(self._declared):
            self.clear()
        tokens = self[word] = [word] if word in self._declared else _TOKEN.findall(word)
        return tokens


class SectionTokens:
    def __init__(self, file: InputFile, section: Section, splitter: Splitter) -> None:
        self._file, self._first_line = file, section.line
        self.tokens: list[str] = []
        self._line_ends = []
        for line in lines_of(section.text.rstrip()):
            for word in line.split():
                self.tokens += splitter[word]
            self._line_ends.append(len(self.tokens))
        self._line_ends.pop()
        self.tokens += [END, END]  # so that looking one ahead is always safe

    def line(self, place: int) -> int:
        return self._first_line + bisect_right(self._line_ends, place)

    def error(self, place: int, cause: str) -> InputError:
        return self._file.error(f"line {self.line(place)}: {cause}")

    def unexpected(self, place: int, expected: str) -> InputError:
        found = "the end of the section" if self.tokens[place] == END else quoted(self.tokens[place])
        return self.error(place, f"expected {expected}, found {found}")
