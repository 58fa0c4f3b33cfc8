"""Comparing the recorded chains of two runs, bit for bit."""

import h5py
import numpy as np

from borealis_mpi import solve

FIXED = {"search.seed": 7, "stop.sweeps": 830, "stop.optimal": False}
CLAUSES = {
    "problem.generate": {"family": "ksat", "size": 60, "ratio": 7, "k": 3, "hard_ratio": 3.5, "max_weight": 5}
}


def chains_in(output):
    with h5py.File(output) as results, h5py.File(f"{output}.checkpoint") as checkpoint:
        groups = results["statistics"], checkpoint["checkpoint/copies"]
        return {name: dataset[...] for group in groups for name, dataset in group.items()}


def chains_of(options, output):
    assert solve(options=options | FIXED, output=output).ranks == 1
    return chains_in(output)


def assert_same_chains(actual, expected):
    assert actual.keys() == expected.keys()
    assert np.nanmin(expected["swap_acceptance"].mean(axis=0)[:, :-1], initial=1) > 0
    for name in expected:
        np.testing.assert_array_equal(actual[name], expected[name], err_msg=name)
