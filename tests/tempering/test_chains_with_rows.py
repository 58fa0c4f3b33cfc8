"""The recorded chains on a problem with rows, against the definition of their energy."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import copies_of, finished, polynomial, random_terms, with_rows
from strategies import programs

import borealis_mpi

PROGRAM = with_rows(
    polynomial("qubo", 8, random_terms(8, [1, 2, 2, 3] * 5, 1, lambda draw: draw.randint(-3, 3))),
    [
        ({(i,): 1 for i in range(8)}, 3, 3),
        ({(0,): 5, (1,): 3, (2, 3): 4, (4,): -2, (2,): 1}, None, 4),
        ({(5,): 1, (6,): 1}, 1, None),
    ],
)


@settings(max_examples=100)
@given(programs())
def test_tracked_energies_equal_the_definition(case):
    options = case.options | {"ladder.values": [1, 3, 9], "stop.sweeps": 100}
    states, energies = copies_of(finished(case.problem, options))
    assert energies == [case.energy(bits) for bits in states]


@given(programs())
def test_the_chains_alone_reach_the_brute_force_optimum(case):
    assert borealis_mpi.solve(case.problem, seed=1, sweeps=2000).objective == case.optimum()


def test_mean_energies_are_boltzmanns_at_the_weight_that_the_file_states(tmp_path):
    temperatures, path = [0.7, 1.5, 4.0], tmp_path / "run.h5"
    options = PROGRAM.options | {"ladder.values": temperatures, "search.ladders": 8}
    borealis_mpi.solve(PROGRAM.problem, seed=1, sweeps=20_000, options=options, output=path)
    statistics = borealis_mpi.load(path).statistics
    means = statistics["energy_mean"].reshape(len(statistics["sweep"]), -1, len(temperatures)).mean(axis=1)
    assert Fraction(statistics["hard_weight"][-1]) == PROGRAM.penalty
    energies = np.array([float(PROGRAM.energy(bits)) for bits in PROGRAM.assignments()])
    lengths = np.diff(statistics["sweep"], prepend=0)
    for level, temperature in enumerate(temperatures):
        exact = np.average(energies, weights=np.exp(-energies / temperature))
        assert math.isclose(np.average(means[:, level], weights=lengths), exact, abs_tol=0.04)


def test_a_resumed_run_equals_one_that_never_stopped(tmp_path):
    whole, parts = tmp_path / "whole.h5", tmp_path / "parts.h5"
    borealis_mpi.solve(PROGRAM.problem, seed=1, sweeps=2048, output=whole)
    borealis_mpi.solve(PROGRAM.problem, seed=1, sweeps=700, output=parts)
    borealis_mpi.solve(sweeps=2048, output=parts, resume=True)
    np.testing.assert_equal(borealis_mpi.load(parts).statistics, borealis_mpi.load(whole).statistics)


def test_cluster_moves_are_refused():
    with pytest.raises(borealis_mpi.InputError, match="has rows"):
        borealis_mpi.solve(PROGRAM.problem, sweeps=10, options={"search.clusters": 2})
