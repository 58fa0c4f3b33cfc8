"""Words that must be one of some choices, however they are spelt."""

import difflib
import re
from collections.abc import Collection

from borealis_mpi.errors import InputError


def canonical_choice(word: object, choices: Collection[str]) -> str | None:
    """The choice that the word spells, letter case, spaces, hyphens and underscores aside; or None."""
    if not isinstance(word, str):
        return None
    return next((choice for choice in choices if _letters(choice) == _letters(word)), None)


def check_choice(what: str, word: object, choices: Collection[str]) -> str:
    """The choice that the word spells. Any other word is refused, and the nearest is suggested."""
    if (choice := canonical_choice(word, choices)) is not None:
        return choice
    nearest = difflib.get_close_matches(str(word).lower(), choices, n=1)
    advice = f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(choices)}"
    raise InputError(f"unknown {what} {word!r}; {advice}")


def _letters(word: str) -> str:
    return re.sub(r"[\s_-]", "", word).casefold()
