"""Settings from a TOML file and from the command line, with errors that say where each came from."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from borealis_mpi.config import OPTIONS, Settings, flatten, make_settings
from borealis_mpi.errors import InputError
from borealis_mpi.formats.text.decode import read_text

_PATH_KEYS = ("problem.file", "output.file", "output.solution")
_LADDER_RANGE = ("ladder.min", "ladder.max", "ladder.count", "ladder.spacing")


def load_settings(config: str | None, overrides: Mapping[str, Any]) -> Settings:
    """`overrides`, by dotted key, win over the config and displace what they contradict."""
    text = read_text(config) if config else ""
    try:
        values = flatten(tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        hint = "; it holds a no-break space, which TOML does not take for a space" * ("\xa0" in text)
        raise InputError(f"{config}: not valid TOML: {error}{hint}") from None
    for key in _PATH_KEYS:
        if config and isinstance(values.get(key), str) and values[key] not in ("", "-"):
            values[key] = str(Path(config).parent / os.path.expanduser(values[key]))
    overrides = flatten(overrides)
    values = {key: value for key, value in values.items() if not _is_displaced(key, overrides)}

    def place(key: str) -> str:
        if key in overrides or key not in values:
            return ""
        line = _line_of(key, text)
        return f"{config}: line {line}: " if line else f"{config}: "

    return make_settings(values | overrides, place)


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """`KEY=VALUE`, where VALUE is TOML or else a bare string."""
    key, equals, text = assignment.partition("=")
    if not equals:
        raise InputError(f"--set takes KEY=VALUE, not {assignment!r}")
    return key.strip(), parse_value(key.strip(), text)


def parse_value(key: str, text: str) -> Any:
    if key in _PATH_KEYS and text[:1] not in ("'", '"'):
        return text  # a file may be called 2024
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        is_number = key in OPTIONS and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text)
        return float(text) if is_number else text


def _is_displaced(key: str, overrides: Mapping[str, Any]) -> bool:
    if key.startswith("problem.generate"):
        return "problem.file" in overrides
    if key == "problem.file":
        return any(other.startswith("problem.generate") for other in overrides)
    if key == "ladder.values":
        return any(other in overrides for other in _LADDER_RANGE)
    return key in _LADDER_RANGE and "ladder.values" in overrides


def _line_of(key: str, text: str) -> int | None:
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[([^\]=]+)\]", line):
            section = header[1].strip() + "."
        elif "=" in line and section + line.partition("=")[0].strip().strip("\"'") == key:
            return number
    return None
