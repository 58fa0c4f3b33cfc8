"""The experiments' figures and Markdown tables."""

import math
from functools import partial
from pathlib import Path

from borealis_mpi.analysis.canvas import rendered
from borealis_mpi.analysis.document import Plot
from borealis_mpi.analysis.rounding import MISSING, rounded
from borealis_mpi.analysis.scaling import Group, describe_estimate, grouped
from borealis_mpi.analysis.scaling_plot import CAPTION, draw_scaling
from borealis_mpi.analysis.time_to_solution import Estimate
from borealis_mpi.analysis.trials import Trial

from .experiments import CHAINS_ALONE, PAPER, PT, TUNED, WHOLE

_DOTS_PER_INCH = 90
_DRAWN = PT, PAPER, TUNED, WHOLE


def summarise(name: str, trials: list[Trial], figures: Path) -> str:
    """Write one experiment's figure and return its section."""
    title, groups = trials[0].problem, grouped(trials)
    lines = [_without_partial_sweeps(group) for group in groups if group.variant in _DRAWN]
    plot = Plot(f"paper-{name}", CAPTION, partial(draw_scaling, title, lines))
    figures.mkdir(parents=True, exist_ok=True)
    (figures / f"{plot.name}.png").write_bytes(rendered(plot, "png", _DOTS_PER_INCH))
    image = f"![{title}: time to solution against N]({figures.name}/{plot.name}.png)"
    chains = [group for group in groups if group.variant in CHAINS_ALONE]
    return "\n\n".join([f"### {title}", image, _table(groups, "seconds"), _table(chains, "sweeps")])


def _without_partial_sweeps(group: Group) -> Group:
    """Sweeps leave out the work of reductions and scouts, so a line of them would flatter the solver."""
    if group.variant in CHAINS_ALONE:
        return group
    unknown = group.times["sweeps"]._replace(mean=Estimate(math.nan, math.nan))
    return group._replace(times=group.times | {"sweeps": unknown})


def _table(groups: list[Group], unit: str) -> str:
    variants = list(dict.fromkeys(group.variant for group in groups))
    header = [f"Mean {unit} at N", *variants, "PT / paper", "Targets"]
    rows = [header, ["---"] * len(header)]
    for size in sorted({group.variables for group in groups}):
        row = {group.variant: group for group in groups if group.variables == size}
        cells = [_cell(row[variant], unit) for variant in variants]
        rows.append([f"{size:,}", *cells, _ratio(row[PT], row[PAPER], unit), row[PT].describe_targets()])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _cell(group: Group, unit: str) -> str:
    solved = f" ({group.successes}/{group.runs})" * (group.successes < group.runs)
    return describe_estimate(group.times[unit].mean) + solved


def _ratio(plain: Group, paper: Group, unit: str) -> str:
    above, below = plain.times[unit].mean, paper.times[unit].mean
    if above.is_lower_bound and below.is_lower_bound:
        return MISSING
    return "> " * above.is_lower_bound + "< " * below.is_lower_bound + rounded(above.value / below.value, 2)
