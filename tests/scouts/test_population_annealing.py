"""Population annealing reaches known optima alone, and earns its share against the ladders' rounds."""

import networkx as nx
import numpy as np
import pytest
from oracles import begin, copies_of, finished

from borealis_mpi import from_networkx, from_terms
from borealis_mpi.problems.generators import generate
from borealis_mpi.scouts.annealing.kernel import COPIES
from borealis_mpi.scouts.annealing.population import Population, Recipe, children_of
from borealis_mpi.scouts.rounds.yardstick import Yardstick

GLASS = generate(None, {"family": "spinglass", "size": 512, "dimension": 3, "couplings": "gaussian"})


def planted_loops():
    """Each plaquette of a torus has one weak bond against a hidden state, which so minimises every one."""
    random, side = np.random.default_rng(1), 24
    hidden, terms = random.choice([-1, 1], side * side).tolist(), {}
    for row, column in np.ndindex(side, side):
        steps = (0, 0), (0, 1), (1, 1), (1, 0)
        ring = [(row + down) % side * side + (column + right) % side for down, right in steps]
        for place, coupling in enumerate(random.permutation([1, -2, -2, -3]).tolist()):
            u, v = sorted((ring[place], ring[place - 1]))
            terms[u, v] = terms.get((u, v), 0) + coupling * hidden[u] * hidden[v]
    return from_terms(terms, kind="ising"), -6 * side * side


def two_sided_cover():
    """By König's theorem, its least cover is as large as its greatest matching."""
    graph = nx.bipartite.gnmk_random_graph(300, 300, 1200, seed=1)
    matching = nx.bipartite.maximum_matching(graph, range(300))
    return from_networkx(graph, kind="mvc"), len(matching) // 2


def after_rounds(worker, count):
    rounds = 0
    while rounds < count:
        rounds += worker.portfolio.searches["annealing"].work(2e7).rounds
    return worker.portfolio.searches["annealing"]


@pytest.mark.parametrize("planted", [planted_loops, two_sided_cover])
def test_it_tunes_itself_and_reaches_the_optimum(planted):
    problem, optimum = planted()
    search = begin(problem, {"search.scouts": ["annealing"]})
    worker = search.worker
    search.chains.workspace.tuned = None
    while not worker.scouting.outcomes:
        after_rounds(worker, 1)
    assert problem.objective(search.assignment) == optimum
    assert search.model.value_of(worker.scouting.outcomes[0]) == optimum


def test_a_hub_has_a_temperature_of_its_own():
    """The leaves of a star follow its hub, so only a hub that is far hotter than they are ever flips."""
    context = begin(from_terms({(0, leaf): 1 for leaf in range(1, 101)}, kind="ising"), {}).worker.scouting
    flips = {}
    for power in (0, 1):
        recipe, random = Recipe("", power, selection=0), np.random.default_rng(1)
        population = Population(context, recipe, np.ones(2) / float(context.model.unit), 1e6, random)
        hubs = []
        for _ in range(20):
            population.cool(2000)
            hubs.append(population._state[-COPIES:].copy())
        flips[power] = np.count_nonzero(np.diff(hubs[5:], axis=0))
    assert flips[0] == 0
    assert flips[1] > 100


def test_lower_copies_have_more_children_and_few_lines_die_out():
    random, energies = np.random.default_rng(1), np.arange(32.0)
    children = np.array([children_of(energies, 0.15, random) for _ in range(4000)])
    weights = np.exp(-0.15 * energies / energies.std())
    assert children.mean(axis=0) == pytest.approx(32 * weights / weights.sum(), abs=0.03)
    assert (children == 0).sum(axis=1).max() <= 4
    assert children_of(np.zeros(32), 0.15, random).tolist() == [1] * 32


@pytest.mark.parametrize(("usual_cost", "leads"), [(np.inf, True), (-np.inf, False)])
def test_it_leads_only_if_it_beats_the_ladders_rounds(usual_cost, leads):
    worker = begin(GLASS, {"search.scouts": ["annealing"]}).worker
    worker.scouting.shared(Yardstick).note(1, (0, usual_cost))
    assert (after_rounds(worker, 1).least_share > 0.5) == leads


def test_it_changes_nothing_in_the_recorded_chains():
    beside, alone = (
        finished(GLASS, {"stop.sweeps": 40_000, "search.scouts": each}) for each in (["annealing"], False)
    )
    assert beside.history.records["annealing"].sweeps > 0
    assert copies_of(beside) == copies_of(alone)
