"""Converters record in comments what they took out of the objective."""

import re
from collections.abc import Iterable, Iterator

from borealis_mpi.formats.text.tokens import real_number

_ADJUSTMENT = re.compile(
    r"""(offset|const(?:ant)?|scal(?:ed?|ing))(?:[ _]?(?:factor|term))?[\s"']*(?:[:=]|is|by)?\s*"""
    r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:e[-+]?|d[-+])[0-9]+)?)",
    re.IGNORECASE,
)


def notice_adjustments(comments: Iterable[tuple[int, str]], notices: list[str]) -> None:
    """Each comment comes with the number of its line."""
    for line, comment in comments:
        for word, value in _ADJUSTMENT.findall(comment):
            if real_number(value) != (1 if word.lower().startswith("scal") else 0):
                notices.append(
                    f"line {line}: the {word.lower()} {value} in a comment is not applied to the objective"
                )


def comments_of_document(text: str, pattern: re.Pattern[str]) -> Iterator[tuple[int, str]]:
    line, place = 1, 0
    for comment in pattern.finditer(text):
        line, place = line + text.count("\n", place, comment.start()), comment.start()
        yield line, comment[0]
