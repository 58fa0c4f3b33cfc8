"""Faults that the user can mend. The command line prints them as one message and exits with 2."""


class InputError(ValueError):
    """A bad file, option or output path. The message names the place and the cause."""
