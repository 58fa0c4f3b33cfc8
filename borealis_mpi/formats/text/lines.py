"""The lines of a text, as runs of tokens."""

from dataclasses import dataclass

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.formats.text.tokens import Tokens
from borealis_mpi.problems.ragged import lengths_of, pieces, ranges


@dataclass(frozen=True)
class TokenLines:
    """Row r is on line lines[r] and holds widths[r] tokens from first[r] on. No row is blank."""

    tokens: Tokens
    first: np.ndarray
    widths: np.ndarray
    lines: np.ndarray

    @classmethod
    def of(cls, tokens: Tokens) -> "TokenLines":
        """Every line that is not blank."""
        breaks = np.flatnonzero(tokens.codes == ord("\n")).astype(np.uint32)
        firsts = np.zeros(len(breaks) + 1, np.int64)
        for piece in pieces(len(breaks)):  # a search among the nearby tokens stays in the cache
            low, high = firsts[piece.start], np.searchsorted(tokens.starts, breaks[piece.stop - 1])
            firsts[1:][piece] = low + np.searchsorted(tokens.starts[low:high], breaks[piece])
        widths = lengths_of(firsts)
        is_filled = widths > 0
        return cls(tokens, firsts[:-1][is_filled], widths[is_filled], np.flatnonzero(is_filled) + 1)

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, which: slice | np.ndarray) -> "TokenLines":
        return TokenLines(self.tokens, self.first[which], self.widths[which], self.lines[which])

    @property
    def last(self) -> np.ndarray:
        """The last token of each row."""
        return self.first + self.widths - 1

    def flat(self) -> np.ndarray:
        """All the tokens, in order."""
        return ranges(self.first, self.widths)

    def columns(self, *positions: int) -> np.ndarray:
        """The tokens at these positions, one row of the result for each row."""
        columns = np.empty((len(self), len(positions)), np.int64)
        for column, position in zip(columns.T, positions, strict=True):
            np.add(self.first, position, out=column)
        return columns

    def words(self, row: int) -> list[str]:
        """The text of one row's tokens."""
        return self.tokens.words(self.first[row] + np.arange(self.widths[row]))

    def text(self, row: int) -> str:
        """One whole line, with the blanks at its ends."""
        data, start = self.tokens.data, self.tokens.starts[self.first[row]]
        return data[data.rfind(b"\n", 0, start) + 1 : data.index(b"\n", start)].decode()

    def begins_with_integers(self, widths: tuple[int, ...], count: int | None = None) -> bool:
        """Whether the first row has one of the widths, and all or `count` of its tokens are whole numbers."""
        fits = len(self) > 0 and self.widths[0] in widths
        return fits and bool(self.tokens.is_integer[self[:1].flat()[:count]].all())

    def place(self, row: int) -> str:
        """The file and line, for a message."""
        return f"{self.tokens.name}: line {self.lines[row]}"

    def error(self, row: int, cause: str) -> InputError:
        """An error at one row."""
        return InputError(f"{self.place(row)}: {cause}")

    def require_width(self, allowed: tuple[int, ...], expected: str) -> None:
        """Refuse the first row that has another number of tokens."""
        for row in np.flatnonzero(~np.isin(self.widths, allowed))[:1]:
            raise self.error(row, f"has {self.widths[row]} values; expected {expected}")
