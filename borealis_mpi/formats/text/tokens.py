"""All the words of a text, found and converted with array operations."""

import re
from decimal import Decimal

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.problems.limits import MAX_WEIGHT
from borealis_mpi.problems.ragged import pieces
from borealis_mpi.problems.weights import as_weights

_SAFE_DIGITS = 18  # any number of this many digits fits int64
_STRETCH = 2**18  # bytes searched at once for the ends of tokens
_DIGITS = r"[-+]?(?:[0-9]{1,400}(?:[.,][0-9]{0,400})?|[.,][0-9]{1,400})"
# Fortran's D needs a point or a sign beside it, or names such as 3d4 would be numbers.
_NUMBER = re.compile(
    rf"{_DIGITS}(?:(?:[eE]|[dD](?=[-+]))[-+]?[0-9]{{1,3}})?|(?=.*\.){_DIGITS}[dD][0-9]{{1,3}}"
)
_FORTRAN_EXPONENT = str.maketrans("dD", "ee")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


def is_number(word: str) -> bool:
    """Whether the word is a finite number, with a decimal point or comma."""
    return _NUMBER.fullmatch(word) is not None


def real_number(word: str) -> float:
    """The value of a word that `is_number`."""
    return float(word.translate(_FORTRAN_EXPONENT).replace(",", "."))


def whole_number(word: str) -> int | None:
    """The exact value of a word such as 12, 12.0 or 1.2e1; None for anything else."""
    if not is_number(word) or "," in word:
        return None
    value = Decimal(word.translate(_FORTRAN_EXPONENT))
    return int(value) if value == value.to_integral_value() else None


def exact_number(word: str) -> int | float:
    """As `real_number`, but an int if it is whole."""
    return real_number(word) if (whole := whole_number(word)) is None else whole


def quoted(word: str) -> str:
    """A word or line for a message, cut to a readable length."""
    return repr(word if len(word) <= 40 else word[:37] + "...")


def _borders(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the tokens start and end, in a text that ends with a blank."""
    is_border = np.diff(codes > ord(" "), prepend=False)
    borders, count = np.empty(np.count_nonzero(is_border), np.uint32), 0
    for start in range(0, len(codes), _STRETCH):
        found = is_border[start : start + _STRETCH].nonzero()[0]
        borders[count : count + len(found)] = found + start
        count += len(found)
    return borders[0::2].copy(), borders[1::2].copy()


class Tokens:
    """Token t is data[starts[t]:ends[t]]; where is_integer[t], its value is values[t]."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.data = text.encode(errors="replace") + b"\n"
        self.codes = np.frombuffer(self.data, np.uint8)
        self.starts, self.ends = _borders(self.codes)
        self.values = np.zeros(len(self.starts), np.int64)
        self.is_integer = np.zeros(len(self.starts), bool)
        for piece in pieces(len(self.starts)):
            self._convert(piece)

    def _convert(self, which: slice | np.ndarray) -> None:
        starts, ends = self.starts[which], self.ends[which]
        signs = self.codes.take(starts)
        is_negative = signs == ord("-")
        lengths = ends - starts - (is_negative | (signs == ord("+")))
        valid = (lengths > 0) & (lengths <= _SAFE_DIGITS)
        lengths = lengths.astype(np.uint8) * valid
        longest = int(lengths.max(initial=0))
        values, places = (
            np.zeros(len(starts), np.min_scalar_type(-(10**longest))),
            ends.astype(np.intp) - longest,
        )
        for place in range(longest, 0, -1):
            digits = (self.codes.take(places, mode="clip") - ord("0")) * (lengths >= place)
            valid &= digits <= 9  # bytes below "0" wrap round to large values
            values *= 10
            values += digits.view(np.int8)
            places += 1
        self.values[which] = values * (valid * (1 - 2 * is_negative.view(np.int8)))
        self.is_integer[which] = valid

    def drop_first_letter(self, tokens: np.ndarray) -> None:
        """Turn tokens such as x12 into 12."""
        self.starts[tokens] += 1
        self._convert(tokens)

    def begin_with(self, tokens: np.ndarray, characters: str) -> np.ndarray:
        """Which tokens begin with one of the characters, in either case."""
        wanted = np.zeros(256, bool)
        wanted[list((characters.lower() + characters.upper()).encode())] = True
        return wanted[self.codes[self.starts[tokens]]]

    def are_letter(self, tokens: np.ndarray, letters: str) -> np.ndarray:
        """Which tokens are just one of the letters, in either case."""
        return self.begin_with(tokens, letters) & (self.ends[tokens] - self.starts[tokens] == 1)

    def any_padded(self, tokens: np.ndarray) -> bool:
        """Whether one of the tokens is a whole number with leading zeros."""
        zeros = tokens[self.codes[self.starts[tokens]] == ord("0")]
        return bool((self.is_integer[zeros] & (self.ends[zeros] - self.starts[zeros] > 1)).any())

    def words(self, tokens: np.ndarray) -> list[str]:
        """The text of the tokens."""
        data, spans = self.data, zip(self.starts[tokens].tolist(), self.ends[tokens].tolist(), strict=True)
        return [data[start:end].decode() for start, end in spans]

    def error(self, token: int, cause: str) -> InputError:
        """An error at the token's line. "{}" in the cause stands for the token."""
        line = self.data.count(b"\n", 0, self.starts[token]) + 1
        word = quoted(self.words(np.array([token]))[0])
        return InputError(f"{self.name}: line {line}: {cause.replace('{}', word)}")

    def refuse(self, tokens: np.ndarray, faulty: np.ndarray, cause: str) -> None:
        """Raise an error for the first of the tokens that is faulty, if any is."""
        if faulty.any():
            raise self.error(tokens[faulty].min(), cause)

    def integers(self, tokens: np.ndarray, what: str) -> np.ndarray:
        """The tokens as int64. Spreadsheets write 3 as 3.0, so that counts too."""
        values = self.values[tokens]
        for position in np.flatnonzero(~self.is_integer[tokens]):
            token = tokens.flat[position]
            value = whole_number(self.data[self.starts[token] : self.ends[token]].decode())
            if value is None:
                raise self.error(token, f"expected {what}, found {{}}")
            if abs(value) >= 2**63:
                raise self.error(token, f"{{}} is over the limit for {what}")
            values.flat[position] = value
        return values

    def numbers(self, tokens: np.ndarray, what: str) -> np.ndarray:
        """The tokens as weights: exact integers if all are whole, and floats otherwise."""
        others = ~self.is_integer[tokens]
        if not others.any():
            return self.values[tokens]
        reals = self.values[tokens].astype(float)
        plain = self._plain_reals(tokens[others])
        reals[others] = (
            list(map(float, self._with_decimal_points(tokens[others], what))) if plain is None else plain
        )
        self.refuse(tokens, np.abs(reals) > MAX_WEIGHT, f"{{}} is over the limit of {MAX_WEIGHT:.0e}")
        if np.abs(reals).max() < 2**53 or (reals != np.rint(reals)).any():
            return as_weights(reals)
        exact = self.values[tokens].astype(object)
        words = self._with_decimal_points(tokens[others], what)
        exact[others] = np.array([int(word) if word.isdigit() else Decimal(word) for word in words], object)
        return as_weights(exact)

    def _plain_reals(self, tokens: np.ndarray) -> np.ndarray | None:
        """The floats in one step, or None if a token needs a closer look."""
        starts, lengths = self.starts[tokens], self.ends[tokens] - self.starts[tokens]
        width = int(lengths.max())
        if width > 32:
            return None
        padded = np.zeros((len(tokens), width), np.uint8)
        for column in range(width):
            padded[:, column] = self.codes.take(starts + column, mode="clip") * (lengths > column)
        # float() also takes words such as nan and 1_000.
        if padded.tobytes().translate(None, b"0123456789+-.eE\0"):
            return None
        try:
            with np.errstate(over="ignore"):
                return padded.view(f"S{width}").ravel().astype(float)
        except ValueError:
            return None

    def _with_decimal_points(self, tokens: np.ndarray, what: str) -> list[str]:
        words = self.words(tokens)
        if not all(map(_NUMBER.fullmatch, words)):
            self.refuse(
                tokens, ~np.array([is_number(word) for word in words]), f"expected {what}, found {{}}"
            )
        joined = " ".join(words).translate(_FORTRAN_EXPONENT)
        if "," not in joined:
            return joined.split(" ")
        has_comma = np.array(["," in word for word in words])
        if "." in joined or all(_MAYBE_THOUSANDS.fullmatch(word) for word in words if "," in word):
            cause = "the comma in {} could mark decimals or thousands; write a decimal point and no grouping"
            self.refuse(tokens, has_comma, cause)
        return joined.replace(",", ".").split(" ")
