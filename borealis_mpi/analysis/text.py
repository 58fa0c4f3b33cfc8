"""A report for the terminal, as JSON and as CSV."""

import csv
import io
import json
import math
import textwrap
from typing import Any

from borealis_mpi.analysis.document import Document, Step, Table, printable

_WIDTH = 110
_FORMULA_STARTS = ("=", "+", "-", "@")


def as_text(document: Document) -> str:
    parts = ["\n".join(f"{name:14}{printable(fact)}" for name, fact in document.facts.items())]
    parts.append(
        "\n".join(
            _wrapped(f"{status:14}{finding} {advice or ''}", indent=14)
            for status, finding, advice in document.diagnoses.values()
        )
    )
    parts += map(_aligned, document.tables)
    notes = document.notes + ([document.appendix.gist] if document.appendix else [])
    parts.append("\n".join(_wrapped(printable(note), indent=0) for note in notes))
    if document.steps:
        parts.append("\n".join(["What to do next", *map(_step, document.steps)]))
    return "\n\n".join(filter(None, parts))


def as_json(document: Document) -> str:
    return json.dumps(_without_nan(document.summary), allow_nan=False)


def as_csv(records: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(records[:1])  # its keys
    writer.writerows(map(_cell, record.values()) for record in _without_nan(records))
    return text.getvalue()


def _wrapped(text: str, indent: int) -> str:
    return textwrap.fill(
        text, _WIDTH, subsequent_indent=" " * indent, break_on_hyphens=False, break_long_words=False
    )


def _step(step: Step) -> str:
    """A command stays on one line, to be copied."""
    return _wrapped(f"- {step.text}", indent=2) + f"\n    {printable(step.command)}" * bool(step.command)


def _aligned(table: Table) -> str:
    rows = [[*map(printable, row)] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
    return "\n".join([printable(table.title), *lines])


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text
