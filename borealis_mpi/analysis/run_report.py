"""The report on one run."""

from typing import Any

import numpy as np

from borealis_mpi.analysis.diagnoses import OF_NO_CONCERN, diagnose
from borealis_mpi.analysis.document import Document, Table
from borealis_mpi.analysis.overlap_distribution import overlap_distribution
from borealis_mpi.analysis.reliability import Doubts, doubts_of
from borealis_mpi.analysis.rounding import rounded
from borealis_mpi.analysis.run_plots import run_plots
from borealis_mpi.analysis.tables import DOUBT_MARK, as_records, table_with_errors
from borealis_mpi.analysis.thermodynamics import Columns, final_weight_rows, settled_rows, temperature_table
from borealis_mpi.analysis.trials import time_to_target
from borealis_mpi.problems.base import Number
from borealis_mpi.storage.reader import Run
from borealis_mpi.trust import bound_and_gap

_WITH_ERRORS = {"energy": "Energy", "specific_heat": "Specific heat", "binder_ratio": "Binder"}
_PLAIN = {
    "overlap_square": "q^2",
    "metropolis_acceptance": "Flips",
    "swap_acceptance": "Swaps",
    "flow": "Flow",
    "cluster_size": "Cluster",
    "cluster_share": "Share",
}
_OF_ORDER = {
    "link_overlap": "Link overlap",
    "magnetisation": "m",
    "magnetisation_absolute": "|m|",
    "magnetisation_square": "m^2",
    "magnetisation_binder_ratio": "Binder of m",
}
_OF_FREE_ENERGY = {"log_z": "ln Z", "free_energy": "Free energy", "entropy": "Entropy"}
_STONES_APART = (
    "Where ln Z is missing, two stepping stones at or above that temperature hardly overlap. "
    "Run longer, or add temperatures to the ladder."
)
_SEARCH_COLUMNS = ("name", "seconds", "sweeps", "rounds", "improvements", "gain")


def run_report(run: Run, target: Number | None = None) -> Document:
    table, settled = temperature_table(run), settled_rows(run.statistics)
    doubts = doubts_of(run)
    table["reliable"] = doubts.reliable.astype(int)
    diagnoses = diagnose(run, table)
    target = run.config.get("stop.target") if target is None else target
    arrival = None if target is None else time_to_target(run, target)
    averaged = None
    if len(settled["sweep"]):
        averaged = [int(settled["sweep"][0] - settled["length"][0] + 1), int(settled["sweep"][-1])]
    records, distribution = as_records(table), overlap_distribution(run)
    has_log_z = len(run.free_energy.get("length", ())) > 0
    accounts = zip(*(run.searches[key].tolist() for key in _SEARCH_COLUMNS), strict=True)
    searches = [dict(zip(_SEARCH_COLUMNS, account, strict=True)) for account in accounts]
    summary = {key: value for key, value in run.as_dict().items() if key != "solution"} | {
        "source": run.source,
        "variables": run.variables,
        "fixed_variables": run.fixed_variables,
        "ladders": len(run.statistics["ladder"]),
        "target": target,
        "seconds_to_target": arrival and arrival[0],
        "sweeps_to_target": arrival and arrival[1],
        "round_trips": int(run.statistics["round_trips"].sum()),
        "averaged_sweeps": averaged,
        "diagnoses": {name: finding._asdict() for name, finding in diagnoses.items()},
        "searches": searches,
        "temperatures": records,
        "log_z": table["log_z"].tolist() if has_log_z else None,
        "log_z_error": table["log_z_error"].tolist() if has_log_z else None,
        "overlap_distribution": distribution and distribution.as_dict(),
        "samples": None if run.sample_sweeps is None else len(run.sample_sweeps),
    }
    facts = _facts(run)
    if target is not None:
        facts["target"] = f"{target}, " + (f"met {_when(*arrival)}" if arrival else "not met")
    if run.sample_sweeps is not None:
        facts["samples"] = _samples(run.sample_sweeps, run.config["output.samples"])
    tables = [_searches_table(searches)] * (len(searches) > 1) + ([_table(table)] if averaged else [])
    if run.mode == "chains" and np.isfinite(table["magnetisation"]).any():
        tables.append(table_with_errors("Link overlap and magnetisation", table, _OF_ORDER))
    if has_log_z:
        tables.append(table_with_errors("Free energy", table, _OF_FREE_ENERGY))
    return Document(
        title=f"borealis-mpi: {run.output}",
        facts=facts,
        diagnoses={name: finding for name, finding in diagnoses.items() if finding != OF_NO_CONCERN},
        tables=tables,
        notes=_notes(run, averaged, doubts)
        + [_STONES_APART] * bool(has_log_z and np.isnan(table["log_z"]).any()),
        plots=run_plots(run, table, distribution),
        summary=summary,
        records=records,
    )


def _when(seconds: float, sweep: int) -> str:
    return f"after {rounded(seconds)} s at sweep {sweep:,}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def _samples(sweeps: np.ndarray, wanted: int) -> str:
    fact = f"{len(sweeps):,} at each temperature"
    if len(sweeps):
        fact += f", from sweeps {sweeps[0]:,} to {sweeps[-1]:,}"
    return fact + f"; {wanted:,} need a longer run" * (len(sweeps) < wanted)


def _facts(run: Run) -> dict[str, str]:
    objective = "nothing feasible was found"
    if run.seconds_to_best is not None and run.sweeps_to_best is not None:
        objective = (
            f"{run.objective}, found {_when(run.seconds_to_best, run.sweeps_to_best)}, by {run.found_by}"
        )
    length = f"after {_counted(run.sweeps, 'sweep')} in {rounded(run.seconds)} s"
    search = [_counted(run.ranks, "rank"), f"seed {run.seed}"]
    if len(run.temperatures):
        span = " to ".join(dict.fromkeys(f"{value:.3g}" for value in run.temperatures[[0, -1]]))
        search[:0] = (
            f"{_counted(len(run.temperatures), 'temperature')} ({span})",
            _counted(len(run.statistics["ladder"]), "ladder"),
            f"{run.resolved['search.swap']} swaps",
            f"clusters on {run.resolved['search.clusters']}",
        )
    goal = "maximising" if run.maximize else "minimising"
    fixed = f" ({run.fixed_variables:,} fixed, which the bound assumes)" * bool(run.fixed_variables)
    return {
        "results": str(run.output),
        "instance": run.source,
        "problem": f"{run.problem}, {_counted(run.variables, 'variable')}{fixed}, {goal}",
        "search": ", ".join(search),
        "stopped by": f"{run.stopped_by or 'nothing: it is running, or was killed'}, {length}",
        "objective": objective,
        "bound": bound_and_gap(run),
    }


def _searches_table(searches: list[dict[str, Any]]) -> Table:
    rows = [
        [name, rounded(seconds), *(f"{count:,}" for count in counts), rounded(gain, 6)]
        for name, seconds, *counts, gain in map(dict.values, searches)
    ]
    return Table("By search", ["Search", *map(str.capitalize, _SEARCH_COLUMNS[1:])], rows)


def _table(table: Columns) -> Table:
    title, header, rows = table_with_errors("By temperature", table, _WITH_ERRORS)
    for level, row in enumerate(rows):
        row.extend(rounded(round(table[name][level], 4)) for name in _PLAIN)
    return Table(title, [*header, *_PLAIN.values()], rows)


def _doubt_note(doubts: Doubts) -> str:
    causes = ["the run does not show that it is in equilibrium there"] * bool(doubts.unsettled.any())
    causes += ["the energy changed too seldom there to give an error"] * bool(doubts.frozen.any())
    warning = f"Warning: averages marked {DOUBT_MARK} may be off by more than their errors"
    return f"{warning}, since {', or '.join(causes)}."


def _notes(run: Run, averaged: list[int] | None, doubts: Doubts) -> list[str]:
    notes = []
    if len(run.searches["name"]) > 1:
        notes.append(
            "The chains are the search whose statistics are recorded; scouts only look for the answer. "
            "Seconds are summed over the ranks. Gain is how far a search moved the best value."
        )
    if averaged and run.mode != "chains":
        notes.append(
            "The averages are a by-product here. For thermal averages, set --sweeps or give a full ladder."
        )
    if len(final_weight_rows(run.statistics)["sweep"]) < len(run.statistics["sweep"]):
        weight = rounded(run.statistics["hard_weight"][-1], 6)
        notes.append(f"The weight of hard clauses rose to {weight}; rows from before that are left out.")
    if averaged is None:
        return [*notes, "There are no statistics to average."]
    if not doubts.reliable.all():
        notes.insert(0, _doubt_note(doubts))
    notes.append(
        f"Averages are over sweeps {averaged[0]:,} to {averaged[1]:,}; errors allow for autocorrelation. "
        "Flips and Swaps are the shares accepted. Flow is the share of copies last at the cold end. "
        "Cluster is a flipped cluster's size, and Share its part of the differing variables."
    )
    if run.maximize:
        notes.append("The energy is minimised, so it is the objective negated, plus any penalties.")
    return notes
