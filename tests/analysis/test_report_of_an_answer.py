"""The course of a run, its plot, and the report and advice that follow from it."""

import html
import pickle
import shlex
import shutil
import sys
from collections import Counter
from dataclasses import asdict, replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from borealis_mpi import Constraint, InputError, Result, from_clauses, from_edges, load, solve
from borealis_mpi.analysis import page
from borealis_mpi.analysis.canvas import drawn as figure_of
from borealis_mpi.analysis.course_plot import answer_plots
from borealis_mpi.analysis.next_steps import next_steps
from borealis_mpi.cli.main import main
from borealis_mpi.problems.generators import generate

GLASS = {"family": "spinglass", "size": 400}
SHORT = {"mode": "answer", "seed": 1, "options": {"search.scouts": False}}


@pytest.fixture(scope="module")
def answer(tmp_path_factory):
    """A maximised run from a poor start, as it was returned, and as its callback heard of it."""
    output, heard = tmp_path_factory.mktemp("answer") / "run.h5", []
    problem = generate("maxcut", {"family": "graph", "size": 300})
    result = solve(
        problem, sweeps=600, start=[problem.labels[0]], output=output, callback=heard.append, **SHORT
    )
    return result, heard


def drawn(figure):
    """The values of each line in the legend."""
    return {line.get_label(): list(line.get_ydata()) for line in figure.axes[0].lines}


def test_the_trace_names_each_finder_and_the_bound_only_tightens(answer):
    run = load(answer[0].output)
    credited = dict(zip(run.searches["name"], run.searches["improvements"], strict=True))
    assert Counter(run.trace["found_by"]) == +Counter(credited)
    assert (run.trace["found_by"][0], run.trace["found_by"][-1]) == ("start", run.found_by)
    bounds, seconds = run.bounds["bound"], run.bounds["seconds"]
    assert bounds[0] == run.instance().bound() > bounds[-1] == run.bound
    assert (np.diff(bounds) < 0).all() and (np.diff([*seconds, run.seconds]) >= 0).all()


def test_a_result_plots_what_its_file_holds(answer):
    result, heard = answer
    run, lines = load(result.output), drawn(result.plot())
    assert lines == drawn(run.plot())
    assert lines.pop("objective") == [*run.trace["objective"], result.objective]
    assert lines.pop("bound") == [*run.bounds["bound"], result.bound]
    assert lines == {
        f"{name} ({count})": run.trace["objective"][run.trace["found_by"] == name].tolist()
        for name, count in Counter(run.trace["found_by"]).items()
    }
    assert drawn(heard[0].plot())["objective"][-2:] == [heard[0].objective] * 2  # not what came later


def test_the_bars_are_the_shares_of_the_time(answer):
    run = load(answer[0].output)
    spent = columns(name=["chains", "tabu", "parity"], seconds=[1, 3, 0], improvements=[2, 0, 0])
    spent |= dict.fromkeys(("sweeps", "rounds", "gain"), np.zeros(3))
    (axes,) = figure_of(answer_plots(replace(run, searches=spent))[-1].draw).axes
    assert [bar.get_width() for bar in axes.patches] == [0.75, 0.25]
    assert [label.get_text() for label in axes.texts] == ["3 s, 0 gains", "1 s, 2 gains"]


def test_a_resumed_result_plots_the_earlier_parts_too(tmp_path):
    first = solve(generate(None, GLASS), sweeps=2, output=tmp_path / "run.h5", **SHORT)
    second = solve(output=first.output, resume=True, sweeps=300)
    earlier, whole = drawn(first.plot())["objective"][:-1], drawn(second.plot())["objective"]
    assert whole[: len(earlier)] == earlier and whole[-1] == second.objective < first.objective


def test_the_course_is_no_field_and_survives_a_copy(answer):
    result = answer[0]
    assert asdict(result) == result.as_dict() and Result(**result.as_dict()) == result
    copied = pickle.loads(pickle.dumps(replace(result, output=None)))
    assert copied._known_course() == result._known_course() != Result(**result.as_dict())._known_course()


def test_a_plot_goes_on_a_given_figure_or_shows_in_a_notebook():
    result, given = solve(from_edges([(1, 2), (2, 3)])), Figure()
    assert result.plot(given) is given and drawn(given)["reductions (1)"] == [1]
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="must be a matplotlib Figure"):
        result.plot("run.png")


def test_without_matplotlib_a_plot_is_one_error(answer, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(InputError, match="pip install matplotlib"):
        answer[0].plot()


def test_the_answer_leads_and_the_physics_is_folded_away(answer, report, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "rendered", lambda *details: b"")  # drawing is slow, and tested elsewhere
    odd = shutil.copy(answer[0].output, tmp_path / "<b>'a' $(b).h5")
    shutil.copy(f"{answer[0].output}.checkpoint", f"{odd}.checkpoint")
    text = report(odd, "--html", tmp_path / "page.html")
    assert text.startswith(f"objective     {answer[0].objective}, found") and "Specific heat" not in text
    command = text.splitlines()[-1].strip()
    assert f"--output={odd}" in shlex.split(command)
    shown, folded = (tmp_path / "page.html").read_text("utf-8").split("<details>")
    assert html.escape(command) in shown and "<b>'a'" not in shown
    assert 'alt="best value"' in shown and "Who found" in shown and "By search" in shown
    assert 'alt="energy"' in folded and 'alt="energy"' not in shown


def columns(**values):
    return {name: np.array(column) for name, column in values.items()}


@pytest.mark.parametrize(
    ("changes", "words", "ending"),
    [
        ({}, "has stalled", "--time-limit=2m"),
        ({"seconds": 3000.0}, "has stalled", "--time-limit=9h"),
        ({"hits": 8}, "The searches agree", "--time-limit=2m"),
        (
            {"seconds_to_best": 9.0, "trace": columns(seconds=[1, 4, 6, 9], objective=[1, 5, 6, 12])},
            "later half of the run gained 7,",
            "--time-limit=30s",
        ),
        (
            {"bound": 20, "bounds": columns(seconds=[0, 8], bound=[30, 20])},
            "from 30 to 20",
            "--time-limit=30s",
        ),
        ({"stopped_by": "target"}, "at its target", "--time-limit=30s"),
        ({"feasible": False}, "--start", "--time-limit=2m"),
        ({"stopped_by": None}, "killed", "run.h5"),
        ({"optimal": True}, "cannot improve", "--pool=10"),
    ],
)
def test_the_advice_follows_from_the_run(answer, changes, words, ending):
    stalled = {"seconds": 10.0, "seconds_to_best": 1.0, "bounds": columns(seconds=[0], bound=[30])}
    text, command = next_steps(replace(load(answer[0].output), **stalled | changes))[0]
    assert words in text and command.endswith(ending)


def test_the_advice_on_ranks_scouts_and_a_lost_checkpoint(answer, tmp_path):
    run = load(answer[0].output)
    _, scouts, ranks = next_steps(run)
    assert scouts.command.endswith("--set=search.scouts=auto") and ranks.command.endswith("--ranks=all")
    assert next_steps(replace(run, ranks=4))[-1].command.startswith("mpirun -n 8 borealis-mpi --resume")
    alone = shutil.copy(run.output, tmp_path)
    assert all(f"--start={alone}" in command for _, command in next_steps(load(alone)))


def test_the_advised_commands_work(tmp_path, report):
    output = tmp_path / "a run.h5"
    solve(from_edges([(1, 2), (2, 3)]).with_constraints([Constraint({2: 1}, upper=0)]), output=output)
    text = report(output)
    assert "objective     2, found" in text and "1 row" in text
    assert main(shlex.split(text.splitlines()[-1])[1:]) == 0
    assert [each["objective"] for each in load(output).solutions] == [2]

    first = solve(generate(None, GLASS), target=-100, output=output, overwrite=True, **SHORT)
    assert main([*shlex.split(next_steps(load(output))[0].command)[1:], "--sweeps=200"]) == 0
    assert (first.stopped_by, load(output).sweeps) == ("target", 200)


def test_a_run_that_is_proved_infeasible(tmp_path, report):
    result = solve(from_clauses([[1]], hard=[[2, 3]]), fixed={2: False, 3: False}, output=tmp_path / "run.h5")
    text = report(result.output, "--html", tmp_path / "page.html")
    assert "fixed variables may be the cause" in " ".join(text.split()) and "--resume" not in text
    figure = result.plot()
    assert (figure.axes[0].get_title(), drawn(figure)) == ("Proved infeasible", {})
