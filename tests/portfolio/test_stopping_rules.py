import numpy as np
import pytest
from oracles import begin, finished

import borealis_mpi
from borealis_mpi.config import DEFAULT_PATIENCE, DEFAULT_SECONDS
from borealis_mpi.problems.generators import generate

COVER = generate(None, {"family": "graph", "size": 300})


def solved(problem, **stop):
    """With nothing that could prove the answer before the rule under test is met."""
    scouts = "auto" if "sweeps" in stop else ["rounds", "weighting", "lanes"]
    search = {"reduce": False, "scouts": scouts}
    return borealis_mpi.solve(problem, seed=1, options={"stop": stop, "search": search})


def test_patience_counts_from_the_last_improvement():
    result = solved(COVER, patience=777)
    assert (result.stopped_by, result.sweeps) == ("patience", result.sweeps_to_best + 777)


def test_with_no_rule_a_run_goes_on_until_independent_rounds_agree():
    result = solved(COVER)
    assert (result.stopped_by, result.objective) == ("agreement", solved(COVER, sweeps=5000).objective)
    assert result.hits >= 9


def test_with_no_rule_a_contested_value_needs_more_hits_than_a_clear_one():
    clear = solved(borealis_mpi.from_edges([(i, (i + 1) % 9) for i in range(9)]))
    search = begin(COVER, {})
    search.step()
    cost, agreement = search.incumbent.cost, search.history.agreement
    agreement.note([cost, cost + 1] * 9, 10**15)
    assert (clear.stopped_by, search.history.hits, search.reason_to_stop()) == ("agreement", 10, None)
    agreement.note([cost, cost + 1] * 10, 0)
    assert search.reason_to_stop() == "agreement"


def test_with_no_rule_a_run_has_a_cap():
    search = begin(COVER, {})
    search.step()
    search.history.elapsed = DEFAULT_SECONDS
    assert search.reason_to_stop() == "time"


def test_with_no_rule_a_small_formula_with_nothing_feasible_ends_by_itself():
    knot = borealis_mpi.from_clauses([[3]], hard=[[1, 2], [1, -2], [-1, 2], [-1, -2]])
    result = solved(knot)
    assert (result.stopped_by, result.feasible, result.hits, result.found_by) == ("patience", False, 0, None)


def test_a_count_of_hits_ends_a_run_that_has_rounds():
    result = solved(COVER, hits=40)
    assert (result.stopped_by, result.hits >= 40) == ("agreement", True)
    with pytest.raises(borealis_mpi.InputError, match="needs independent rounds"):
        solved(COVER, hits=40, sweeps=100)


def test_with_no_rule_and_no_rounds_the_default_patience_applies():
    result = borealis_mpi.solve(COVER, seed=1, options={"search.scouts": False, "search.reduce": False})
    assert (result.stopped_by, result.sweeps) == ("patience", result.sweeps_to_best + DEFAULT_PATIENCE)


def test_a_target_ends_the_run_at_the_sweep_that_meets_it():
    long = solved(COVER, sweeps=2000)
    result = solved(COVER, sweeps=2000, target=long.objective + 0.5)
    assert (result.stopped_by, result.objective, result.sweeps) == (
        "target",
        long.objective,
        long.sweeps_to_best,
    )
    assert solved(COVER, sweeps=2000, target=long.objective - 0.5).stopped_by == "sweeps"


@pytest.mark.parametrize(("target", "reason"), [(2, "target"), (3, "sweeps")])
def test_the_target_of_a_maximisation_is_a_floor(target, reason):
    pentagon = borealis_mpi.from_edges([(i, (i + 1) % 5) for i in range(5)], kind="mis")
    assert solved(pentagon, sweeps=500, target=target).stopped_by == reason


@pytest.mark.filterwarnings("ignore:the weights sum past")
def test_a_target_is_exact_past_the_precision_of_a_float():
    problem = borealis_mpi.from_clauses([[1], [-1], [2], [-2]], [2**60 + 1, 2**60 + 2, 2**61, 3])
    assert solved(problem, sweeps=300, target=2**60 + 4).stopped_by == "target"
    assert solved(problem, sweeps=300, target=2**60 + 3).stopped_by == "sweeps"


def test_a_decimal_target_is_met_despite_rounding():
    problem = borealis_mpi.from_terms({(0,): -0.1, (1,): -0.7, (0, 2): 0.3}, kind="qubo")
    assert solved(problem, sweeps=300, target=-0.8).stopped_by == "target"


def test_a_met_bound_ends_a_search_but_not_a_sampling_run():
    problem = borealis_mpi.from_clauses([[1, 2], [-1, 3]])
    assert solved(problem, sweeps=1000).stopped_by == "optimal"
    sampling = {"ladder.values": [0.5, 1]}
    assert borealis_mpi.solve(problem, sweeps=1000, options=sampling).sweeps == 1000
    assert borealis_mpi.solve(problem, sweeps=1000, options=sampling | {"stop.optimal": True}).sweeps < 1000


def test_agreement_waits_for_both_copies_and_then_holds():
    options = {"ladder": {"min": 0.08, "max": 0.3, "count": 8}, "search.clusters": 0}
    search, lowest, reached = begin(COVER, options | {"output.every": 1}), np.full(2, np.inf), np.zeros(2)
    chains = search.worker.chains
    for sweep in range(1, 3000):
        chains.run(sweep, sweep, np.array([sweep - 1, sweep]))
        energies = chains.copies.energy[chains.copies.lane_at].min(axis=0)
        reached[energies < lowest], lowest = sweep, np.minimum(lowest, energies)
        if lowest[0] == lowest[1] and sweep - reached.max() == 150:
            break
    stopped = finished(COVER, options | {"stop.agreement": 150})
    assert (stopped.stopped_by, stopped.history.progress.sweep) == ("agreement", sweep)


def test_rows_lengthen_in_a_long_run_unless_their_length_is_set():
    problem, options = borealis_mpi.from_edges([(0, 1)]), {"ladder.values": [1.0], "stop.sweeps": 300_400}
    assert finished(problem, options).chains.take_rows()["length"].tolist() == [100] * 1000 + [200] * 1000 + [
        400
    ]
    assert set(finished(problem, options | {"output.every": 100}).chains.take_rows()["length"]) == {100}


def test_a_heavy_real_weight_does_not_blur_the_target_or_the_bound():
    problem = borealis_mpi.from_clauses([[1], [2], [-2]], [1e12, 10.5, 20.5])
    result = solved(problem, sweeps=1000, target=0)
    assert (result.stopped_by, result.objective) == ("sweeps", 10.5)


def test_agreement_on_an_infeasible_energy_does_not_end_the_run():
    hard = [[1]] + [[-step, step + 1] for step in range(1, 30)]
    problem = borealis_mpi.from_clauses([[-variable] for variable in range(1, 31)], hard=hard)
    assert solved(problem, agreement=5).objective == 30
