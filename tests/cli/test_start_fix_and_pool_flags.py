"""--start, --fix and --pool with real files, resumes and ranks."""

import json

import h5py
import pytest
from launching import run_cli
from run_checks import call, printed_json, refusal, solved

from borealis_mpi import from_edges, load, solve

SIZE = 41
COVER = [1, *range(2, SIZE, 2)]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    edges = "".join(f"e {vertex} {vertex % SIZE + 1}\n" for vertex in range(1, SIZE + 1))
    (tmp_path / "ring.col").write_text(f"p edge {SIZE} {SIZE}\n{edges}")
    (tmp_path / "start.json").write_text(json.dumps({"solution": COVER}))
    (tmp_path / "fix.csv").write_text("vertex,value\n3,0\n10,1\n")
    (tmp_path / "other.csv").write_text("vertex,value\n5,0\n10,1\n")


def stored_pool(path):
    with h5py.File(path) as file:
        pool, labels = file["pool"], file["problem/labels"][...]
        assert [json.loads(text) for text in pool["objective_exact"]] == pool["objective"][...].tolist()
        assert pool["assignments"].dtype == "uint8"
        return [
            {"objective": objective, "solution": labels[row == 1].tolist()}
            for objective, row in zip(pool["objective"], pool["assignments"], strict=True)
        ]


def assert_good_pool(solutions):
    assert len({tuple(each["solution"]) for each in solutions}) == 6
    for each in solutions:
        assert each["objective"] == len(each["solution"]) == len(COVER)
        assert 3 not in each["solution"] and 10 in each["solution"]


@pytest.mark.parametrize("rules", [[], ["--sweeps", 40]], ids=["settled", "swept"])
def test_a_resume_keeps_the_fixed_variables_and_the_start_without_their_files(tmp_path, capsys, rules):
    solved("run.h5", "ring.col", "--fix", "fix.csv", "--start", "start.json", *rules)
    for others in (["ring.col", "--fix", "other.csv"], ["--fix", "other.csv"], ["ring.col"]):
        assert "the fixed variables" in refusal(capsys, *others, "--output", "run.h5", "--resume")
    assert call("--fix", "fix.csv", "--output", "run.h5", "--resume") == 0
    for name in ("fix.csv", "start.json"):
        (tmp_path / name).unlink()
    run = solved("run.h5", "--resume", "--sweeps", 80)
    assert (run.sweeps, run.solution, run.found_by) == (80, COVER, "start")
    with h5py.File("run.h5") as file:
        assert file["problem/fixed"][...].tolist() == [{3: -1, 10: 1}.get(v, 0) for v in range(1, SIZE + 1)]


def test_a_config_names_the_files_and_a_results_file_is_a_start(tmp_path, capsys):
    solved("first.h5", "ring.col", "--start", "start.json")
    (tmp_path / "sub").mkdir()
    config = '[problem]\nfile = "../ring.col"\nfix = "../fix.csv"\n[search]\nstart = "../first.h5"\n'
    (tmp_path / "sub" / "run.toml").write_text(config + "[output]\npool = 6\n")
    capsys.readouterr()
    assert call("sub/run.toml", "--output", "run.h5", "--json") == 0
    result = printed_json(capsys)
    assert (result["solution"], result["found_by"], result["optimal"]) == (COVER, "start", True)
    assert_good_pool(result["solutions"])
    assert stored_pool("run.h5") == result["solutions"]
    with pytest.warns(UserWarning, match="differs from 1 of the fixed"):
        assert 3 in solve("sub/run.toml", fixed={3: True}).solution
    assert "would overwrite" in refusal(capsys, "sub/run.toml", "--output", "first.h5", "--overwrite")


def test_a_pool_survives_a_resume_and_can_be_added_by_one():
    solved("run.h5", "ring.col", "--fix", "fix.csv", "--sweeps", 40)
    solved("run.h5", "--resume", "--pool", 6)
    assert_good_pool(before := stored_pool("run.h5"))
    with h5py.File("run.h5.checkpoint") as file:
        assert len(file["checkpoint/pool/assignments"]) == 6
    solved("run.h5", "ring.col", "--fix", "fix.csv", "--resume", "--sweeps", 41)
    after = stored_pool("run.h5")
    assert_good_pool(after)
    assert sum(each in before for each in after) >= 5  # the incumbent may have moved to an equal cover


def test_with_a_ladder_spread_over_ranks():
    flags = "--fix", "fix.csv", "--start", "start.json", "--pool", 6
    run = solved("run.h5", "ring.col", *flags, "--sweeps", 60, ranks=2)
    assert (run.solution, run.found_by, run.ranks) == (COVER, "start", 2)
    assert_good_pool(stored_pool("run.h5"))


def test_ranks_from_python_keep_the_labels():
    labels = [object() for _ in range(5)]
    problem = from_edges(list(zip(labels, labels[1:] + labels[:1], strict=True)))
    start = [labels[0], labels[1], labels[3]]
    result = solve(problem, start=start, fixed={labels[2]: False}, pool=2, ranks=2)
    assert [each["solution"] for each in result.solutions] == [start, [labels[1], labels[3], labels[4]]]


def test_an_ensemble_gives_them_to_each_run(tmp_path):
    flags = "--fix", "fix.csv", "--start", "start.json", "--pool", 6, "--seeds", 2, "--output", "runs"
    assert call("ensemble", "ring.col", *flags) == 0
    paths = list(tmp_path.glob("runs/*.h5"))
    assert len(paths) == 2
    for path in paths:
        assert load(path).solution == COVER
        assert_good_pool(stored_pool(path))
    assert call("ensemble", "ring.col", *flags, "--fix", "other.csv") == 2


def test_the_evaluation_takes_a_start_and_refuses_the_rest(tmp_path):
    (tmp_path / "a.wcnf").write_text("h 1 2 3 0\n1 -1 0\n1 -2 0\n1 -3 0\n")
    (tmp_path / "start.txt").write_text("v 010\n")
    assert run_cli("--maxsat-evaluation", "a.wcnf", "--start", "start.txt").stdout.endswith("v 010\n")
    refused = run_cli("--maxsat-evaluation", "a.wcnf", "--fix", "start.txt")
    assert refused.returncode == 2 and "leave out --fix and --pool" in refused.stderr
