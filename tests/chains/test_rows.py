import pytest

from borealis_mpi.chains.rows import Rows, empty_tally, rows_per_doubling


@pytest.mark.parametrize("ladders", [64, 512, 4096])
def test_the_results_of_many_ladders_stay_small_in_a_long_run(ladders):
    rungs = 16 * ladders
    rows = Rows(None, rows_per_doubling(ladders, rungs), 0, 0, empty_tally(1))
    count = len(rows.bounds(10**9)) - 1
    assert 100 < count <= max(1_500_000 // rungs, 200)


def test_a_few_ladders_keep_the_usual_rows():
    assert rows_per_doubling(1, 4096) == rows_per_doubling(4, 64) == 1000
