"""Energies are tracked exactly, and the answer is the brute-force optimum, for every kind of problem."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import (
    begin,
    copies_of,
    finished,
    formula,
    graph,
    polynomial,
    random_clauses,
    random_edges,
    random_terms,
)
from strategies import cases

import borealis_mpi
from borealis_mpi.jit.compile import entry_point
from borealis_mpi.tempering import state as column
from borealis_mpi.tempering.cluster_moves import move_clusters
from borealis_mpi.tempering.measuring.rows import empty_tally
from borealis_mpi.tempering.transfer import recompute_energies


@settings(max_examples=150)
@given(cases(), st.booleans())
def test_the_answer_is_the_brute_force_optimum(case, recombine):
    result = borealis_mpi.solve(case.problem, seed=1, sweeps=1500, options={"search.recombine": recombine})
    assert result.objective == case.optimum()
    assert result.feasible == (case.optimum() is not None)


@pytest.mark.filterwarnings("ignore:the weights sum past")
@given(cases(st.integers(1, 3) | st.integers(2**60 - 3, 2**60)))
def test_weights_that_no_float_holds_give_the_exact_optimum(case):
    assert borealis_mpi.solve(case.problem, seed=1, sweeps=3000).objective == case.optimum()


@given(cases(st.floats(1e-3, 1e3)))
def test_real_weights_give_the_optimum(case):
    objective, expected = borealis_mpi.solve(case.problem, seed=1, sweeps=3000).objective, case.optimum()
    assert objective == (expected if expected is None else pytest.approx(expected, rel=1e-9, abs=1e-9))


@given(cases(), st.sampled_from([0, 3, "auto"]))
def test_tracked_energies_equal_the_definition(case, clusters):
    options = {"ladder.values": [1, 3, 9], "search.clusters": clusters, "stop.sweeps": 200}
    states, energies = copies_of(finished(case.problem, case.options | options))
    assert energies == [case.energy(bits) for bits in states]


def signed(largest):
    return lambda draw: draw.randint(-largest, largest)


LARGER = {
    "dense, with kept fields": graph("mvc", 90, random_edges(90, 1500, 1)),
    "long clauses": formula("maxsat", 70, random_clauses(70, [2, 3, 4, 5, 9, 30] * 40, 2), [1, 2, 3] * 80),
    "32-bit lanes": polynomial("ising", 70, random_terms(70, [1, 2, 2, 3, 6] * 30, 3, signed(10**6))),
    "64-bit lanes": polynomial("qubo", 70, random_terms(70, [1, 2, 2, 3, 6] * 30, 4, signed(10**12))),
    "the edge of 16 bits": polynomial("qubo", 3, {(0,): 2**14, (0, 1): 2**14 - 1, (2,): -1}),
    "more than 2^15 flips a sweep": polynomial("ising", 40_000, {(0, 1): 1}),
}


@pytest.mark.parametrize("count", [None, 5, 27])
@pytest.mark.parametrize("name", LARGER)
def test_tracked_energies_survive_a_long_run(name, count):
    case = LARGER[name]
    sweeps = 20_000 if case.problem.size < 100 else 612
    search = finished(case.problem, {"ladder.count": count, "stop.sweeps": sweeps})
    states, energies = copies_of(search)
    assert energies == [case.energy(bits) for bits in states]
    assert search.history.value == case.problem.objective(search.assignment)
    acceptance = search.chains.take_rows()["metropolis_acceptance"]
    assert np.all((acceptance >= 0) & (acceptance <= 1))


@entry_point
def one_cluster_move(structure, rules, copies, scratch, sweep, tally):
    move_clusters(structure, rules, copies, scratch, sweep, np.int64(0), tally)


@pytest.mark.parametrize("clusters", [1, "auto"])
@given(case=cases())
def test_a_cluster_move_keeps_the_sum_of_the_energies(case, clusters):
    search = begin(case.problem, case.options | {"ladder.values": [1], "search.clusters": clusters})
    chains, tally = search.worker.chains, empty_tally()
    for sweep in range(4):
        before, _ = copies_of(search)
        size_before = tally[column.CLUSTER_SIZE]
        one_cluster_move(
            search.model.structure,
            chains.rules,
            chains.copies,
            search.chains.workspace.scratch,
            sweep,
            tally,
        )
        after, energies = copies_of(search)
        assert sum(map(case.energy, after)) == sum(map(case.energy, before))
        assert energies == [case.energy(bits) for bits in after]
        flipped = np.not_equal(before, after)
        assert flipped.sum(axis=1).tolist() == [tally[column.CLUSTER_SIZE] - size_before] * 2
        assert clusters == "auto" or flipped.any() == (before[0] != before[1])


def test_recombination_takes_the_better_half_of_each_assignment():
    chains = {(i, i + 1): -1 for i in (0, 1, 3, 4)} | {(0,): -1, (3,): -1}
    search = begin(polynomial("ising", 6, chains).problem, {})
    for bits in ([1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]):
        search.incumbent.offer(np.array(bits)[search.model.order])
    assert search.assignment.all()
    assert search.history.value == -6


def test_recombination_leaves_the_chains_alone():
    problem = LARGER["long clauses"].problem
    runs = [finished(problem, {"search.recombine": on, "stop.sweeps": 900}) for on in (True, False)]
    assert copies_of(runs[0]) == copies_of(runs[1])


def test_open_edges_are_repaired_without_recombination():
    """At these temperatures no copy of so large a graph is ever a cover."""
    problem = borealis_mpi.from_edges([(2 * i, 2 * i + 1) for i in range(2000)])
    options = {"ladder.values": [0.2, 0.25], "search.recombine": False, "search.clusters": 0}
    assert borealis_mpi.solve(problem, seed=1, sweeps=100, options=options).objective == 2000


@pytest.mark.filterwarnings("ignore:the weights sum past")
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_light_clauses_decide_among_very_heavy_ones(seed):
    clauses = [[5, 3], [7, -2, -3], [3, 1], [-6, -1, -4], [-6], [-7, 1, 6], [-1, 4], [-5, 4], [-1, -4]]
    case = formula("maxsat", 7, clauses, [2**61, 1, 2**61, 2**61 + 1, 2**61 + 1, 3, 3, 2**61, 1])
    assert borealis_mpi.solve(case.problem, seed=seed).objective == case.optimum()


def test_a_hard_term_survives_any_range_of_real_weights():
    problem = borealis_mpi.from_edges([(0, 1), (1, 2)], weights={0: 1e-9, 1: 1e29, 2: 2e29})
    assert borealis_mpi.solve(problem, seed=1, sweeps=700).solution == [1]


def test_rounded_weights_are_tracked_without_drift():
    terms = random_terms(60, [2] * 90, 5, signed(2**60))
    search = finished(polynomial("ising", 60, terms).problem, {"stop.sweeps": 3000})
    chains = search.worker.chains
    tracked = chains.copies.energy[chains.copies.lane_at]
    recompute_energies(search.model.structure, chains.energy.coefficients, chains.copies)
    assert np.array_equal(tracked, chains.copies.energy[chains.copies.lane_at] + chains.energy.constant)
