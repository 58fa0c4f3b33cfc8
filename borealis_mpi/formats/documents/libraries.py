"""The optional libraries that own a format."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from borealis_mpi.formats.input_file import InputFile


def library(name: str, file: InputFile, format: str) -> Any:
    """The module, which the extra of the same name installs."""
    try:
        return import_module(name)
    except ImportError:
        advice = f"install the {name} extra: pip install 'borealis-mpi[{name}]'"
        raise file.error(f"reading {format} needs {name}; {advice}") from None


@contextmanager
def parsing(file: InputFile, format: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one message, with the line if it gives one."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
        line = re.search(r"\bline (\d+)|\bat \((\d+), \d+\)", cause)
        place = f"line {line.group(1) or line.group(2)}: " if line else ""
        cause = " ".join(cause.split())[:200] or type(error).__name__
        raise file.error(f"{place}is not valid {format}: {cause}") from None


def line_at(text: str, position: int) -> int:
    """The number of the line that holds a character."""
    return text.count("\n", 0, position) + 1
