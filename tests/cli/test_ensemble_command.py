import json
import os
import signal
from pathlib import Path

import pytest
from launching import finish, run_cli
from run_checks import (
    GRAPH,
    LADDER,
    assert_same_run,
    call,
    contents,
    keys,
    printed_json,
    rank_process,
    refusal,
    solved,
    started,
    wait_for,
)

from borealis_mpi import load
from borealis_mpi.runs.ensemble import member
from borealis_mpi.storage.run_files import RunFiles

ENSEMBLE = ["ensemble", "--output", "runs", "--json", *LADDER]


def ring(size):
    return f"p edge {size} {size}\n" + "".join(f"e {v + 1} {(v + 1) % size + 1}\n" for v in range(size))


@pytest.fixture(autouse=True)
def in_a_folder_with_instances(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, size in {"a/ring.mis": 5, "b/ring.mis": 7, "b/other.mis": 9}.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(ring(size))


def counts(summary):
    return [summary[name] for name in ("finished", "skipped", "failed", "unfinished")]


def ensemble(capsys, *arguments, code=0):
    capsys.readouterr()
    assert call(*ENSEMBLE, *arguments) == code
    return counts(printed_json(capsys))


def runs():
    return {path.stem: load(path) for path in Path("runs").glob("*.h5")}


def test_files_times_seeds_then_skipping_and_extending(capsys):
    arguments = "**/*.mis", "./a/ring.mis", "--seeds", 2, "--seed", 5
    assert ensemble(capsys, *arguments, "--sweeps", 150) == [6, 0, 0, 0]
    assert {name: (run.seed, run.objective) for name, run in runs().items()} == {
        f"{name}-seed{seed}": (seed, cover)
        for name, cover in {"a_ring.mis": 3, "b_ring.mis": 4, "other.mis": 5}.items()
        for seed in (5, 6)
    }
    before = contents("runs")
    assert ensemble(capsys, *arguments, "--sweeps", 150) == [0, 6, 0, 0]
    assert contents("runs") == before
    assert ensemble(capsys, *arguments, "--sweeps", 300) == [6, 0, 0, 0]
    solved("alone.h5", "b/other.mis", *LADDER, "--seed", 6, "--sweeps", 300)
    assert_same_run("runs/other.mis-seed6.h5", "alone.h5")


def test_changed_settings_or_a_changed_file_are_not_taken_for_done(capsys):
    ensemble(capsys, "b/*.mis", "--sweeps", 10)
    before = contents("runs")
    assert ensemble(capsys, "b/*.mis", "--sweeps", 10, *keys(ladder__count=5), code=2) == [0, 0, 2, 0]
    Path("b/other.mis").write_text(ring(11))
    assert ensemble(capsys, "b/*.mis", "--sweeps", 10, code=2) == [0, 1, 1, 0]
    assert contents("runs") == before


def test_bad_and_busy_runs_do_not_stop_the_rest(capsys):
    Path("b/broken.mis").write_text(ring(50) + "e 1 99\n")
    with RunFiles(Path("runs/ring.mis-seed1.h5")):
        assert call(*ENSEMBLE, "b/*.mis", "absent.mis", "--sweeps", 10) == 2
    summary = printed_json(capsys)
    assert counts(summary) == [1, 0, 2, 1]
    assert "b/broken.mis: line 52" in summary["errors"]["runs/broken.mis-seed1.h5"]
    assert list(runs()) == ["other.mis-seed1"]


def test_an_internal_error_in_one_run_does_not_stop_the_rest(capsys, monkeypatch):
    def load_instance(settings, sound=member.load_instance):
        return 1 / 0 if "other" in settings.file else sound(settings)

    monkeypatch.setattr(member, "load_instance", load_instance)
    assert ensemble(capsys, "b/*.mis", "--sweeps", 10, code=1) == [1, 0, 1, 0]


def test_tasks_share_generated_instances_evenly(capsys):
    arguments = "--problem", "mvc", "--sizes", "10,20", "--instances", 3, "--sweeps", 10
    for task in range(3):
        assert ensemble(capsys, *arguments, "--task", f"{task}/3") == [2, 0, 0, 0]
        assert sorted(run.variables for run in runs().values()) == [10] * (task + 1) + [20] * (task + 1)
    assert sorted(runs()) == [f"mvc-n{size}-i{index}-seed1" for size in (10, 20) for index in range(3)]
    assert len({run.fingerprint for run in runs().values()}) == 6


@pytest.mark.parametrize(
    "table",
    [
        "# covers\n../a/ring.mis 3\nb/ring.mis   4.0\n",
        "\ufefffile\toptions\tBest\r\nb/ring.mis\t--problem mvc\t4\r\na_ring.mis\t\t3\r\n",
        'instance,target\n"a/ring.mis", 3\nring.mis,4\nb/ring.mis,4\n',
    ],
)
def test_targets_from_a_table(capsys, table):
    Path("b/best.txt").write_text(table, "utf-8")
    ensemble(capsys, "*/*.mis", "--targets", "b/best.txt", "--sweeps", 200)
    assert {name: (run.config["stop.target"], run.stopped_by) for name, run in runs().items()} == {
        "a_ring.mis-seed1": (3, "target"),
        "b_ring.mis-seed1": (4, "target"),
        "other.mis-seed1": (None, "sweeps"),
    }


def test_the_wall_time_leaves_the_rest_for_later(capsys):
    arguments = *GRAPH, "--seeds", 2, "--sweeps", 10**12
    assert ensemble(capsys, *arguments, "--wall-time", "0.3s") == [0, 0, 0, 2]
    assert [run.stopped_by for run in runs().values()] in (["signal"], [])


def test_the_time_limit_is_a_total_for_each_run(capsys):
    first = solved("runs/mvc-n120-i0-seed1.h5", *GRAPH, *LADDER, "--seed", 1, "--sweeps", 1000)
    assert ensemble(capsys, *GRAPH, "--time-limit", first.seconds / 2) == [1, 0, 0, 0]
    (run,) = runs().values()
    assert (run.sweeps, run.stopped_by, run.config["stop.seconds"]) == (1000, "time", first.seconds / 2)
    assert ensemble(capsys, *GRAPH, "--time-limit", first.seconds / 2) == [0, 1, 0, 0]


@pytest.mark.mpi
def test_ranks_share_the_runs_and_change_none():
    arguments = *GRAPH, "--instances", 3, "--seeds", 3, "--sweeps", 300
    done = run_cli(*ENSEMBLE, *arguments, ranks=3)
    assert (done.returncode, counts(json.loads(done.stdout))) == (0, [9, 0, 0, 0])
    assert call(*ENSEMBLE, *arguments, "--output", "alone") == 0
    for name, run in runs().items():
        assert run.ranks == 1
        assert_same_run(run.output, f"alone/{name}.h5")


@pytest.mark.mpi
@pytest.mark.parametrize("rank", [0, 1])
def test_one_long_run_holds_up_no_other_and_a_signal_to_one_rank_stops_all(capsys, rank):
    """Both rings called ring.mis have a target out of reach, and are the first two runs of three ranks."""
    Path("b/other.mis").write_text(ring(3))
    Path("best.txt").write_text("a/ring.mis 1\nb/ring.mis 1\n")
    shorts = [f"short{number}.mis" for number in range(4)]
    for name in shorts:
        Path(name).write_text(ring(3))
    arguments = "*/*.mis", *shorts, "--targets", "best.txt", "--target", 2
    process = started(*ENSEMBLE, *arguments, ranks=3)
    wait_for(
        lambda: len(runs()) == 7 and sum(run.stopped_by == "target" for run in runs().values()) == 5, process
    )
    os.kill(rank_process(process, rank), signal.SIGUSR1)
    done = finish(process)
    assert (done.returncode, counts(json.loads(done.stdout))) == (0, [5, 0, 0, 2])
    assert [run.stopped_by for run in runs().values()].count("signal") == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give instances"),
        (["*.cnf"], "matches no instance"),
        (["-"], "standard input"),
        (["a/ring.mis", "--sizes", 9], "for generated instances"),
        (["--sizes", 9], "say what to generate"),
        (["--sizes", "9,x"], "whole number"),
        (["a/ring.mis", "--task", "2/2"], "expected I/N"),
        (["a/ring.mis", "--wall-time", "1:00"], "number of seconds"),
        (["a/ring.mis", "--seeds", 10**30], "more than the limit"),
        (["a/ring.mis", "--output", "b/ring.mis"], "must be a folder"),
        (["a/ring.mis", "--targets", "b/ring.mis"], "line 1: expected an instance, and its target"),
        (["a/ring.mis", "--targets", os.devnull], "names none of the instances"),
    ],
)
def test_bad_usage_writes_nothing(capsys, arguments, cause):
    assert cause in refusal(capsys, *ENSEMBLE, *arguments)
    assert not os.path.exists("runs")
