"""What a run asks for, the improvements that it tells of, and what Ctrl-C leaves."""

import os
import signal
import threading

import pytest
from run_checks import SMALL, call

from borealis_mpi import InputError, from_edges, load, solve
from borealis_mpi.problems.generators import generate

GLASS = generate(None, {"family": "spinglass", "size": 512, "dimension": 3, "couplings": "gaussian"})
PATH = from_edges([(("v", v), ("v", v + 1)) for v in range(8)])
RANKS = pytest.mark.parametrize("ranks", [None, pytest.param(2, marks=pytest.mark.mpi)])


def test_the_mode_overrides_what_the_other_settings_suggest(tmp_path):
    inferred, asked = (solve(PATH, sweeps=50, mode=mode) for mode in (None, "answer"))
    assert (inferred.mode, inferred.sweeps, inferred.found_by) == ("chains", 50, "chains")
    assert (asked.mode, asked.sweeps, asked.found_by) == ("answer", 0, "reductions")
    solve(PATH, mode="chains", output=tmp_path / "run.h5", options={"stop.patience": 700})
    run = load(tmp_path / "run.h5")
    assert (run.mode, run.stopped_by, run.resolved["search.scouts"]) == ("chains", "patience", ["lanes"])
    with pytest.raises(InputError, match="mode must be one of auto, answer, chains"):
        solve(PATH, mode="best")


def test_samples_are_drawn_though_the_answer_is_proved(tmp_path):
    solve(PATH, mode="answer", sweeps=900, output=tmp_path / "run.h5", options={"output.samples": 5})
    assert load(tmp_path / "run.h5").samples().energy.shape[1] == 5


def test_the_summary_says_which_mode_was_inferred(tmp_path, capsys):
    for flags in ([], ["--mode", "chains"]):
        assert call(*SMALL, "--sweeps", 9, "--output", tmp_path / "run.h5", "--overwrite", *flags) == 0
        assert ("mode        chains (inferred)" in capsys.readouterr().out) == (not flags)


@RANKS
def test_a_callback_hears_each_improvement_and_can_end_the_run(ranks, tmp_path):
    heard = []

    def listen(result):
        heard.append(result)
        return len(heard) == 3

    result = solve(GLASS, seed=1, time_limit=100, callback=listen, ranks=ranks, output=tmp_path / "run.h5")
    assert (result.stopped_by, load(tmp_path / "run.h5").stopped_by, len(heard)) == (
        "callback",
        "callback",
        3,
    )
    assert heard[0].objective > heard[1].objective > heard[2].objective >= result.objective
    for each in heard:
        assignment = [label in each.solution for label in GLASS.labels.tolist()]
        assert each.bound <= each.objective == GLASS.objective(assignment)
        assert 0 < each.seconds <= result.seconds and each.found_by
        last = (each.seconds_to_best, pytest.approx(each.objective), each.found_by)
        assert each._known_course().gains[-1][1:] == last
    assert result._known_course() == load(tmp_path / "run.h5")._known_course()


@RANKS
def test_a_callback_hears_of_an_answer_that_needs_no_search_with_its_own_labels(ranks):
    heard = []
    result = solve(PATH, callback=heard.append, ranks=ranks)
    assert [(each.solution, each.bound, each.found_by) for each in heard] == [
        (result.solution, 4, "reductions")
    ]
    assert (result.stopped_by, result.solution[0]) == ("optimal", ("v", 1))


def test_the_last_improvement_is_the_answer_of_a_maximisation():
    heard, cut = [], generate("maxcut", {"size": 200, "ratio": 8})
    result = solve(cut, seed=1, sweeps=3000, callback=lambda each: heard.append(each.objective))
    assert len(heard) > 1 and heard == sorted(set(heard)) and heard[-1] == result.objective


@RANKS
def test_an_exception_in_a_callback_reaches_the_caller_after_the_run_has_saved(ranks, tmp_path):
    class Local(Exception):
        """It cannot be pickled."""

    def fail(result):
        raise Local

    with pytest.raises(Local):
        solve(GLASS, time_limit=100, callback=fail, ranks=ranks, output=tmp_path / "run.h5")
    assert load(tmp_path / "run.h5").stopped_by == "callback"


@RANKS
def test_ctrl_c_keeps_the_answer(ranks):
    heard = []

    def press(result):
        if not heard:
            threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
        heard.append(result.objective)

    with pytest.raises(KeyboardInterrupt) as caught:
        solve(GLASS, time_limit=100, callback=press, ranks=ranks)
    result = caught.value.result
    assert (result.stopped_by, result.feasible, result.objective) == ("signal", True, heard[-1])


def test_a_callback_must_be_a_function():
    with pytest.raises(InputError, match="callback must be a function"):
        solve(PATH, callback=True)
