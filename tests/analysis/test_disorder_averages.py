"""The report on an ensemble of disorder samples."""

import csv
import math

import numpy as np
import pytest
from by_enumeration import all_assignments

from borealis_mpi import load, solve
from borealis_mpi.analysis.disorder.averages import Size, jackknife
from borealis_mpi.analysis.disorder.couplings import are_gaussian, pair_couplings
from borealis_mpi.analysis.disorder.crossings import crossing_temperature, crossings_of
from borealis_mpi.analysis.disorder.findings import link_identity, shared_seeds
from borealis_mpi.analysis.disorder.measured import Measured
from borealis_mpi.analysis.equilibration import link_identity_drift
from borealis_mpi.cli.main import main
from borealis_mpi.problems.generators import generate
from borealis_mpi.storage.layout import STATISTICS

TEMPERATURES = np.array([0.6, 1.0, 1.6])
GLASS = {"family": "spinglass", "couplings": "gaussian"}


def run_glass(folder, size, instance, sweeps=6400, seed=1, temperatures=TEMPERATURES, **options):
    options |= {"problem.generate": GLASS | {"size": size, "seed": instance}, "ladder.values": temperatures}
    solve(
        seed=seed, sweeps=sweeps, output=folder / f"{size}-{instance}-{seed}.h5", resume=True, options=options
    )


def exact_moments(problem):
    spins = 2.0 * all_assignments(problem.size) - 1
    links = spins[:, problem.variables.reshape(-1, 2)].prod(axis=2)
    energies = links @ problem.coefficients
    weights = np.exp(-energies / TEMPERATURES[:, None])
    weights /= weights.sum(axis=1, keepdims=True)
    overlaps = spins @ spins.T / problem.size
    square, fourth = (((weights @ overlaps**power) * weights).sum(axis=1) for power in (2, 4))
    return weights @ energies / problem.size, square, fourth, ((weights @ links) ** 2).mean(axis=1)


@pytest.fixture(scope="module")
def glasses(tmp_path_factory):
    folder = tmp_path_factory.mktemp("glasses")
    for size, instance, seed in [*((9, each, 1) for each in range(4)), (9, 0, 2), (16, 0, 1), (16, 1, 1)]:
        run_glass(folder, size, instance, seed=seed, **{"search.ladders": 4})
    return folder


def test_averages_match_enumeration_in_every_form(glasses, report, tmp_path):
    outputs = "--averages-csv", tmp_path / "averages.csv", "--html", tmp_path / "page.html"
    summary, text = report(glasses, "--json", *outputs), report(glasses)
    small, large = summary["sizes"]
    assert (small["side"], small["samples"], small["gaussian"], large["samples"]) == (3, 4, True, 2)
    assert (small["not_equilibrated"], small["unchecked"]) == (0, 0)
    found = {key: [row[key] for row in summary["averages"][:3]] for key in summary["averages"][0]}
    moments = np.array(
        [exact_moments(generate(None, GLASS | {"size": 9, "seed": each})) for each in range(4)]
    )
    energy, square, fourth, link = moments.mean(axis=0)
    exact = {"energy_per_variable": energy, "overlap_square": square, "link_overlap": link}
    for name, values in (exact | {"binder_ratio": (3 - fourth / square**2) / 2}).items():
        np.testing.assert_allclose(found[name], values, atol=0.02, err_msg=name)
    np.testing.assert_allclose(
        found["energy_per_variable_error"], moments[:, 0].std(axis=0, ddof=1) / 2, rtol=0.05
    )
    overlap, widths, density, _ = map(np.array, small["overlap_distribution"].values())
    np.testing.assert_allclose(density @ (widths * overlap**2), square, atol=0.02)

    written = list(csv.DictReader((tmp_path / "averages.csv").read_text().splitlines()))
    assert [float(row["binder_ratio"]) for row in written] == [
        row["binder_ratio"] for row in summary["averages"]
    ]
    assert summary["crossings"][0]["variables"] == [9, 16]
    page = (tmp_path / "page.html").read_text()
    for words in ("L = 3: 0 of 4 samples are not equilibrated", "L = 3 and L = 4", "averages over 4 samples"):
        assert words in text
        assert words in page
    assert all(f'alt="{name}"' in page for name in ("binder", "overlap distribution", "link identity"))


def test_short_runs_and_other_ladders_are_named(tmp_path, report, capsys):
    for instance, temperatures in enumerate([[0.1, 0.2, 0.3], [0.1, 0.3]]):
        run_glass(tmp_path, 100, instance, sweeps=4, temperatures=temperatures)
        run_glass(tmp_path / "apart", 9, instance, sweeps=4, temperatures=[1 + instance])
    summary = report(tmp_path, "--json")
    assert [(size["variables"], size["temperatures"]) for size in summary["sizes"]] == [(100, [0.1, 0.3])]
    assert summary["sizes"][0]["not_equilibrated"] == 2
    assert load(summary["sizes"][0]["not_equilibrated_outputs"][0]).variables == 100
    message = summary["diagnoses"]["ladders"]["finding"]
    assert "N = 9 differ, so nothing is averaged" in message
    assert "N = 100 differ, so only the 2 that all have" in message
    assert main(["report", str(tmp_path / "apart"), "--averages-csv", str(tmp_path / "a.csv")]) == 2
    assert "same ladder.values" in capsys.readouterr().err


def size_of(variables, temperatures, **means):
    """Samples with these means, each samples x T, and Gaussian couplings."""
    count, random = len(next(iter(means.values()))), np.random.default_rng(variables)
    others = (
        "energy specific_heat link_overlap free_energy entropy links strength overlap_square overlap_fourth"
    )
    names = [*others.split(), *(f"magnetisation_{name}" for name in ("absolute", "square", "fourth"))]
    unknown = dict.fromkeys(names, np.full(len(temperatures), np.nan))
    own = (unknown | {name: values[each] for name, values in means.items()} for each in range(count))
    runs = [
        Measured("", str(n), n % 2, each, None, random.normal(size=20), False, False, False)
        for n, each in enumerate(own)
    ]
    return Size("ising", variables, None, temperatures, runs)


def test_the_link_identity_holds_in_equilibrium_and_fails_outside():
    """Open chains are exact: each link is alone, with a mean of tanh(J / T)."""
    couplings = np.random.default_rng(1).normal(0, 2, (200, 1, 50))

    def chains_at(felt):
        links = np.tanh(couplings / felt[:, None])
        means = {"energy": -(couplings * links).sum(axis=2), "link_overlap": (links**2).mean(axis=2)}
        return size_of(
            51,
            TEMPERATURES,
            links=np.full((200, 3), 50),
            strength=(couplings**2).sum(axis=2) * np.ones(3),
            **means,
        )

    assert link_identity(chains_at(TEMPERATURES), "").status == "ok"
    assert link_identity(chains_at(np.maximum(TEMPERATURES, 0.7)), "").status == "warning"


def test_many_samples_with_one_seed_get_a_warning_and_own_seeds_differ(tmp_path):
    few, many = (size_of(9, TEMPERATURES, energy=np.zeros((count, 3))) for count in (200, 202))
    assert shared_seeds([few]) is None
    assert "101 samples" in shared_seeds([few, many]).finding

    command = [
        "ensemble",
        "--problem=ising",
        "--sizes=9",
        "--sweeps=2",
        "--own-seeds",
        f"--output={tmp_path}",
    ]
    for instances in (1, 2):  # the first run must count as done, so its seed may not change
        assert main([*command, f"--instances={instances}"]) == 0
    assert len({load(path).seed for path in tmp_path.glob("*-seed1.h5")} - {1}) == 2


@pytest.mark.parametrize("rise", [0, 0.2])
def test_a_rising_link_overlap_marks_one_sample(rise):
    noise = np.random.default_rng(1).normal(0, 0.02, (64, 1, 1))
    rows = dict.fromkeys(STATISTICS, np.zeros((64, 1, 1))) | {
        "length": np.ones(64),
        "hard_weight": np.zeros(64),
    }
    rows["link_overlap_mean"] = noise + rise * (np.arange(64) > 20)[:, None, None]
    assert link_identity_drift(rows, np.ones(1)).is_significant.tolist() == [rise > 0]


def test_only_gaussian_couplings_count_as_such():
    def lattices(**table):
        return [
            pair_couplings(generate(None, GLASS | {"size": 100, "seed": seed} | table)) for seed in range(20)
        ]

    assert are_gaussian([1e-3 * each for each in lattices()])
    assert not are_gaussian(lattices(couplings="bimodal"))
    assert not are_gaussian([each + 0.2 for each in lattices()])
    assert not are_gaussian([np.random.default_rng(1).uniform(-1, 1, 4000)])


def test_a_crossing_lies_within_its_error_as_often_as_it_should():
    random, sizes = np.random.default_rng(1), []
    for variables in range(1, 9):  # all cross at 1, on ladders that differ
        temperatures = np.linspace(0.5 + variables / 100, 1.5, 6)
        ratios = 0.7 - 0.3 * variables * (temperatures - 1) + random.normal(0, 0.2, (40, 1))
        sizes.append(
            size_of(variables, temperatures, overlap_square=np.ones((40, 6)), overlap_fourth=3 - 2 * ratios)
        )
    found = crossings_of(sizes[::2]) + crossings_of(sizes[1::2])
    pulls = [(each.temperature - 1) / each.error for each in found]
    expected = [
        0.2 * math.sqrt(2 / 40) / 0.3 / (each.larger.variables - each.smaller.variables) for each in found
    ]
    np.testing.assert_allclose([each.error for each in found], expected, rtol=0.3)
    assert np.abs(pulls).max() < 3


@pytest.mark.parametrize(
    ("excess", "expected"),
    [([3, 1, -3, 0.1, -1], 2.25), ([1, 1, 1, 1, 1], math.inf), ([-2, -1, 0.1, -1, -1], -math.inf)],
)
def test_noise_makes_no_second_crossing(excess, expected):
    assert crossing_temperature(np.arange(1.0, 6), np.array(excess)) == expected


def test_the_jackknife_of_a_mean_is_its_standard_error():
    mean, error = jackknife(lambda mean: mean, np.array([[1, 1], [2, np.nan], [6, np.nan], [np.nan, np.nan]]))
    np.testing.assert_allclose([mean, error], [[3, 1], [np.std([1, 2, 6], ddof=1) / math.sqrt(3), np.nan]])
