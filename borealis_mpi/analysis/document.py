"""A report before it is written out as text, JSON, CSV, figures or a page."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from borealis_mpi.trust import Finding


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


class Plot(NamedTuple):
    name: str  # of its file
    caption: str
    draw: Callable[[Any], None]  # on an empty matplotlib Figure


class Step(NamedTuple):
    """Something to do next."""

    text: str
    command: str = ""


class Appendix(NamedTuple):
    """What few readers want. A page folds it away, and the text gives only its gist."""

    title: str
    gist: str
    tables: list[Table]
    notes: list[str]
    plots: list[Plot]


@dataclass(frozen=True)
class Document:
    title: str
    facts: dict[str, str]
    diagnoses: dict[str, Finding]
    tables: list[Table]
    notes: list[str]
    plots: list[Plot]
    summary: dict[str, Any]  # for JSON
    records: list[dict[str, Any]]  # for CSV
    steps: list[Step] = field(default_factory=list)
    appendix: Appendix | None = None

    @property
    def all_plots(self) -> list[Plot]:
        return self.plots + (self.appendix.plots if self.appendix else [])


def printable(text: str) -> str:
    """A file name may hold control characters, which would steer a terminal, or bytes that are not text."""
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)
