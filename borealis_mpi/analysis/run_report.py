"""The report on one run."""

import numpy as np

from borealis_mpi.analysis.chain_plots import chain_plots
from borealis_mpi.analysis.course_plot import answer_plots
from borealis_mpi.analysis.diagnoses import OF_NO_CONCERN, diagnose
from borealis_mpi.analysis.document import Appendix, Document, Plot, Table
from borealis_mpi.analysis.next_steps import next_steps
from borealis_mpi.analysis.overlap_distribution import overlap_distribution
from borealis_mpi.analysis.reliability import Doubts, doubts_of
from borealis_mpi.analysis.rounding import counted, rounded
from borealis_mpi.analysis.searches import STORED, gains_table, search_notes, searches_table
from borealis_mpi.analysis.tables import DOUBT_MARK, as_records, table_with_errors
from borealis_mpi.analysis.thermodynamics import Columns, final_weight_rows, settled_rows, temperature_table
from borealis_mpi.analysis.trials import time_to_target
from borealis_mpi.problems.base import Number
from borealis_mpi.storage.reader import Run
from borealis_mpi.trust import bound_and_gap, rows_in_words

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
_BY_VARIABLE = "solution", "integers", "nearest"
_STONES_APART = (
    "Where ln Z is missing, two stepping stones at or above that temperature hardly overlap. "
    "Run longer, or add temperatures to the ladder."
)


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
    accounts = zip(*(run.searches[key].tolist() for key in STORED), strict=True)
    searches = [dict(zip(STORED, account, strict=True)) for account in accounts]
    summary = {key: value for key, value in run.as_dict().items() if key not in _BY_VARIABLE} | {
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
        facts["target"] = f"{target}, " + (f"met {_when(run, *arrival)}" if arrival else "not met")
    if run.sample_sweeps is not None:
        facts["samples"] = _samples(run.sample_sweeps, run.config["output.samples"])
    tables = [_table(table)] if averaged else []
    if run.mode == "chains" and np.isfinite(table["magnetisation"]).any():
        tables.append(table_with_errors("Link overlap and magnetisation", table, _OF_ORDER))
    if has_log_z:
        tables.append(table_with_errors("Free energy", table, _OF_FREE_ENERGY))
    notes = _notes(run, averaged, doubts) + [_STONES_APART] * bool(
        has_log_z and np.isnan(table["log_z"]).any()
    )
    plots, title = chain_plots(table, distribution), f"borealis-mpi: {run.output}"
    shown = {name: finding for name, finding in diagnoses.items() if finding != OF_NO_CONCERN}
    if run.mode == "chains":
        tables, notes = tables + searches_table(run), notes + search_notes(run)
        return Document(title, facts, shown, tables, notes, plots + answer_plots(run), summary, records)
    if run.optimal or not run.feasible or shown["still_improving"].status != "warning":
        del shown["still_improving"]  # the facts and the steps say the rest
    return Document(
        title=title,
        facts=facts,
        diagnoses={name: finding._replace(advice=None) for name, finding in shown.items()},
        tables=gains_table(run) + searches_table(run),
        notes=search_notes(run),
        plots=answer_plots(run),
        summary=summary,
        records=records,
        steps=next_steps(run),
        appendix=_physics(run, tables, notes, plots) if averaged else None,
    )


def _physics(run: Run, tables: list[Table], notes: list[str], plots: list[Plot]) -> Appendix:
    made = f"The chains made {counted(run.sweeps, 'sweep')}: {', '.join(_ladder(run))}."
    gist = f"{made} --html and --csv give their averages by temperature."
    return Appendix("The chains, by temperature", gist, tables, [made, *notes], plots)


def _when(run: Run, seconds: float, sweep: int) -> str:
    return f"after {rounded(seconds)} s" + f" at sweep {sweep:,}" * (run.mode == "chains")


def _samples(sweeps: np.ndarray, wanted: int) -> str:
    fact = f"{len(sweeps):,} at each temperature"
    if len(sweeps):
        fact += f", from sweeps {sweeps[0]:,} to {sweeps[-1]:,}"
    return fact + f"; {wanted:,} need a longer run" * (len(sweeps) < wanted)


def _ladder(run: Run) -> list[str]:
    if not len(run.temperatures):
        return []
    span = " to ".join(dict.fromkeys(f"{value:.3g}" for value in run.temperatures[[0, -1]]))
    return [
        f"{counted(len(run.temperatures), 'temperature')} ({span})",
        counted(len(run.statistics["ladder"]), "ladder"),
        f"{run.resolved['search.swap']} swaps",
        f"clusters on {run.resolved['search.clusters']}",
    ]


def _facts(run: Run) -> dict[str, str]:
    """Those about the answer come first if the run asked for it, and it then hears nothing of sweeps."""
    is_of_chains, objective = run.mode == "chains", "nothing feasible was found"
    if run.seconds_to_best is not None and run.sweeps_to_best is not None:
        objective = (
            f"{run.objective}, found {_when(run, run.seconds_to_best, run.sweeps_to_best)}, by {run.found_by}"
        )
    answer = {"objective": objective}
    if run.broken_rows:
        answer["nearest"] = rows_in_words(run.broken_rows)
    if run.feasible or run.stopped_by != "optimal":  # there is nothing to bound if there is no solution
        answer["bound"] = bound_and_gap(run)
    length = f"{counted(run.sweeps, 'sweep')} in " * is_of_chains + f"{rounded(run.seconds)} s"
    goal = "maximising" if run.maximize else "minimising"
    fixed = f" ({run.fixed_variables:,} fixed, which the bound assumes)" * bool(run.fixed_variables)
    about = {
        "results": str(run.output),
        "instance": f"{run.source}: {run.description}",
        "problem": f"{run.problem}, {counted(run.variables, 'variable')}{fixed}, {goal}",
        "search": ", ".join([*_ladder(run) * is_of_chains, counted(run.ranks, "rank"), f"seed {run.seed}"]),
        "stopped by": f"{run.stopped_by or 'nothing: it is running, or was killed'}, after {length}",
    }
    return about | answer if is_of_chains else answer | about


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
    if averaged and run.mode != "chains":
        notes.append("The averages are a by-product here. For thermal averages, give --mode chains.")
    if len(final_weight_rows(run.statistics)["sweep"]) < len(run.statistics["sweep"]):
        weight = rounded(run.statistics["hard_weight"][-1], 6)
        notes.append(f"The weight of hard constraints rose to {weight}; rows from before that are left out.")
    if averaged is None:
        return [*notes, "There are no statistics to average."]
    if not doubts.reliable.all():
        notes.insert(0, _doubt_note(doubts))
    notes.append(
        f"Averages are over sweeps {averaged[0]:,} to {averaged[1]:,}; errors allow for autocorrelation. "
        "Flips and Swaps are the shares accepted. Flow is the share of copies last at the cold end. "
        "Cluster is a flipped cluster's size, and Share its part of the differing variables."
    )
    if run.energy:
        notes.append(run.energy)
    elif run.maximize:
        notes.append("The energy is minimised, so it is the objective negated, plus any penalties.")
    return notes
