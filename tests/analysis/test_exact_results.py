"""P(q), the link overlap, the magnetisation and the free energy against enumeration and Kaufman's formula."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from oracles import formula, graph, polynomial, random_clauses, random_edges, random_terms

from borealis_mpi import from_terms
from borealis_mpi.analysis.overlap_distribution import overlap_distribution
from borealis_mpi.analysis.run_report import run_report
from borealis_mpi.analysis.thermodynamics import temperature_table

TEMPERATURES = np.array([0.3, 0.8, 2.0])
TERMS = random_terms(9, [2] * 14 + [1] * 3, 4, lambda draw: round(draw.gauss(0, 1), 2))
SPINS = polynomial("ising", 9, TERMS | {(): 5})


def boltzmann(case, temperatures):
    energies = np.array([float(case.energy(bits)) for bits in case.assignments()])
    exponents = -energies / np.array(temperatures)[:, None]
    log_z = np.logaddexp.reduce(exponents, axis=1)
    return np.exp(exponents - log_z[:, None]), energies, log_z


def assert_near(table, name, exact, largest_error):
    errors = table[f"{name}_error"]
    assert np.all(errors < largest_error), name
    assert np.all(np.abs(table[name] - exact) <= 4.5 * errors + 1e-7), name


@pytest.fixture(scope="module")
def spins(record):
    options = {"ladder.values": TEMPERATURES, "search.ladders": 12}  # more than the 32 rungs of one pass
    return record(SPINS.problem, sweeps=8000, **options)


def test_link_overlap_and_magnetisation(spins):
    table, weights = temperature_table(spins), boltzmann(SPINS, TEMPERATURES)[0]
    values = 2 * np.array(SPINS.assignments()) - 1
    links = np.array([values[:, term].prod(axis=1) for term in TERMS if len(term) == 2])
    assert_near(table, "link_overlap", ((weights @ links.T) ** 2).mean(axis=1), 0.02)
    m = values.mean(axis=1)
    for ending, moment in {"": m, "_absolute": abs(m), "_square": m**2, "_fourth": m**4}.items():
        assert_near(table, f"magnetisation{ending}", weights @ moment, 0.01)
    assert_near(table, "magnetisation_binder_ratio", (3 - weights @ m**4 / (weights @ m**2) ** 2) / 2, 0.05)


def test_the_overlap_distribution(spins):
    weights, bits = boltzmann(SPINS, TEMPERATURES)[0], np.array(SPINS.assignments())
    agreeing = (bits[:, None] == bits).sum(axis=2).ravel()
    exact = [np.bincount(agreeing, np.outer(each, each).ravel()) for each in weights]
    found = overlap_distribution(spins)
    np.testing.assert_allclose(found.overlap, np.linspace(-1, 1, 10))
    np.testing.assert_allclose(found.density * found.bin_width, exact, atol=0.025)
    # The later half, in whole blocks of 256 sweeps: 13 measurements in a row of 100, on 12 ladders.
    counted = spins.statistics["overlap_histogram"].sum(axis=(0, 2))
    assert counted == pytest.approx([(8000 - 3840) * 0.13 * 12] * 3, abs=12)


def test_bins_that_hold_several_values_give_a_smooth_density(record):
    free = from_terms({(0,): 0}, kind="ising", variables=range(200))
    found = overlap_distribution(record(free, sweeps=8000, ladder={"values": [1]}, search={"ladders": 32}))
    gaussian = np.sqrt(200 / 2 / np.pi) * np.exp(-100 * found.overlap**2)
    assert len(found.overlap) == 129
    np.testing.assert_allclose(found.density[0], gaussian, atol=0.45)


@pytest.mark.parametrize(
    ("case", "temperatures"),
    [
        (SPINS, [1e-4, 0.5, 1e4]),
        (graph("mis", 9, random_edges(9, 13, 1), [1, 2, 3] * 3), [0.1]),
        (formula("maxsat", 8, random_clauses(8, [2, 3] * 8, 2), [1, 2] * 8, [[1, -2], [3, 4, -5]]), [0.4, 3]),
    ],
)
def test_free_energy_and_entropy(record, case, temperatures):
    options = case.options | {"ladder.values": temperatures, "output.free_energy": True}
    table = temperature_table(record(case.problem, sweeps=8000, **options))
    weights, energies, log_z = boltzmann(case, temperatures)
    assert_near(table, "log_z", log_z, 0.06)
    assert_near(table, "free_energy", -log_z * temperatures, 0.06 * np.array(temperatures))
    assert_near(table, "entropy", log_z + weights @ energies / temperatures, 0.08)


def kaufman_log_z(side, temperature):
    """Of the ferromagnet on a square torus (Kaufman, 1949)."""
    k, angles = 1 / temperature, np.pi * np.arange(2 * side) / side
    gammas = np.arccosh(np.cosh(2 * k) / np.tanh(2 * k) - np.cos(angles))
    gammas[0] = 2 * k + np.log(np.tanh(k))
    parts = (np.prod(2 * f(side * gammas[first::2] / 2)) for f in (np.cosh, np.sinh) for first in (0, 1))
    return np.log(sum(parts) / 2) + side**2 / 2 * np.log(2 * np.sinh(2 * k))


def test_the_ising_ferromagnet_in_two_dimensions(record, report):
    side, temperatures = 12, np.array([1.5, 2.0, 2.269, 2.6, 3.5])
    sites = list(itertools.product(range(side), repeat=2))
    bonds = {
        (x * side + y, (x + dx) % side * side + (y + 1 - dx) % side): -1 for x, y in sites for dx in (0, 1)
    }
    options = {"ladder.values": temperatures, "output.free_energy": True}
    run = record(from_terms(bonds, kind="ising"), sweeps=16_000, **options)
    summary, table = report(run.output, "--json"), temperature_table(run)
    below, log_z, above = (
        np.array([kaufman_log_z(side, t + step) for t in temperatures]) for step in (-1e-4, 0, 1e-4)
    )
    energy = temperatures**2 * (above - below) / 2e-4
    assert summary["log_z"] == table["log_z"].tolist()
    assert_near(table, "log_z", log_z, 0.1)
    assert_near(table, "energy", energy, 2)
    assert_near(table, "entropy", log_z + energy / temperatures, 0.6)
    # All links are alike, so q_l is the square of one link's mean. Deep in the ordered phase m is Yang's.
    np.testing.assert_allclose(table["link_overlap"], (energy / len(bonds)) ** 2, atol=0.03)
    assert table["magnetisation_absolute"][0] == pytest.approx(
        (1 - np.sinh(2 / 1.5) ** -4) ** 0.125, abs=0.003
    )

    acceptance = np.where(np.arange(len(run.free_energy["pivot"][0])) == run.free_energy["recorded"][2], 0, 1)
    apart = run_report(replace(run, free_energy=run.free_energy | {"swap_acceptance": acceptance}))
    assert np.isnan(apart.summary["log_z"]).tolist() == [True, True, True, False, False]
    assert any("hardly overlap" in note for note in apart.notes)
