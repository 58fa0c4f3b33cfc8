"""What is left automatic is set well, and what the user set is left alone."""

import numpy as np
import pytest
from oracles import copies_of, finished, polynomial, random_edges, random_terms

import borealis_mpi
from borealis_mpi.problems.generators import generate
from borealis_mpi.tempering.tuning.advice import ladder_advice

FAMILIES = {
    "cover": {"family": "graph", "size": 1000},
    "lattice": {"family": "spinglass", "size": 400, "dimension": 2},
    "3-SAT": {"family": "ksat", "size": 200, "k": 3, "ratio": 6},
    "weighted partial": {
        "family": "ksat",
        "size": 100,
        "k": 3,
        "ratio": 6,
        "max_weight": 10,
        "hard_ratio": 1,
    },
    "planar NAE": {"family": "planar-nae", "size": 576},
}
COVER = generate(None, FAMILIES["cover"])


@pytest.mark.parametrize("swap", ["copy", "pair"])
@pytest.mark.parametrize("name", FAMILIES)
def test_the_tuned_ladder_swaps_within_the_papers_band(name, swap):
    search = finished(generate(None, FAMILIES[name]), {"stop.sweeps": 4512, "search.swap": swap})
    rows = search.chains.take_rows()
    acceptance = rows["swap_acceptance"][:, 0, :-1].mean(axis=0)
    assert acceptance.min() >= 0.2
    assert acceptance.max() <= 0.8
    assert rows["sweep"].tolist() == list(range(612, 4513, 100))  # nothing from the warm-up


@pytest.mark.parametrize("factor", [1000, 0.001])
@pytest.mark.parametrize("value", [lambda draw: draw.randint(-9, 9), lambda draw: round(draw.gauss(0, 1), 4)])
def test_scaling_the_weights_changes_only_the_units(value, factor):
    terms = random_terms(80, [1, 2, 2, 2, 2, 3] * 30, 1, value)
    plain, scaled = (
        finished(
            polynomial("ising", 80, {term: weight * by for term, weight in terms.items()}).problem,
            {"stop.sweeps": 900},
        )
        for by in (1, factor)
    )
    assert copies_of(scaled)[0] == copies_of(plain)[0]
    assert scaled.tuner.temperatures == pytest.approx(factor * plain.tuner.temperatures, rel=1e-12)
    assert scaled.chains.take_rows()["energy_mean"] == pytest.approx(
        factor * plain.chains.take_rows()["energy_mean"]
    )
    assert scaled.history.progress.sweeps_to_best == plain.history.progress.sweeps_to_best


def test_a_full_ladder_is_used_as_given_and_a_poor_one_earns_advice():
    sparse, good, crowded = (
        finished(COVER, {"ladder": {"min": 0.1, "max": 0.3, "count": count}, "stop.sweeps": 1000})
        for count in (3, 24, 120)
    )
    assert good.tuner.temperatures.tolist() == np.linspace(0.1, 0.3, 24).tolist()
    assert good.chains.take_rows()["sweep"][0] == 100
    assert ladder_advice(good.tuner) == []
    assert "raise ladder.count" in ladder_advice(sparse.tuner)[0]
    assert "lower ladder.count" in ladder_advice(crowded.tuner)[0]


@pytest.mark.parametrize(
    "given",
    [
        {"min": 0.11},
        {"max": 0.21},
        {"min": 3.0},
        {"max": 0.01},
        {"count": 1},
        {"count": 5},
        {"min": 0.1, "max": 2.0},
    ],
)
@pytest.mark.parametrize("spacing", [None, "linear", "geometric"])
def test_the_given_parts_of_a_ladder_are_kept(given, spacing):
    ladder = finished(COVER, {"ladder": given | {"spacing": spacing}, "stop.sweeps": 600}).tuner.temperatures
    found = {"min": ladder[0], "max": ladder[-1], "count": len(ladder)}
    assert {key: found[key] for key in given} == given
    steps = np.diff(np.log(ladder) if spacing == "geometric" else ladder)
    assert np.all(steps > 0)
    assert spacing is None or np.allclose(steps, steps[:1])


def test_cluster_moves_run_on_a_lattice_and_not_where_they_would_percolate():
    dense = borealis_mpi.from_edges(random_edges(200, 4000, 1), kind="maxcut")
    lattice = generate(None, FAMILIES["lattice"])
    moves = [
        finished(each, {"stop.sweeps": 912}).chains.take_rows()["cluster_moves"].sum(axis=(0, 1))
        for each in (dense, lattice)
    ]
    assert not moves[0].any()
    assert moves[1].all()


def test_the_papers_count_of_cluster_temperatures_is_obeyed():
    moves = finished(COVER, {"search.clusters": 3, "stop.sweeps": 612}).chains.take_rows()["cluster_moves"][
        0, 0
    ]
    assert moves.tolist() == [100] * 3 + [0] * (len(moves) - 3)


def chain_of_implications(length):
    """Breaking one hard clause would save `length` soft ones."""
    hard = [[1]] + [[-step, step + 1] for step in range(1, length)]
    return borealis_mpi.from_clauses([[-variable] for variable in range(1, length + 1)], hard=hard)


def test_the_hard_weight_starts_at_the_papers_and_rises_while_cold_copies_are_infeasible():
    options = {"ladder.values": [0.2, 0.5, 1, 2], "stop.sweeps": 5000, "output.every": 10}
    search = finished(chain_of_implications(12), options)
    weights = search.chains.take_rows()["hard_weight"]
    assert weights[0] == 1
    assert np.all(np.diff(weights) >= 0)
    assert 12 <= weights[-1] <= 24
    assert search.history.value == 12


def test_a_fixed_hard_weight_stays_and_the_answer_is_feasible_all_the_same():
    search = finished(chain_of_implications(300), {"problem.hard_weight": 0.5, "stop.sweeps": 2000})
    assert set(search.chains.take_rows()["hard_weight"]) == {0.5}
    assert search.history.value == 300


def test_the_papers_a_and_b_set_the_energy():
    edge = borealis_mpi.from_edges([(0, 1)])
    options = {"problem.penalty": 5, "problem.vertex_cost": 2, "ladder.values": [3.0], "stop.sweeps": 200_000}
    search = finished(edge, options | {"output.every": 200_000})
    energies = np.array([5, 2, 2, 4])
    assert search.chains.take_rows()["energy_mean"].item() == pytest.approx(
        np.average(energies, weights=np.exp(-energies / 3)), abs=0.01
    )
    assert search.history.value == 1


@pytest.mark.parametrize("key", ["ladder.min", "ladder.max"])
def test_a_far_fetched_temperature_runs_or_is_refused(key):
    edge = borealis_mpi.from_edges([(0, 1)])
    for value in (1e-46, 1e39):
        assert borealis_mpi.solve(edge, seed=1, sweeps=700, options={key: value}).objective == 1
    with pytest.raises(borealis_mpi.InputError, match="out of all scale"):
        borealis_mpi.solve(edge, options={key: 1e200})


@pytest.mark.parametrize(("kind", "optimum"), [("mvc", 1), ("mis", 2)])
def test_a_graph_whose_only_edge_is_a_loop(kind, optimum):
    problem = borealis_mpi.from_edges([(0, 0)], kind=kind, vertices=[0, 1, 2], self_loops="keep")
    assert borealis_mpi.solve(problem, seed=1, sweeps=600).objective == optimum


def test_the_ladder_reaches_down_to_the_small_weights_that_decide():
    """One of 3,000 variables must be true, and they cost 5, 6, 7 and so on."""
    variables = range(1, 3001)
    problem = borealis_mpi.from_clauses([[-v] for v in variables], [v + 4 for v in variables], [[*variables]])
    search = finished(problem, {"stop.sweeps": 600, "search.scouts": False})
    assert search.tuner.temperatures[0] < 10
    assert search.history.value == 5
