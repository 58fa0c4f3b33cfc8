"""Which search found each gain, and where the time went."""

import math
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from borealis_mpi.analysis.document import Table
from borealis_mpi.analysis.rounding import MISSING, objective_text, rounded
from borealis_mpi.course import UNKNOWN_FINDER
from borealis_mpi.storage.reader import Run

_MOST_STRETCHES = 8


class Account(NamedTuple):
    name: str
    seconds: float
    sweeps: int
    rounds: int
    improvements: int
    gain: float
    share: float  # of the seconds of all


STORED = Account._fields[:-1]


def accounts_of(run: Run) -> list[Account]:
    """Of the searches that did anything, the busiest first."""
    rows = zip(*(run.searches[key].tolist() for key in STORED), strict=True)
    total = run.searches["seconds"].sum() or math.inf
    accounts = [Account._make((name, seconds, *rest, seconds / total)) for name, seconds, *rest in rows]
    return sorted(
        (each for each in accounts if each.seconds or each.improvements), key=lambda each: -each.seconds
    )


def searches_table(run: Run) -> list[Table]:
    """None if one search did everything."""
    last = dict(zip(run.trace["found_by"], run.trace["seconds"].tolist(), strict=True))
    rows = [
        [
            each.name,
            rounded(each.seconds),
            f"{each.share:.0%}",
            f"{each.improvements:,}",
            rounded(each.gain, 6),
            rounded(last.get(each.name, math.nan)),
        ]
        for each in accounts_of(run)
    ]
    header = ["Search", "Seconds", "Share", "Gains", "Gained", "Last at (s)"]
    return [Table("By search", header, rows)] * (len(rows) > 1)


def gains_table(run: Run) -> list[Table]:
    """A row for each stretch of gains by one search, as it stood at the last of them."""
    course, rows = run._known_course(), []
    stretches = [list(gains) for _, gains in groupby(course.gains, attrgetter("found_by"))]
    for gains in stretches[-_MOST_STRETCHES:]:
        _, seconds, objective, finder = gains[-1]
        known = [bound for since, bound in course.bounds if since <= seconds]
        # The trace has floats, which may round what the result has exactly.
        value = run.objective if gains is stretches[-1] else objective
        bound = objective_text(known[-1]) if known else MISSING
        rows.append([finder, f"{len(gains):,}", rounded(seconds), objective_text(value), bound])
    title = "Who found the gains" if len(rows) == len(stretches) else "Who found the latest gains"
    header = ["Found by", "Gains", "Until (s)", "Objective", "Bound"]
    return [Table(title, header, rows)] * (len(course.gains) > 1)


def search_notes(run: Run) -> list[str]:
    notes = []
    if len(accounts_of(run)) > 1:
        notes.append(
            "The chains are parallel tempering, the reductions are exact rules, and the other searches are "
            "scouts, which only look for the answer or a bound. Seconds are summed over the ranks. "
            "Gained is how far a search moved the objective after the first solution."
        )
    if UNKNOWN_FINDER in run.trace["found_by"]:
        notes.append("An earlier release began this file, and did not record who found each gain.")
    return notes
