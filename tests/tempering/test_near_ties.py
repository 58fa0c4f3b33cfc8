"""Flips that cost almost nothing are damped where they are common, and nowhere else."""

import random

import numpy as np
import pytest
from oracles import finished, formula, polynomial, random_clauses, random_terms
from run_checks import assert_same_run

from borealis_mpi import sample, solve
from borealis_mpi.model.model import build_model
from borealis_mpi.problems.generators import generate
from borealis_mpi.tempering.annealing.reads import Annealer, Course
from borealis_mpi.tempering.near_ties import _flip_energies, ladder_has_near_ties
from borealis_mpi.tempering.workspace import Workspace


def ring(size, coupling=1, field=0, spread=0, step=(0, 1)):
    bonds = {tuple((i + k) % size for k in step): -coupling - spread * (i * i % 5) for i in range(size)}
    return polynomial("ising", size, bonds | {(i,): field for i in range(size) if field})


def clause_ring(size, heavy):
    bonds = [[sign * v, -sign * (v % size + 1)] for v in range(1, size + 1) for sign in (1, -1)]
    light = [[v, v % size + 1, (v + 2) % size + 1] for v in range(1, size + 1)]
    return formula("maxsat", size, bonds + light, [heavy] * len(bonds) + [1] * size)


NEAR_TIES = {
    **{f"field of {field}": (ring(6, field=field), 2) for field in (1e-3, 3e-7, 1e-12)},
    "unequal couplings": (ring(6, spread=1e-6), 2),
    "16 bits": (ring(6, 3000, 1), 6000),
    "32 bits": (ring(6, 10**7, 3), 2e7),
    "64 bits": (ring(6, 10**13, 3), 2e13),
    "clauses": (clause_ring(6, 10**6), 1e6),
    "parities": (ring(6, field=1e-8, step=(0, 1, 2, 3)), 3),
    "far too hot": (ring(6), 1e7),
}


@pytest.mark.parametrize("name", NEAR_TIES)
def test_averages_match_enumeration(name):
    case, temperature = NEAR_TIES[name]
    energies = np.array([float(case.energy(bits)) for bits in case.assignments()])
    weights = np.exp((energies.min() - energies) / temperature)
    options = {"ladder.values": [temperature], "search.clusters": 0, "search.ladders": 16}
    options |= {"stop.sweeps": 20_000, "output.every": 500}
    rows = finished(case.problem, case.options | options).chains.take_rows()
    for quantity, values in (("energy_mean", energies), ("energy_square_mean", energies**2)):
        means = rows[quantity][1:].mean(axis=(1, 2))
        error = means.std(ddof=1) / np.sqrt(len(means))
        assert means.mean() == pytest.approx(np.average(values, weights=weights), abs=4.5 * error)


def test_damping_keeps_the_balance_of_flips_near_the_cost_of_a_tie():
    fields = [0.03, 0.12, 0.15, 1e-9, 1e-9]
    case = polynomial("qubo", 5, {(i,): field for i, field in enumerate(fields)})
    options = {"ladder.values": [1], "search.clusters": 0, "search.ladders": 16, "stop.sweeps": 20_000}
    rows = finished(case.problem, options).chains.take_rows()
    excited = 1 / (1 + np.exp(fields))
    flips = 2 * (1 - excited) * np.minimum(7 / 8, np.exp(np.negative(fields)))
    assert rows["metropolis_acceptance"].mean() == pytest.approx(flips.mean(), abs=0.001)
    assert rows["energy_mean"].mean() == pytest.approx(excited @ fields, abs=2e-4)


@pytest.mark.parametrize("seed", [1, 2])
def test_samples_of_a_ring_in_a_tiny_field(seed):
    energy, t = sample(ring(20, field=3e-7).problem, 2, 20_000, seed=seed).energy, np.tanh(0.5)
    error = energy.std() / np.sqrt(energy.size)
    assert energy.mean() == pytest.approx(-20 * (t + t**19) / (1 + t**20), abs=3.5 * error)


def test_annealed_reads_are_thermal():
    annealer = Annealer(Workspace(build_model(ring(4, field=3e-7).problem)))
    reads = annealer.reads(Course(np.full(100, 0.5), False), 4000, np.zeros((0, 4), bool), 1)
    spins, t = 2 * np.concatenate([*reads]).astype(int) - 1, np.tanh(0.5)
    bonds = (spins * np.roll(spins, 1, axis=1)).sum(axis=1)
    assert bonds.mean() == pytest.approx(4 * (t + t**3) / (1 + t**4), abs=0.15)


def test_a_damped_run_resumes_to_the_same_chains(tmp_path):
    problem, options = ring(20, field=3e-7).problem, {"ladder.values": [1, 2], "stop.optimal": False}
    solve(problem, seed=1, sweeps=900, output=tmp_path / "whole.h5", options=options)
    for sweeps in (100, 700, 900):
        solve(problem, seed=1, sweeps=sweeps, output=tmp_path / "parts.h5", options=options, resume=True)
    assert_same_run(tmp_path / "parts.h5", tmp_path / "whole.h5")


def is_damped(problem, temperatures):
    model = build_model(problem)
    return ladder_has_near_ties(model.structure, model.soft, np.array(temperatures) / float(model.unit))


@pytest.mark.parametrize("seed", range(1, 11))
def test_ordinary_models_are_left_alone(seed):
    draw = random.Random(seed)
    glass = generate(None, {"family": "spinglass", "size": 64, "couplings": "gaussian", "seed": seed})
    weights = [draw.randint(1, 1000) for _ in range(200)]
    assert not is_damped(glass, np.geomspace(0.05, 20, 16))
    assert not is_damped(ring(20).problem, [50])
    assert not is_damped(
        formula("maxsat", 40, random_clauses(40, [3] * 200, seed), weights).problem, [90, 900]
    )


def test_a_ladder_helps_only_with_costs_that_its_cold_end_feels():
    plain, nearly = ring(20).problem, ring(20, field=1e-6).problem
    assert not is_damped(plain, np.geomspace(1, 1e5, 12))
    assert is_damped(plain, [1, 1e5])
    assert is_damped(nearly, np.geomspace(1e-7, 2, 32))
    assert not is_damped(nearly, [1e-6])


@pytest.mark.parametrize("kind", ["ising", "qubo"])
def test_the_surveyed_costs_are_those_of_real_flips(kind):
    case = polynomial(kind, 6, random_terms(6, [1, 2, 2, 3, 3, 4, 5], 1, lambda draw: draw.randint(1, 999)))
    model = build_model(case.problem)
    energy = {tuple(bits): case.energy(bits) for bits in case.assignments()}
    for place, costs in zip(model.order, _flip_energies(model.structure, model.soft), strict=True):
        real = {
            energy[(*bits[:place], 1, *bits[place + 1 :])] - energy[bits]
            for bits in energy
            if not bits[place]
        }
        assert {cost * model.unit for cost in costs.tolist()} <= real
