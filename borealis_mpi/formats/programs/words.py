"""The lines and the numbers of a program's file, with little memory beside the text."""

import re
from collections.abc import Iterator
from decimal import Decimal

from borealis_mpi.formats.programs.program import Exact

CACHED = 2**18  # words; most files repeat a few numbers, and the others must not fill the memory
_STRETCH = 2**20  # characters
_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,400}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:[eE][-+]?[0-9]{1,3})?")


def lines_of(text: str) -> Iterator[str]:
    start = 0
    while (end := text.find("\n", start + _STRETCH)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


class Numbers(dict[str, Exact | None]):
    """The exact value of each word, as an int if it is whole; None if it is no finite number."""

    def __missing__(self, word: str) -> Exact | None:
        if not _NUMBER.fullmatch(word):
            return None
        value = Decimal(word)
        if len(self) > CACHED:
            self.clear()
        exact = self[word] = int(value) if value == value.to_integral_value() else value
        return exact
