from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from borealis_mpi.analysis.thermodynamics import settled_rows, temperature_table
from borealis_mpi.problems.generators import generate

TEMPERATURES = [0.8, 1.2, 1.8, 2.7]


def exact_averages(problem, temperature):
    states = np.array(list(product([False, True], repeat=problem.size)))
    energies = np.array([problem.objective(state) for state in states]) * (-1 if problem.maximize else 1)
    chances = np.exp(-(energies - energies.min()) / temperature)
    chances /= chances.sum()
    spins = 2.0 * states - 1
    overlaps = np.abs(spins @ spins.T) / problem.size
    q1, q2, q4 = (chances @ overlaps**power @ chances for power in (1, 2, 4))
    mean = chances @ energies
    return {
        "energy": mean,
        "specific_heat": chances @ (energies - mean) ** 2 / problem.size / temperature**2,
        "overlap_absolute": q1,
        "overlap_square": q2,
        "binder_ratio": (3 - q4 / q2**2) / 2,
    }


@pytest.mark.parametrize(
    ("kind", "table", "ladders", "every"),
    [
        ("ising", {"size": 9, "couplings": "gaussian"}, 1, 100),
        ("maxcut", {"size": 9, "ratio": 2, "max_weight": 3}, 3, 3),  # most of the variance is between rows
    ],
)
def test_averages_agree_with_enumeration_within_their_errors(record, kind, table, ladders, every):
    problem = generate(kind, table)
    options = {"ladder.values": TEMPERATURES, "search.ladders": ladders, "output.every": every}
    measured = temperature_table(record(problem, sweeps=40_000 // ladders, **options))
    for level, temperature in enumerate(TEMPERATURES):
        for name, exact in exact_averages(problem, temperature).items():
            error = measured[f"{name}_error"][level]
            assert abs(measured[name][level] - exact) < 4 * error, (name, temperature)
            assert error < 0.03 * max(abs(exact), 1)


def test_errors_match_the_scatter_of_independent_ladders(record):
    options = {"ladder.values": TEMPERATURES, "search.ladders": 40, "output.every": 10}
    run = record({"family": "spinglass", "size": 16}, sweeps=2000, **options)
    tables = []
    for ladder in range(40):
        own = {
            name: rows[:, [ladder]] if rows.ndim > 1 else rows
            for name, rows in run.statistics.items()
            if name != "overlap_histogram"
        }
        tables.append(temperature_table(replace(run, statistics=own)))
    for name in ("energy", "specific_heat", "binder_ratio"):
        scatter = np.std([table[name] for table in tables], axis=0, ddof=1)
        claimed = np.mean([table[f"{name}_error"] for table in tables], axis=0)
        assert 0.75 < np.mean(claimed / scatter) < 1.33, name


@pytest.mark.parametrize(
    ("lengths", "weights", "kept"),
    [
        ([1, 1, 1, 1], [0, 0, 0, 0], [2, 3]),
        ([1, 1, 2, 4], [0, 0, 0, 0], [3]),
        ([1] * 8, [1, 1, 1, 1, 1, 2, 2, 2], [7]),
        ([1] * 3, [1, 1, 2], []),
        ([7], [1], [0]),
        ([], [], []),
    ],
)
def test_only_the_later_half_of_the_rows_with_the_final_weight_counts(lengths, weights, kept):
    rows = {"length": np.array(lengths), "hard_weight": np.array(weights), "row": np.arange(len(lengths))}
    assert settled_rows(rows)["row"].tolist() == kept


def test_the_ends_of_the_ladder(healthy):
    table = temperature_table(healthy)
    assert table["flow"][[0, -1]].tolist() == [1, 0]
    assert np.isnan(table["swap_acceptance"]).tolist() == [False] * 7 + [True]
