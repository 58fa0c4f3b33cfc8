"""The report on many runs."""

from functools import partial

from borealis_mpi.analysis.document import Document, Plot
from borealis_mpi.analysis.instances import best_by_instance, instance_table
from borealis_mpi.analysis.scaling import UNITS, grouped, scaling_table
from borealis_mpi.analysis.scaling_plot import CAPTION, draw_scaling
from borealis_mpi.analysis.trials import BEST_FOUND, GIVEN, Trial, foregone_trials, trials_of
from borealis_mpi.problems.base import Number
from borealis_mpi.storage.reader import Run


def ensemble_report(runs: list[Run], unreadable: dict[str, str], target: Number | None = None) -> Document:
    """`unreadable` gives the message for each file that could not be read."""
    trials = trials_of(runs, target)
    groups = sorted(grouped(trials), key=lambda group: (group.problem, group.variant))
    problems = list(dict.fromkeys(group.problem for group in groups))
    instances = best_by_instance(runs)
    tables, plots = [instance_table(instances)], []
    for number, problem in enumerate(problems, 1):
        own = [group for group in groups if group.problem == problem]
        tables += [scaling_table(f"{problem}: {unit} to solution", own, unit) for unit in UNITS]
        name = "scaling" if len(problems) == 1 else f"scaling-{number}"
        plots.append(Plot(name, CAPTION, partial(draw_scaling, problem, own)))
    unfinished = sum(run.stopped_by is None for run in runs)
    facts = {
        "runs": f"{len(runs):,}" + f", of which {unfinished:,} running or killed" * bool(unfinished),
        "instances": f"{len(instances):,}",
    }
    # Some run always has an instance's best value, so only given targets say what is solved.
    if aimed := [trial.reached for trial in trials if trial.target_kind == GIVEN]:
        facts["solved"] = f"{sum(aimed):,} of the {len(aimed):,} with a given target"
    if unreadable:
        facts["unreadable"] = f"{len(unreadable):,}, left out"
    records = [group.as_row() for group in groups]
    summary = {
        "groups": records,
        "instances": [instance._asdict() for instance in instances],
        "runs": [
            {"output": run.output, "objective": run.objective, "stopped_by": run.stopped_by} | trial._asdict()
            for run, trial in zip(runs, trials, strict=True)
        ],
        "unreadable": [{"output": path, "error": message} for path, message in unreadable.items()],
    }
    notes = [*_notes(trials), *(f"Left out: {message}" for message in unreadable.values())]
    return Document("borealis-mpi: time to solution", facts, {}, tables, notes, plots, summary, records)


def _notes(trials: list[Trial]) -> list[str]:
    notes = [
        "Hits counts the runs that reached an instance's best value, and File is the quickest of them.",
        "A run that missed its target counts as censored. Mean is all the time spent for each success, "
        "Median is Kaplan and Meier's, and TTS99 is the time to succeed with 99% chance, restarts included. "
        "Errors are from a bootstrap; > marks a lower bound, and ~ too few successes for an error.",
    ]
    if any(trial.target_kind == BEST_FOUND for trial in trials):
        notes.append("A best-found target is the best value found on the instance; it may not be optimal.")
    if alone := len(foregone_trials(trials)):
        notes.append(
            f"For {alone:,} of the instances there is one run and no target, so that run succeeds by "
            "definition and is left out of Solved. Give --target, or run several seeds."
        )
    return notes
