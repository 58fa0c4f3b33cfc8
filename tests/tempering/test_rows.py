import pytest

from borealis_mpi import from_edges, load, solve
from borealis_mpi.tempering.measuring.rows import Rows, empty_tally, rows_per_doubling


@pytest.mark.parametrize("ladders", [64, 512, 4096])
def test_the_results_of_many_ladders_stay_small_in_a_long_run(ladders):
    rungs = 16 * ladders
    rows = Rows(None, rows_per_doubling(ladders, rungs), 0, 0, empty_tally(1))
    count = len(rows.bounds(10**9)) - 1
    assert 100 < count <= max(1_500_000 // rungs, 200)


def test_a_few_ladders_keep_the_usual_rows():
    assert rows_per_doubling(1, 4096) == rows_per_doubling(4, 64) == 1000


@pytest.mark.parametrize("last", [60, 190, 5000])
def test_the_first_length_follows_from_the_finished_rows(last):
    bounds = Rows(None, 8, 512, 0, empty_tally(1), first_length=7).bounds(512 + last)
    resumed = Rows(None, 8, int(bounds[-1]), len(bounds) - 1, empty_tally(1))
    resumed.recover_first_length(512, int(bounds[-1]))
    assert resumed.first_length == 7


@pytest.mark.parametrize(
    ("first", "stop", "length"), [(25, 10, 25), (25, 60, 25), (100, 60, 100), (100, 130, 100)]
)
def test_a_resumed_run_keeps_the_rows_that_it_began_with(tmp_path, first, stop, length):
    ring, output = from_edges([(i, (i + 1) % 9) for i in range(9)]), tmp_path / "run.h5"
    for sweeps, first_row in ((stop, first), (300, 25)):
        options = {"ladder.values": [0.3], "search.clusters": 0, "output.first_row": first_row}
        solve(
            ring, seed=1, sweeps=sweeps, output=output, resume=True, options=options | {"stop.optimal": False}
        )
    assert load(output).statistics["length"].tolist() == [length] * (300 // length)
