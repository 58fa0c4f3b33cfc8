"""A table that gives each instance its target."""

import csv
import math
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from borealis_mpi.errors import InputError
from borealis_mpi.formats.text.decode import read_text
from borealis_mpi.problems.base import Number
from borealis_mpi.runs.ensemble.plan import Entry

_VALUE_HEADINGS = ("target", "best")


def with_targets(entries: list[Entry], table: str) -> tuple[list[Entry], list[str]]:
    """The entries with their targets, and the names of those that the table lacks.

    A row names an instance by its path, from the table's folder or the current one, or by its name.
    """
    targets = _read(table)
    by_path = {
        os.path.realpath(Path(folder, name)): value
        for folder in (".", Path(table).parent)
        for name, value in targets.items()
    }
    aimed, missing = [], []
    for entry in entries:
        file = entry.settings.file
        target = by_path.get(os.path.realpath(file) if file else "", targets.get(entry.name))
        if target is None:
            missing.append(entry.name)
            target = entry.settings.target
        aimed.append(entry._replace(settings=replace(entry.settings, target=target)))
    if len(missing) == len(entries):
        raise InputError(f"{table}: names none of the instances, such as {missing[0]}")
    return aimed, missing


def _read(table: str) -> dict[str, Number]:
    targets: dict[str, Number] = {}
    column = 1
    for index, (line, cells) in enumerate(_rows(table)):
        headings = [place for place, cell in enumerate(cells) if place and cell.lower() in _VALUE_HEADINGS]
        if index == 0 and headings:
            column = headings[0]
            continue
        value = _number(cells[column]) if column < len(cells) else None
        if value is None:
            raise InputError(
                f"{table}: line {line}: expected an instance, and its target in column {column + 1}"
            )
        if targets.setdefault(cells[0], value) != value:
            raise InputError(f"{table}: line {line}: a second target for {cells[0]}")
    return targets


def _rows(table: str) -> Iterator[tuple[int, list[str]]]:
    separator = None
    for line, text in enumerate(read_text(table).split("\n"), 1):
        if text.strip() and not text.lstrip().startswith("#"):
            separator = separator or next((mark for mark in "\t;," if mark in text), " ")
            try:
                cells = next(csv.reader([text.strip()], delimiter=separator, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"{table}: line {line}: {error}") from None
            yield line, [cell.strip() for cell in cells]


def _number(text: str) -> Number | None:
    try:
        return int(text)
    except ValueError:
        try:
            return float(text) if math.isfinite(float(text)) else None
        except ValueError:
            return None
