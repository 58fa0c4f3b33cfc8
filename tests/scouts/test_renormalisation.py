"""Blocks and descents keep true energies, and the scout runs where it should."""

import itertools

import numpy as np
import pytest
from by_enumeration import all_assignments, costs_of, optimum_of
from oracles import begin, random_edges

import borealis_mpi
from borealis_mpi.model.model import build_model
from borealis_mpi.problems.generators import generate
from borealis_mpi.scouts.renormalisation.breeding import Breeder
from borealis_mpi.scouts.renormalisation.glass import blocks_of, glass_of, merged

pytestmark = pytest.mark.filterwarnings("ignore:the weights sum past")


def outcome(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def energy(glass, spins):
    own = spins.repeat(np.diff(glass.start))
    return glass.fields @ spins + glass.couplings @ (own * spins[glass.neighbours]) // 2


def with_fields(size, seed, scale=1):
    random = np.random.default_rng(seed)
    keys = [*random_edges(size, 2 * size, seed), *((v,) for v in range(size))]
    terms = {key: int(random.integers(-99, 99)) * scale for key in keys}
    return build_model(borealis_mpi.from_terms(terms, kind="ising"))


def test_the_energy_is_four_times_the_cost():
    model = with_fields(8, 0)
    glass, assignments = glass_of(model), all_assignments(8)
    energies = np.array([energy(glass, 2 * bits - 1) for bits in assignments])
    assert (energies - energies[0]).tolist() == [4 * cost for cost in costs_of(model, assignments)]


def test_merging_blocks_changes_every_energy_by_one_constant():
    glass, random = glass_of(with_fields(80, 1)), np.random.default_rng(1)
    spins, pattern = random.choice(np.array([-1, 1], np.int8), 80), random.integers(3, size=80)
    blocks = blocks_of(glass, pattern)
    coarse, own = merged(glass, spins, blocks), np.arange(80).repeat(np.diff(glass.start))
    is_inside = blocks.block[own] == blocks.block[glass.neighbours]
    assert (is_inside == (pattern[own] == pattern[glass.neighbours])).all()
    turns = random.choice([-1, 1], (20, blocks.number))
    assert len({energy(glass, spins * turn[blocks.block]) - energy(coarse, turn) for turn in turns}) == 1


def test_a_child_has_its_true_energy_and_beats_its_parents():
    glass = glass_of(build_model(generate("ising", {"size": 1600, "couplings": "gaussian"})))
    breeder = Breeder(glass, np.random.default_rng(2))
    parents = [outcome(breeder.founder()) for _ in range(4)]
    child, _ = outcome(breeder.child(glass, parents))
    assert all(each.energy == energy(glass, each.spins) for each in [*parents, child])
    assert child.energy < min(each.energy for each in parents)


@pytest.mark.parametrize(("seed", "scale"), list(itertools.product(range(2), [1, 1e-7, 10**15 + 1, 7**31])))
def test_breeding_reaches_the_brute_force_optimum(seed, scale):
    model = with_fields(11, seed, scale)
    breeder = Breeder(glass_of(model), np.random.default_rng(seed))
    child, _ = outcome(breeder.child(breeder.glass, [outcome(breeder.founder()) for _ in range(4)]))
    assert costs_of(model, child.spins[None] > 0) == [optimum_of(model)]


def scouted(problem):
    worker = begin(problem, {"search.scouts": ["renormalisation"]}).worker
    return worker, worker.portfolio.searches.get("renormalisation")


def test_its_share_follows_the_model():
    assert scouted(borealis_mpi.from_edges(random_edges(200, 2000, 0), kind="maxcut"))[1] is None
    assert scouted(borealis_mpi.from_edges(random_edges(200, 500, 0), kind="maxcut"))[1].least_share < 0.1
    dense = dict.fromkeys(itertools.combinations(range(120), 2), 1) | {(v, v + 1): 9999 for v in range(119)}
    assert scouted(borealis_mpi.from_terms(dense, kind="ising"))[1].least_share > 0.5


def test_it_finds_a_planted_optimum_and_then_gives_up_its_share():
    random = np.random.default_rng(3)
    hidden = random.choice([-1, 1], 100).tolist()
    terms = {
        (u, v): -hidden[u] * hidden[v] * int(2 ** random.uniform(0, 12)) for u, v in random_edges(100, 300, 3)
    }
    worker, search = scouted(borealis_mpi.from_terms(terms, kind="ising"))
    first_share, context = search.least_share, worker.scouting
    worker.work("renormalisation", 2e8)
    assert context.model.value_of(context.incumbent.cost) == -sum(map(abs, terms.values()))
    assert search.least_share < first_share / 2
