"""The figures of a search for the answer: its objective and bound against time, and where its time went."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from borealis_mpi.analysis.canvas import GUIDE, drawn, make_logarithmic, style_of
from borealis_mpi.analysis.document import Plot
from borealis_mpi.analysis.rounding import counted, objective_text, rounded
from borealis_mpi.analysis.searches import Account, accounts_of
from borealis_mpi.course import UNKNOWN_FINDER, Bound, Course, Gain
from borealis_mpi.result import Result
from borealis_mpi.storage.reader import Run

_LINE, _GREY = "#1c2430", "#98a2b0"
_LOGARITHMIC_FROM = 20  # the ratio of the last time to the first, or of the largest distance to the smallest
_FARTHEST_BOUND = 2  # from the last one, in spans of the other values
_LEAST_SHARE = 0.005  # of the time, for a search without gains to get a bar
_EARLIEST = 1e-6  # seconds; a logarithmic axis has no 0


def course_figure(result: Result, course: Course, figure: Any = None) -> Any:
    return drawn(partial(_draw_course, result, course), figure)


def answer_plots(run: Run) -> list[Plot]:
    """Those for which the run has data."""
    course, plots = run._known_course(), []
    accounts = [each for each in accounts_of(run) if each.share >= _LEAST_SHARE or each.improvements]
    if course.gains or len(course.bounds) > 1:
        caption = "The optimum lies between the objective and the bound. Each mark is a gain."
        plots.append(Plot("best-value", caption, partial(_draw_course, run, course)))
    if run.mode == "answer" and len(accounts) > 1 and accounts[0].share:
        caption = "Work moves to the searches that gain, and each keeps a small share."
        plots.append(Plot("searches", caption, partial(_draw_shares, accounts, _styles(course))))
    return plots


def _styles(course: Course) -> dict[str, dict[str, Any]]:
    """For each finder, in the order of their first gains."""
    names = dict.fromkeys(gain.found_by for gain in course.gains)
    return {
        name: {"color": _GREY, "marker": "."} if name == UNKNOWN_FINDER else style_of(number)
        for number, name in enumerate(names)
    }


def _draw_course(result: Result, course: Course, figure: Any) -> None:
    if result.objective is not None and not course.gains:  # the first assignment, before any turn
        first = Gain(0, result.seconds_to_best or 0.0, float(result.objective), str(result.found_by))
        course = course._replace(gains=(first,))
    gains, is_refuted = course.gains, result.stopped_by == "optimal" and not result.feasible
    end = max([result.seconds, *(gain.seconds for gain in gains[-1:])])
    panels = figure.subplots(1 + (len(gains) > 1), sharex=True, squeeze=False)[:, 0]
    times = [gain.seconds for gain in gains] + [bound.seconds for bound in course.bounds]
    begin = max(min([end, *filter(None, times)]), _EARLIEST)
    styles, axes = _styles(course), panels[0]

    if result.objective is not None:
        seconds = np.maximum([*(gain.seconds for gain in gains), end], begin)
        values = np.array([*(gain.objective for gain in gains), float(result.objective)])
        _draw_gains(axes, gains, seconds, values, styles, has_labels=True)
        if len(panels) > 1:
            _draw_distances(panels[1], gains, seconds, values, styles)
    if result.bound is not None and not is_refuted:
        steps = np.array([*course.bounds, Bound(end, float(result.bound))])
        ends = {
            "marker": "o",
            "markersize": 7,
            "fillstyle": "none",
            "markevery": [-1],
        }  # all of an old file's
        axes.step(np.maximum(steps[:, 0], begin), steps[:, 1], where="post", label="bound", **GUIDE, **ends)
        _leave_out_weak_bounds(axes, [gain.objective for gain in gains], steps[:, 1])

    if _LOGARITHMIC_FROM * begin < end:
        make_logarithmic(panels[-1], "x")
        panels[-1].xaxis.set_major_formatter("{x:g}")
    else:
        panels[-1].set_xlim(0, 1.05 * max(end, begin))
    if isinstance(result.bound, int):
        axes.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    better = "higher" if course.maximize else "lower"
    axes.set(title=_title(result, is_refuted), ylabel=f"Objective\n({better} is better)")
    panels[-1].set_xlabel("Search time (s)")
    if is_refuted:
        axes.set_yticks([])
    else:
        lines = [line for line in axes.lines if not line.get_label().startswith("_")]
        lines.sort(key=lambda line: line.get_label() not in ("objective", "bound"))
        figure.legend(handles=lines, loc="outside lower center", ncols=4, columnspacing=1, handletextpad=0.3)


def _leave_out_weak_bounds(axes: Any, objectives: list[float], bounds: np.ndarray) -> None:
    """The first bound is often so far off that it would flatten all the rest."""
    span = np.ptp([*objectives, bounds[-1]])
    is_near = np.abs(bounds - bounds[-1]) <= _FARTHEST_BOUND * span
    if span and not is_near.all():
        shown = [*objectives, *bounds[is_near]]
        margin = 0.1 * np.ptp(shown)
        axes.set_ylim(min(shown) - margin, max(shown) + margin)


def _title(result: Result, is_refuted: bool) -> str:
    if result.objective is None:
        return "Proved infeasible" if is_refuted else "Nothing feasible was found"
    proof = "proved optimal" if result.optimal else f"bound {objective_text(result.bound)}"
    return f"Objective {objective_text(result.objective)}, {proof}"


def _draw_gains(
    axes: Any,
    gains: tuple[Gain, ...],
    seconds: np.ndarray,
    values: np.ndarray,
    styles: dict[str, dict[str, Any]],
    has_labels: bool = False,
) -> None:
    """`seconds` and `values` have one more entry than `gains`, for the run's end."""
    axes.step(seconds, values, where="post", color=_LINE, linewidth=1, label="objective" * has_labels)
    finders = [gain.found_by for gain in gains]
    for name, count in Counter(finders).items():
        own, label = np.flatnonzero(np.array(finders) == name), f"{name} ({count:,})" * has_labels
        axes.plot(seconds[own], values[own], linestyle="", markersize=5, label=label, **styles[name])


def _draw_distances(
    axes: Any,
    gains: tuple[Gain, ...],
    seconds: np.ndarray,
    values: np.ndarray,
    styles: dict[str, dict[str, Any]],
) -> None:
    """The first gains dwarf the last, which matter most. This scale shows both."""
    distances = np.append(np.abs(values[:-1] - values[-2]), 0)
    _draw_gains(axes, gains, seconds, distances, styles)
    least = distances[distances > 0].min(initial=np.inf)
    if _LOGARITHMIC_FROM * least < distances.max():
        unit = 10 ** np.floor(np.log10(max(least, 1e-6 * distances.max())))
        axes.set_yscale("symlog", linthresh=unit, linscale=0.6)
        axes.set_ylim(-0.4 * unit, 2 * distances.max())
        axes.yaxis.set_major_formatter("{x:g}")
    elif (distances % 1 == 0).all():
        axes.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    axes.set_ylabel("Short of the\nlast value by")


def _draw_shares(accounts: list[Account], styles: dict[str, dict[str, Any]], figure: Any) -> None:
    axes = figure.subplots()
    colours = [styles.get(account.name, {"color": _GREY})["color"] for account in accounts]
    shares = [account.share for account in accounts]
    bars = axes.barh([account.name for account in accounts], shares, 0.6, color=colours)
    labels = [f"{rounded(each.seconds, 2)} s, {counted(each.improvements, 'gain')}" for each in accounts]
    axes.bar_label(bars, labels, padding=4)
    axes.set(title="Where the time went", xlabel="Share of the search time", xlim=(0, 1.45 * max(shares)))
    axes.set_xticks([tick for tick in axes.get_xticks() if tick <= min(1.001, 1.45 * max(shares))])
    axes.set_ylim(max(len(accounts), 4) - 0.5, -0.5)
    axes.xaxis.set_major_formatter("{x:.0%}")
    axes.grid(False, axis="y")
