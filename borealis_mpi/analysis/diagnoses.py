"""Whether a run can be trusted, in plain words, with the setting to change if not."""

import numpy as np

from borealis_mpi.analysis.equilibration import FEWEST_ROWS
from borealis_mpi.analysis.reliability import doubts_of
from borealis_mpi.analysis.thermodynamics import Columns, final_weight_rows, settled_rows
from borealis_mpi.storage.reader import Run
from borealis_mpi.trust import Finding, trust_in

SWAP_BAND = (0.2, 0.8)
PERCOLATING_SHARE = 0.9  # of the differing variables; a move of so many merely swaps the two copies
_FEWEST_SWAP_ATTEMPTS = 20
_LEAST_DIFFERING = 0.05  # of the variables; copies that differ in less have one cluster without percolating
_NO_ROWS = "No statistics were recorded: the run did not get past its warm-up or its first row."
OF_NO_CONCERN = Finding("unchecked", "The run asked for the answer, which does not depend on this.")
_ONE_TEMPERATURE = "There is only one temperature."


def diagnose(run: Run, table: Columns) -> dict[str, Finding]:
    of_chains = dict.fromkeys(
        ("ladder_bottleneck", "round_trips", "cluster_percolation", "equilibration"), OF_NO_CONCERN
    )
    if run.mode == "chains" and len(run.temperatures):
        checked = _bottleneck(run, table), _round_trips(run), _percolation(table), _equilibration(run)
        of_chains = dict(zip(of_chains, checked, strict=True))
    has_rounds = "rounds" in run.resolved.get("search.scouts", ())
    return {"trust": trust_in(run, has_rounds), **of_chains, "still_improving": _improvement(run)}


def _bottleneck(run: Run, table: Columns) -> Finding:
    if len(run.temperatures) == 1:
        return Finding("unchecked", _ONE_TEMPERATURE)
    if settled_rows(run.statistics)["swap_attempts"].sum(axis=(0, 1))[:-1].min() < _FEWEST_SWAP_ATTEMPTS:
        return Finding("unchecked", "Too few swaps were recorded.")
    acceptance = table["swap_acceptance"][:-1]
    at_most = acceptance + 2 * np.nan_to_num(table["swap_acceptance_error"][:-1])
    is_narrow = at_most.min() < SWAP_BAND[0]
    worst = int((at_most if is_narrow else acceptance).argmin())
    colder, hotter = run.temperatures[worst : worst + 2]
    where = f"{acceptance[worst]:.0%}, between T = {colder:.3g} and {hotter:.3g}"
    if not is_narrow:
        return Finding("ok", f"The lowest swap acceptance is {where}.")
    return Finding(
        "warning",
        f"The ladder has a bottleneck: swap acceptance falls to {where}.",
        "Add temperatures there to ladder.values."
        if run.config.get("ladder.values")
        else f"Raise ladder.count above {len(run.temperatures)}, or bring ladder.min and ladder.max closer.",
    )


def _round_trips(run: Run) -> Finding:
    trips, sweeps = int(run.statistics["round_trips"].sum()), int(run.statistics["length"].sum())
    if len(run.temperatures) == 1 or not sweeps:
        return Finding("unchecked", _ONE_TEMPERATURE if sweeps else _NO_ROWS)
    if trips:
        return Finding("ok", f"Round trips from the cold end to the hot end and back: {trips:,}.")
    return Finding(
        "warning",
        f"No copy made a round trip in {sweeps:,} sweeps, so the cold copies may be stuck in one valley.",
        f"{_run_longer(run)}, or raise ladder.min.",
    )


def _percolation(table: Columns) -> Finding:
    shares = table["cluster_share"]
    moving = np.flatnonzero(np.isfinite(shares))
    if not len(moving):
        return Finding("unchecked", "No cluster moves were recorded.")
    differing = (1 - table["overlap_absolute"][moving]) / 2
    useful = moving[shares[moving] < PERCOLATING_SHARE]
    keep = int(useful[-1]) + 1 if len(useful) else 0
    wasted = moving >= keep
    if not (differing[wasted] >= _LEAST_DIFFERING).any():
        return Finding("ok", "Clusters do not percolate.")
    return Finding(
        "warning",
        f"Clusters percolate from T = {table['temperature'][moving[wasted][0]]:.3g} up: one holds "
        f"{shares[moving[wasted]].mean():.0%} of the differing variables, so a move gains nothing.",
        f"Set search.clusters = {keep}.",
    )


def _equilibration(run: Run) -> Finding:
    doubts, count = doubts_of(run), len(run.temperatures)
    if not len(settled_rows(run.statistics)["sweep"]):
        return Finding("unchecked", _NO_ROWS)
    if doubts.drift is None:
        rows = len(final_weight_rows(run.statistics)["sweep"])
        return Finding(
            "warning",
            f"The averages may not be thermal ones: judging that needs {FEWEST_ROWS} rows of statistics, "
            f"and the run has {rows}.",
            f"{_run_longer(run)}, or begin again with shorter rows (output.first_row or output.every).",
        )
    if not doubts.unsettled.any():
        return Finding("ok", "The mean energy does not fall over the last logarithmic bins.")
    signs = []
    if len(drifting := np.flatnonzero(doubts.drift.is_significant)):
        worst = drifting[doubts.drift.fall[drifting].argmax()]
        signs.append(
            f"the mean energy still falls, most at T = {run.temperatures[worst]:.3g} "
            f"(by {doubts.drift.fall[worst]:.3g})"
        )
    signs += ["the copies hardly move even at the highest temperature"] * doubts.is_cold
    signs += ["too few copies came down from the hot end"] * bool(doubts.unmixed.any() and not doubts.is_cold)
    signs += ["the rows are too correlated for an error"] * bool(doubts.slow.any())
    return Finding(
        "warning",
        f"{'Not' if len(drifting) else 'Perhaps not'} equilibrated at {doubts.unsettled.sum()} of {count} "
        f"temperatures, up to T = {run.temperatures[doubts.unsettled][-1]:.3g}: {'; '.join(signs)}. "
        "The averages there may be off by far more than their errors.",
        "Add higher temperatures to the ladder."
        if doubts.is_cold and not len(drifting)
        else f"{_run_longer(run)}.",
    )


def _improvement(run: Run) -> Finding:
    if run.stopped_by in ("target", "optimal") and run.feasible:
        return Finding("ok", "The target was met." if run.stopped_by == "target" else "The value is optimal.")
    if run.stopped_by == "optimal":
        return Finding("unchecked", "There is no solution to improve.")
    if not run.seconds:
        return Finding("unchecked", "No sweep is recorded yet.")
    if run.sweeps_to_best is None:
        advice = f"{_run_longer(run)}, or raise problem.hard_weight."
        return Finding("warning", "Nothing feasible was found.", advice)
    when = f"the best value came at sweep {run.sweeps_to_best:,} of {run.sweeps:,}"
    came, length = float(run.sweeps_to_best), float(run.sweeps)
    if run.mode != "chains":  # scouts work between the sweeps
        came, length = run.seconds_to_best or 0.0, run.seconds
        when = f"the best value came after {came:.3g} s of {length:.3g}"
    if 2 * came <= length:
        return Finding("ok", f"No improvement in the later half: {when}.")
    return Finding("warning", f"Still improving at the end: {when}.", f"{_run_longer(run)}.")


def _run_longer(run: Run) -> str:
    if run.stopped_by in ("target", "optimal"):
        change = "remove stop.target" if run.stopped_by == "target" else "set stop.optimal = false"
        return f"For thermal averages, {change} and set stop.sweeps"
    rules = {"sweeps": "sweeps", "time": "seconds", "patience": "patience", "agreement": "agreement"}
    if run.stopped_by == "agreement" and not run.config.get("stop.agreement"):  # that of the rounds
        return "Give a longer --time-limit and continue with --resume"
    if run.stopped_by in rules:
        return f"Raise stop.{rules[run.stopped_by]} and continue with --resume"
    return "Let the run go on, or continue it with --resume"
