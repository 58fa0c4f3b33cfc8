"""Errors for a word that is not among the choices."""

import difflib
from collections.abc import Collection

from borealis_mpi.errors import InputError


def check_choice(what: str, word: object, choices: Collection[str]) -> None:
    """Refuse a word that is not one of the choices, and suggest the nearest."""
    if isinstance(word, str) and word in choices:
        return
    nearest = difflib.get_close_matches(str(word).lower(), choices, n=1)
    advice = f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(choices)}"
    raise InputError(f"unknown {what} {word!r}; {advice}")
