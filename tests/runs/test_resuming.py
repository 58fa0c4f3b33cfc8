import shutil

import numpy as np
import pytest
from run_checks import GRAPH, LADDER, SMALL, assert_same_run, call, contents, keys, refusal, solved

from borealis_mpi import load

TUNED = [*GRAPH, "--seed", 1]
CASES = {
    "given ladder": SMALL,
    "tuned ladder": TUNED,
    "pairs, two ladders, rare swaps": [
        *SMALL,
        *keys(search__swap="pair", search__ladders=2, search__swap_every=3),
    ],
    "real weights": [
        *["--problem", "ising", "--seed", 2],
        *keys(problem__generate__size=64, problem__generate__couplings="gaussian", output__every=7),
    ],
}


def assert_parts_make_the_whole(folder, arguments, stops):
    for sweeps in stops:
        assert solved(folder / "parts.h5", *arguments, "--sweeps", sweeps, "--resume").sweeps == sweeps
    whole = solved(folder / "whole.h5", *arguments, "--sweeps", stops[-1])
    assert_same_run(folder / "parts.h5", folder / "whole.h5")
    return whole


@pytest.mark.parametrize("case", CASES)
def test_stops_in_the_warm_up_at_reviews_and_in_mid_row_change_nothing(tmp_path, case):
    whole = assert_parts_make_the_whole(
        tmp_path, CASES[case], [1, 16, 45, 511, 512, 513, 700, 712, 1033, 2550]
    )
    ends, lengths = whole.statistics["sweep"], whole.statistics["length"]
    np.testing.assert_array_equal(whole.warm_up_sweeps + np.cumsum(lengths), ends)
    assert ends[-1] == 2550


def test_stops_while_the_hard_weight_rises(tmp_path):
    # Breaking one link of the chain of implications saves all the soft clauses further on.
    hard = ["h 1 0", *(f"h -{variable} {variable + 1} 0" for variable in range(1, 300))]
    (tmp_path / "chain.wcnf").write_text("\n".join(hard + [f"1 -{variable} 0" for variable in range(1, 301)]))
    arguments = [tmp_path / "chain.wcnf", *LADDER, "--seed", 1, *keys(output__every=25)]
    for sweeps in (20, 32, 40, 70, 130, 600, 1200):
        assert call(*arguments, "--sweeps", sweeps, "--output", tmp_path / "parts.h5", "--resume") in (0, 3)
    assert call(*arguments, "--sweeps", 1200, "--output", tmp_path / "whole.h5") in (0, 3)
    assert len(set(load(tmp_path / "whole.h5").statistics["hard_weight"])) > 3
    assert_same_run(tmp_path / "parts.h5", tmp_path / "whole.h5")


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("arguments", "stages"),
    [
        ([*TUNED, *keys(search__swap="pair")], [(2, 45), (3, 633), (1, 900)]),
        ([*SMALL, *keys(search__swap="copy")], [(1, 133), (5, 250), (1, 400)]),
    ],
    ids=["pairs on a tuned ladder", "copies, once on more ranks than temperatures"],
)
def test_the_rank_count_may_change(tmp_path, arguments, stages):
    for ranks, sweeps in stages:
        run = solved(tmp_path / "parts.h5", *arguments, "--sweeps", sweeps, "--resume", ranks=ranks)
        assert (run.ranks, run.sweeps) == (ranks, sweeps)
    solved(tmp_path / "whole.h5", *arguments, "--sweeps", sweeps)
    assert_same_run(tmp_path / "parts.h5", tmp_path / "whole.h5", same_ranks=False)


@pytest.mark.parametrize("rule", ["patience", "agreement"])
def test_rules_that_count_sweeps_count_across_a_stop(tmp_path, rule):
    arguments = [*SMALL, f"--set=stop.{rule}=700"]
    solved(tmp_path / "parts.h5", *arguments, "--sweeps", 300)
    assert solved(tmp_path / "parts.h5", *arguments, "--resume").stopped_by == rule
    solved(tmp_path / "whole.h5", *arguments)
    assert_same_run(tmp_path / "parts.h5", tmp_path / "whole.h5")


def test_a_drawn_seed_is_kept_and_a_finished_run_stays_as_it_is(tmp_path):
    first = solved(tmp_path / "run.h5", *GRAPH, *LADDER, "--sweeps", 250)
    for sweeps in (250, 100):
        assert (
            solved(tmp_path / "run.h5", *GRAPH, *LADDER, "--sweeps", sweeps, "--resume").as_dict()
            == first.as_dict()
        )
    assert load(tmp_path / "run.h5").statistics["sweep"].tolist() == [100, 200, 250]


@pytest.fixture(scope="module")
def begun(tmp_path_factory):
    folder = tmp_path_factory.mktemp("begun")
    solved(folder / "run.h5", *SMALL, "--sweeps", 250)
    solved(folder / "whole.h5", *SMALL, "--sweeps", 400)
    return folder


@pytest.fixture
def output(begun, tmp_path):
    shutil.copytree(begun, tmp_path, dirs_exist_ok=True)
    return tmp_path / "run.h5"


def refused_untouched(capsys, output, *arguments):
    before = contents(output.parent)
    message = refusal(capsys, *SMALL, "--sweeps", 400, "--output", output, *arguments)
    assert contents(output.parent) == before
    return message


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        (["--seed", 2], "--seed was 1 and is now 2"),
        (
            keys(ladder__count=5, output__every=3),
            "ladder.count was 4 and is now 5; output.every was automatic",
        ),
        (keys(search__swap="pair"), 'search.swap was "copy" and is now "pair"'),
        (keys(search__clusters=1), 'search.clusters was "auto" and is now 1'),
        (keys(problem__penalty=2), "problem.penalty was automatic and is now 2"),
        (keys(problem__generate__seed=5), 'another instance or problem: it holds generated {"size": 120}'),
        (["--problem", "mis"], "another instance or problem: it holds mvc, not mis"),
        (["--overwrite"], "not both"),
    ],
)
def test_a_refusal_names_the_difference(output, capsys, change, difference):
    assert difference in refused_untouched(capsys, output, "--resume", *change)


def test_a_changed_file_or_goal_is_named(tmp_path, capsys):
    (path := tmp_path / "terms.txt").write_text("1 2 3\n2 3 -1\n")
    arguments = (
        path,
        "--problem=ising",
        "--format=terms",
        "--sweeps=9",
        "--resume",
        "--output",
        tmp_path / "run.h5",
    )
    assert call(*arguments) == 0
    assert "it holds minimised ising, not maximised ising" in refusal(capsys, *arguments, "--maximize")
    path.write_text("1 2 4\n2 3 -1\n")
    assert "has changed since the run began" in refusal(capsys, *arguments)


@pytest.mark.parametrize("case", CASES)
def test_the_files_alone_continue_a_run(tmp_path, case):
    first = solved(tmp_path / "parts.h5", *CASES[case], "--sweeps", 45)
    assert solved(tmp_path / "parts.h5", "--resume").as_dict() == first.as_dict()
    (tmp_path / "parts.h5").unlink()
    run = solved(tmp_path / "parts.h5", "--resume", "--sweeps", 700)
    assert run.config == first.config | {"stop.sweeps": 700}
    solved(tmp_path / "whole.h5", *CASES[case], "--sweeps", 700)
    assert_same_run(tmp_path / "parts.h5", tmp_path / "whole.h5")


def test_the_files_alone_need_no_instance_file_and_write_no_stored_path(tmp_path):
    graph, answer = tmp_path / "names.txt", tmp_path / "answer"
    graph.write_text("ann bob\nbob cy\n")
    solved(tmp_path / "run.h5", graph, "--sweeps", 20, "--solution", answer)
    graph.unlink(), answer.unlink()
    run = solved(tmp_path / "run.h5", "--resume", "--sweeps", 50)
    assert (run.solution, run.sweeps, run.source, answer.exists()) == (["bob"], 50, str(graph), False)


def test_a_new_rule_replaces_the_stored_one_that_has_ended_the_run(output):
    run = solved(output, "--resume", "--set=stop.patience=900")
    assert (run.stopped_by, run.config["stop.sweeps"]) == ("patience", None)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (["--problem", "clique"], "it holds mvc, not clique"),
        (["--maximize"], "which is minimised"),
        (["--set=problem.self_loops=keep"], 'was "drop" and is now "keep"'),
        (["--seed", 2], "--seed was 1 and is now 2"),
        (["--output", "absent.h5"], "no such run to resume"),
    ],
)
def test_the_files_alone_refuse_another_run(output, capsys, change, cause):
    before = contents(output.parent)
    assert cause in refusal(capsys, "--resume", "--output", output, *change)
    assert contents(output.parent) == before


def test_an_existing_run_is_replaced_only_on_request(output, capsys):
    assert "already exists" in refused_untouched(capsys, output)
    assert solved(output, *SMALL, "--seed", 9, "--sweeps", 10, "--overwrite").seed == 9
    assert load(f"{output}.checkpoint").seed == 9


DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "one bit": lambda data: data[:-200] + bytes([data[-200] ^ 1]) + data[-199:],
    "headers overwritten": lambda data: data[:700] + bytes(range(256)) * 16 + data[4796:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_checkpoint_is_never_overwritten(output, capsys, damage):
    checkpoint = output.with_name("run.h5.checkpoint")
    checkpoint.write_bytes(DAMAGE[damage](checkpoint.read_bytes()))
    assert "damaged" in refused_untouched(capsys, output, "--resume")
    output.unlink()
    assert "damaged" in refused_untouched(capsys, output, "--resume")
    assert "already exists" in refused_untouched(capsys, output)


def test_results_without_a_checkpoint_are_kept(output, capsys):
    output.with_name("run.h5.checkpoint").unlink()
    assert "is missing" in refused_untouched(capsys, output, "--resume")


@pytest.mark.parametrize("damage", ["empty", "cut short", "zeroed", "headers overwritten"])
def test_damaged_results_are_set_aside_and_rebuilt(output, damage):
    output.write_bytes(damaged := DAMAGE[damage](output.read_bytes()))
    solved(output, *SMALL, "--sweeps", 400, "--resume")
    assert_same_run(output, output.with_name("whole.h5"))
    assert output.with_name("run.h5.set-aside-1").read_bytes() == damaged


def test_missing_results_are_rebuilt(output):
    output.unlink()
    solved(output, *SMALL, "--sweeps", 400, "--resume")
    assert_same_run(output, output.with_name("whole.h5"))
