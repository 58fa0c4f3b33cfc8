"""Thermal samples follow the Boltzmann distribution, from Python and in a results file."""

import itertools

import h5py
import numpy as np
import pytest
from oracles import formula, graph, polynomial, random_clauses, random_edges, random_terms

from borealis_mpi import InputError, from_edges, from_terms, load, sample, solve
from borealis_mpi.tempering.measuring.samples import SampleTimes

# Single flips never cross the magnet's barrier at these temperatures.
MAGNET = polynomial("ising", 9, dict.fromkeys(itertools.combinations(range(9), 2), -1) | {(0,): 0.1})
GLASS = polynomial("ising", 8, random_terms(8, [2] * 14, 1, lambda draw: round(draw.gauss(0, 1), 3)), True)
COVER = graph("mvc", 8, random_edges(8, 11, 2))
PARTIAL = formula("maxsat", 7, random_clauses(7, [2, 3] * 6, 3), [1, 2] * 6, [[1, -2], [3, 4, -5]])


def assert_thermal(case, samples):
    """Pearson's test over all assignments, which also fails if the samples are much correlated."""
    energies = np.array([float(case.energy(bits)) for bits in case.assignments()])
    numbers = samples.assignments @ (1 << np.arange(case.problem.size)[::-1])
    np.testing.assert_allclose(samples.energy, energies[numbers], atol=1e-9)
    for temperature, drawn in zip(samples.temperatures, numbers, strict=True):
        weights = np.exp((energies.min() - energies) / temperature)
        expected = len(drawn) * weights / weights.sum()
        cells = np.where(expected >= 5, np.arange(len(energies)), len(energies))  # rare ones share a cell
        counts, means = (
            np.bincount(cells[drawn], minlength=len(cells) + 1),
            np.bincount(cells, expected, len(cells) + 1),
        )
        freedom = np.count_nonzero(means)
        assert ((counts - means) ** 2 / np.maximum(means, 1)).sum() < freedom + 5 * np.sqrt(2 * freedom)


@pytest.mark.parametrize(
    ("case", "temperatures"),
    [(MAGNET, 0.3), (GLASS, [2, 0.4, 1]), (COVER, np.array([0.5, 0.2])), (PARTIAL, (0.7,)), (GLASS, [1e5])],
)
def test_the_defaults_give_boltzmann_samples(case, temperatures):
    samples = sample(case.problem, temperatures=temperatures, count=2000, seed=1, options=case.options)
    assert samples.temperatures.tolist() == np.atleast_1d(temperatures).tolist()
    assert samples.assignments.shape == (len(samples.temperatures), 2000, case.problem.size)
    assert samples.hard_weight == float(case.penalty)
    assert_thermal(case, samples)


def test_a_seed_fixes_the_samples_and_labels_name_their_columns():
    problem = from_terms({("b",): 50, ("a",): -50, ("c", "d"): 1}, kind="qubo")
    first, again, other = (sample(problem, 1, 300, seed=seed, sweeps=50) for seed in (1, 1, 2))
    assert (first.sweeps, first.energy.shape) == (50, (1, 300))
    np.testing.assert_array_equal(first.assignments, again.assignments)
    assert not np.array_equal(first.assignments, other.assignments)
    shares = dict(zip(first.labels, first.assignments[0].mean(axis=0), strict=True))
    assert (shares["a"], shares["b"]) == (1, 0)


def test_a_run_too_short_to_mix_warns():
    with pytest.warns(UserWarning, match="may not be thermal"):
        sample(MAGNET.problem, 0.3, 4, seed=1, sweeps=4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"temperatures": None}, "give temperatures"),
        ({"temperatures": []}, "temperatures must be a number above 0"),
        ({"temperatures": [1, 0]}, "temperatures must be a number above 0"),
        ({"temperatures": "hot"}, "temperatures must be a number above 0"),
        ({"temperatures": [1, 1.0]}, "must all differ"),
        ({"count": 0}, "count must be a whole number from 1 up"),
        ({"count": 10**12}, "count is too large"),
        ({"count": 10**6, "sweeps": 2}, "sweeps is too small"),
        ({"options": {"output.file": "x.h5"}}, "output.file does not apply to sample"),
        ({"problem": [(1, 2)]}, "expected a path"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        sample(**{"problem": MAGNET.problem, "temperatures": 1} | arguments)


@pytest.mark.parametrize(("wanted", "ladders"), [(1, 1), (7, 1), (100, 3), (64, 2)])
def test_wherever_a_run_ends_the_latest_samples_span_its_later_half(wanted, ladders):
    schedule = SampleTimes(wanted, ladders, 512)
    draws = schedule.draws(0, schedule.drawn_by(9000))
    assert len(np.unique(draws, axis=0)) == len(draws)
    for end in (512, 513, 2000, 4607, 4608, 9000):
        assert schedule.drawn_by(end) == (draws[:, 0] <= end).sum()
    for end in (2000, 4607, 4608, 9000):
        half, sweeps = (end - 512) / 2, draws[: schedule.drawn_by(end), 0][-wanted:]
        assert sweeps[0] >= 512 + half - 1
        assert np.diff([512 + half, *sweeps, end]).max() <= 2 * half / wanted + 2


def test_a_results_file_holds_them(tmp_path):
    options = {"ladder.values": [0.5, 1, 2], "search.ladders": 3, "output.samples": 2000}
    solve(GLASS.problem, seed=1, sweeps=30_000, output=tmp_path / "run.h5", options=options)
    assert_thermal(GLASS, load(tmp_path / "run.h5").samples())
    with h5py.File(tmp_path / "run.h5") as file:
        assert file["samples/assignments"].shape == (3, 2000, 8)
        assert file["samples/sweep"][[0, -1]] == pytest.approx([15_000, 30_000], abs=10)


def test_a_run_with_only_a_time_limit_gets_them_after_its_warm_up(tmp_path):
    solve(COVER.problem, seed=1, time_limit=0.3, output=tmp_path / "run.h5", options={"output.samples": 20})
    run = load(tmp_path / "run.h5")
    assert run.samples().energy.shape == (len(run.temperatures), 20)
    assert run.sample_sweeps[0] >= (run.warm_up_sweeps + run.sweeps) // 2


def test_reaching_the_bound_does_not_end_a_run_that_asks_for_samples(tmp_path):
    pair, output = from_terms({(0, 1): -1}, kind="ising"), tmp_path / "run.h5"
    assert solve(pair, seed=1, sweeps=600, output=output, options={"output.samples": 9}).sweeps == 600


def test_a_rising_hard_weight_discards_earlier_samples(tmp_path):
    case = formula("maxsat", 4, [[-1], [-2], [-3], [-4]], [1] * 4, [[1], [2], [3], [4]])
    options = {"ladder.values": [8, 16], "output.samples": 500}
    solve(case.problem, seed=1, sweeps=200, output=tmp_path / "run.h5", options=options | {"output.every": 1})
    run = load(tmp_path / "run.h5")
    samples, weights = run.samples(), run.statistics["hard_weight"]
    assert weights[0] < weights[-1] == samples.hard_weight
    assert run.sample_sweeps[0] == 1 + np.argmax(weights == weights[-1])
    chosen = samples.assignments.sum(axis=2)
    np.testing.assert_allclose(samples.energy, chosen + samples.hard_weight * (4 - chosen))


def test_resuming_leaves_no_dead_samples_in_the_file(tmp_path):
    output, ring = tmp_path / "run.h5", from_edges([(i, (i + 1) % 999) for i in range(999)])
    solve(ring, seed=1, sweeps=300, output=output, options={"ladder.values": [0.2, 1], "output.samples": 500})
    before = output.stat().st_size
    solve(output=output, resume=True, sweeps=400)
    assert 10**6 < output.stat().st_size < 1.2 * before
