import numpy as np

from borealis_mpi import from_edges, load, solve
from borealis_mpi.runs import recorder


def test_a_pool_in_the_summary_is_stored_loaded_and_renewed(tmp_path, monkeypatch):
    output, usual = tmp_path / "run.h5", recorder.summary_groups
    solve(
        from_edges([("a", "b"), ("b", "c")]), seed=1, sweeps=5, output=output, options={"stop.optimal": False}
    )
    assert load(output).solutions is None
    pool = {
        "objective_exact": np.array(["1", str(2**70 + 1)], object),
        "objective": np.array([1.0, 2.0**70]),
        "assignments": np.array([[0, 1, 0], [1, 0, 1]], np.uint8),
    }
    expected = [{"objective": 1, "solution": ["b"]}, {"objective": 2**70 + 1, "solution": ["a", "c"]}]
    for sweeps, kept in ((10, 2), (15, 0)):
        part = {"pool": {name: values[:kept] for name, values in pool.items()}}
        monkeypatch.setattr(recorder, "summary_groups", lambda *given, part=part: usual(*given) | part)
        solve(output=output, resume=True, sweeps=sweeps)
        assert load(output).solutions == expected[:kept]
