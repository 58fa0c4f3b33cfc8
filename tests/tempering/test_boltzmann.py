"""The chains sample the Boltzmann distribution, whatever moves are on."""

from functools import cache

import numpy as np
import pytest
from oracles import finished, formula, graph, polynomial, random_clauses, random_edges, random_terms

TEMPERATURES = np.array([0.4, 0.6, 0.9, 1.4, 2.5])
LENGTHS = [1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 7]
CASES = {
    "cover": graph("mvc", 10, random_edges(10, 14, 1)),
    "dense set": graph("mis", 13, random_edges(13, 68, 2), [1, 2] * 6 + [1]),
    "cut": graph("maxcut", 10, random_edges(10, 15, 3)),
    "partial": formula("maxsat", 9, random_clauses(9, LENGTHS * 2, 4), [1, 2] * 13, [[1, -2], [3, 4, -5]]),
    "nae": formula("naesat", 9, random_clauses(9, LENGTHS, 5), [1] * 13),
    "xor": formula("xorsat", 9, random_clauses(9, LENGTHS[3:], 6), [1] * 10),
    "real spins": polynomial("ising", 9, random_terms(9, LENGTHS, 7, lambda draw: draw.gauss(0, 0.7))),
    # Half the flips on a ring cost nothing, and three variables are free.
    "flat": polynomial("ising", 9, {(i, (i + 1) % 6): -1 for i in range(6)}),
}


@cache
def exact(name):
    case = CASES[name]
    states = case.assignments()
    energies = np.array([float(case.energy(bits)) for bits in states])
    weights = np.exp(-(energies - energies.min()) / TEMPERATURES[:, None])
    weights /= weights.sum(axis=1, keepdims=True)
    spins = 2.0 * np.array(states) - 1
    correlations = np.einsum("ts,si,sj->tij", weights, spins, spins)
    return {
        "energy_mean": weights @ energies,
        "energy_square_mean": weights @ energies**2,
        "overlap_mean": ((weights @ spins) ** 2).mean(axis=1),
        "overlap_square_mean": (correlations**2).mean(axis=(1, 2)),
    }


@pytest.mark.parametrize("clusters", [0, 5, "auto"])
@pytest.mark.parametrize("swap", ["pair", "copy"])
@pytest.mark.parametrize("name", CASES)
def test_averages_match_enumeration(name, swap, clusters):
    options = {"ladder.values": TEMPERATURES, "search.swap": swap, "search.clusters": clusters}
    search = finished(
        CASES[name].problem, CASES[name].options | options | {"stop.sweeps": 61_000, "output.every": 1000}
    )
    rows = search.chains.take_rows()
    assert (rows["cluster_moves"][0].sum() > 0) == (clusters != 0)
    for quantity, expected in exact(name).items():
        values = rows[quantity][1:, 0]
        error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
        assert np.all(np.abs(values.mean(axis=0) - expected) < 5 * error + 1e-4), quantity


def test_free_variables_mix_instead_of_oscillating():
    case = polynomial("ising", 40, {(0,): 0})
    options = {"ladder.values": [1.0], "search.clusters": 0, "stop.sweeps": 40_000, "output.every": 40_000}
    rows = finished(case.problem, options).chains.take_rows()
    assert rows["overlap_mean"].item() == pytest.approx(0, abs=0.01)
    assert rows["overlap_square_mean"].item() == pytest.approx(1 / 40, rel=0.1)
    assert rows["overlap_fourth_mean"].item() == pytest.approx((3 * 40 - 2) / 40**3, rel=0.2)


def test_acceptances_and_flow_of_one_spin_in_a_field():
    temperatures = np.array([0.25, 1.0, 4.0])
    options = {
        "ladder.values": temperatures,
        "search.clusters": 0,
        "stop.sweeps": 400_000,
        "output.every": 400_000,
    }
    rows = {
        name: row[0]
        for name, row in finished(polynomial("qubo", 1, {(0,): 1}).problem, options)
        .chains.take_rows()
        .items()
    }
    excited = 1 / (1 + np.exp(1 / temperatures))
    assert rows["metropolis_acceptance"][0] == pytest.approx(2 * excited, rel=0.03)
    refused = (1 - excited[:-1]) * excited[1:] * (1 - np.exp(np.diff(1 / temperatures)))
    assert rows["swap_acceptance"][0, :2] == pytest.approx(1 - refused, abs=0.004)
    assert rows["swap_attempts"][0].tolist() == [400_000, 400_000, 0]
    assert rows["energy_min"][0].tolist() == [0, 0, 0]
    assert (rows["flow_down"][0, 0], rows["flow_up"][0, -1]) == (0, 0)


def test_round_trips_on_a_flat_landscape_take_twice_the_ladder():
    """Every swap is accepted, so each of the 8 copies goes up and down in 8 sweeps."""
    options = {"ladder.values": [1, 2, 3, 4], "stop.sweeps": 1600, "output.every": 800}
    rows = finished(polynomial("ising", 2, {(0,): 0}).problem, options).chains.take_rows()
    assert rows["round_trips"][1].item() == 800
