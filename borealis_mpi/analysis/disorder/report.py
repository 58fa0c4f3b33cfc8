"""The physics of an ensemble, as a part of the report on many runs."""

import math
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from borealis_mpi.analysis.disorder import findings
from borealis_mpi.analysis.disorder.averages import Size
from borealis_mpi.analysis.disorder.crossings import Crossing, crossings_of
from borealis_mpi.analysis.disorder.grouping import Grouping, disorder_sets
from borealis_mpi.analysis.disorder.plots import disorder_plots
from borealis_mpi.analysis.document import Document, Table
from borealis_mpi.analysis.rounding import rounded, with_error
from borealis_mpi.analysis.tables import DOUBT_MARK, as_records, table_with_errors
from borealis_mpi.errors import InputError
from borealis_mpi.storage.reader import Run
from borealis_mpi.trust import Finding

_SHOWN = {
    "energy_per_variable": "E / N",
    "specific_heat": "Specific heat",
    "overlap_square": "q^2",
    "binder_ratio": "Binder",
    "link_overlap": "Link overlap",
}
_OF_FREE_ENERGY = {"free_energy_per_variable": "F / N", "entropy_per_variable": "S / N"}
_DOUBT_NOTE = (
    f"Warning: what is marked {DOUBT_MARK} may be off by more than its error; the diagnoses say why."
)
_NOTE = (
    "Averages are over the later half of each run, and then over the disorder samples, which give the "
    "errors. Samples that are not equilibrated stay in, since leaving them out would bias the averages."
)


def with_disorder_averages(document: Document, runs: list[Run], is_asked_for: bool) -> Document:
    """The document with the physics in front, if the runs hold sets of disorder samples."""
    grouping = disorder_sets(runs, takes_all=is_asked_for)
    if is_asked_for and not grouping.sizes:
        causes = [f"{each.finding} {each.advice}" for each in _diagnoses(grouping, False).values()]
        raise InputError(" ".join(causes) or "thermal averages need runs on several instances of one size")
    for size in grouping.sizes:
        is_reliable = all(each.status != "warning" for each in findings.of_size(size, size.name).values())
        size.table["reliable"] = np.full(len(size.temperatures), int(is_reliable))
    has_doubts = not all(size.table["reliable"].all() for size in grouping.sizes)
    models = [list(own) for _, own in groupby(grouping.sizes, lambda size: size.model)]
    tables, plots, crossings = [], [], []
    for number, sizes in enumerate(models, 1):
        crossings += (own := crossings_of(sizes))
        tables += [_crossing_table(own)] if own else []
        tables += [table for size in sizes for table in _size_tables(size)]
        plots += disorder_plots(sizes, own, f"-{number}" * (len(models) > 1))
    diagnoses = _diagnoses(grouping, len(models) > 1)
    summary = {
        "averages": [record for size in grouping.sizes for record in _records(size)],
        "sizes": [*map(_about, grouping.sizes)],
        "crossings": [*map(_crossing_record, crossings)],
        "diagnoses": {name: finding._asdict() for name, finding in diagnoses.items()},
    }
    return replace(
        document,
        title="borealis-mpi: disorder averages and time to solution" if models else document.title,
        diagnoses=diagnoses,
        tables=tables + document.tables,
        notes=[_DOUBT_NOTE] * has_doubts + [_NOTE] * bool(models) + document.notes,
        plots=plots + document.plots,
        summary=document.summary | summary,
    )


def _diagnoses(grouping: Grouping, names_models: bool) -> dict[str, Finding]:
    found = {}
    if grouping.differing_ladders:
        found["ladders"] = Finding("warning", " ".join(grouping.differing_ladders), findings.SAME_LADDER)
    if count := grouping.without_statistics:
        finding = f"The thermal averages leave out {count:,} of the runs, which have no statistics."
        found["statistics"] = Finding("warning", finding, "Let them finish, or give them more --sweeps.")
    if shared := findings.shared_seeds(grouping.sizes):
        found["seeds"] = shared
    for size in grouping.sizes:
        name = f"{size.model}, {size.name}" if names_models else size.name
        found |= {f"{key}, {name}": finding for key, finding in findings.of_size(size, name).items()}
    return found


def _records(size: Size) -> list[dict[str, Any]]:
    about = {"problem": size.model, "variables": size.variables, "samples": len(size.samples)}
    return [about | record for record in as_records(size.table)]


def _about(size: Size) -> dict[str, Any]:
    return {
        "problem": size.model,
        "variables": size.variables,
        "side": size.side,
        "samples": len(size.samples),
        "temperatures": size.temperatures.tolist(),
        "gaussian": size.is_gaussian,
        "not_equilibrated": len(size.not_equilibrated),
        "not_equilibrated_outputs": size.not_equilibrated,
        "unchecked": size.unchecked,
        "overlap_distribution": size.distribution and size.distribution.as_dict(),
    }


def _size_tables(size: Size) -> list[Table]:
    title = f"{size.model}, {size.name}: averages over {len(size.samples):,} samples"
    tables = [table_with_errors(title, size.table, _SHOWN)]
    if np.isfinite(size.table["entropy_per_variable"]).any():
        title = f"{size.model}, {size.name}: free energy and entropy"
        tables.append(table_with_errors(title, size.table, _OF_FREE_ENERGY))
    return tables


def _crossing_record(crossing: Crossing) -> dict[str, Any]:
    return {
        "problem": crossing.smaller.model,
        "variables": [crossing.smaller.variables, crossing.larger.variables],
        "temperature": crossing.temperature,
        "temperature_error": crossing.error,
        "interval": [crossing.low, crossing.high],
        "reliable": int(_is_reliable(crossing)),
    }


def _is_reliable(crossing: Crossing) -> bool:
    return all(size.table["reliable"].all() for size in (crossing.smaller, crossing.larger))


def _crossing_table(crossings: list[Crossing]) -> Table:
    def end(value: float) -> str:
        return rounded(value) if math.isfinite(value) else f"{'above' if value > 0 else 'below'} the ladder"

    def where(crossing: Crossing) -> str:
        if math.isfinite(crossing.error):
            return with_error(crossing.temperature, crossing.error)
        return f"~{rounded(crossing.temperature)}" if math.isfinite(crossing.temperature) else "none"

    rows = [
        [
            f"{each.smaller.name} and {each.larger.name}" + f" {DOUBT_MARK}" * (not _is_reliable(each)),
            where(each),
            " to ".join(dict.fromkeys(map(end, (each.low, each.high)))),
        ]
        for each in crossings
    ]
    return Table(
        f"{crossings[0].smaller.model}: where Binder ratios cross", ["Sizes", "T", "68% interval"], rows
    )
