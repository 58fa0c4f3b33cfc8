"""Faults that the user can mend. The command line prints them as one message and exits with 2."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A bad file, option or output path. The message names the place and the cause."""


@contextmanager
def blamed(place: str) -> Iterator[None]:
    """Put a file's name, or another place, before the errors of code that does not know it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
