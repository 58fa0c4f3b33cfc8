"""Columns by temperature, as records for JSON and CSV and as tables for people."""

from typing import Any

from borealis_mpi.analysis.document import Table
from borealis_mpi.analysis.rounding import rounded, with_error
from borealis_mpi.analysis.thermodynamics import Columns

DOUBT_MARK = "?"


def as_records(table: Columns) -> list[dict[str, Any]]:
    columns = (column.tolist() for column in table.values())
    return [dict(zip(table, values, strict=True)) for values in zip(*columns, strict=True)]


def table_with_errors(title: str, table: Columns, headings: dict[str, str]) -> Table:
    """`headings` names the columns to show. A temperature that is not `reliable` is marked."""
    rows = [
        [
            rounded(record["temperature"], 4) + f" {DOUBT_MARK}" * (not record["reliable"]),
            *(with_error(record[name], record[f"{name}_error"]) for name in headings),
        ]
        for record in as_records(table)
    ]
    return Table(title, ["T", *headings.values()], rows)
