"""Settings from a TOML file and from the command line, with errors that say where each came from."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from borealis_mpi.config import OPTIONS, Origin, Settings, flatten, make_settings
from borealis_mpi.errors import InputError
from borealis_mpi.formats.text.decode import read_text

_PATH_KEYS = ("problem.file", "problem.fix", "search.start", "output.file", "output.solution")
_LADDER_RANGE = ("ladder.min", "ladder.max", "ladder.count", "ladder.spacing")


def load_settings(
    config: str | None,
    overrides: Mapping[str, Any],
    origins: Mapping[str, Origin] | None = None,
    stored: Mapping[str, Any] | None = None,
) -> Settings:
    """`overrides`, by dotted key, win over the config, and both over a run's `stored` settings.

    `origins` says how the user gave the overrides.
    """
    text = read_text(config) if config else ""
    written, overrides = _parsed(config, text) if config else {}, flatten(overrides)
    lines = {key: _line_of(key, text) for key in written if key not in overrides}
    places = {key: Origin(key, f"{config}: " + f"line {line}: " * bool(line)) for key, line in lines.items()}
    values = _overlaid(_overlaid(flatten(stored or {}), written), overrides)
    return make_settings(values, {key: places[key] for key in places if key in values} | dict(origins or {}))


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


def _parsed(config: str, text: str) -> dict[str, Any]:
    try:
        values = flatten(tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{config}: not valid TOML: {error}{_hint(text, str(error))}") from None
    for key in _PATH_KEYS:
        if isinstance(values.get(key), str) and values[key] not in ("", "-"):
            values[key] = str(Path(config).parent / os.path.expanduser(values[key]))
    return values


def _hint(text: str, fault: str) -> str:
    if "\xa0" in text:
        return "; it holds a no-break space, which TOML does not take for a space"
    number = re.search(r"at line (\d+)", fault)
    line = text.split("\n")[int(number[1]) - 1 if number else -1]
    bare = re.search(r"=\s*([\d.]*\s?[A-Za-z][\w.-]*)\s*(#|$)", line)
    needs_quotes = bare and isinstance(parse_value("", bare[1]), str)
    return f'; put the value in quotes, as "{bare[1]}"' if bare and needs_quotes else ""


def _overlaid(values: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any]:
    """Overrides also displace what they contradict."""
    return {key: value for key, value in values.items() if not _is_displaced(key, overrides)} | overrides


def _is_displaced(key: str, overrides: Mapping[str, Any]) -> bool:
    if key.startswith("problem.generate"):
        return "problem.file" in overrides
    if key == "problem.file":
        return any(other.startswith("problem.generate") for other in overrides)
    if key == "ladder.values":
        return any(other in overrides for other in _LADDER_RANGE)
    return key in _LADDER_RANGE and "ladder.values" in overrides


def _line_of(key: str, text: str) -> int | None:
    """Where the key, or the inline table that holds it, is given."""
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[([^\]=]+)\]", line):
            section = header[1].strip() + "."
        elif "=" in line and f"{key}.".startswith(
            section + line.partition("=")[0].strip().strip("\"'") + "."
        ):
            return number
    return None
