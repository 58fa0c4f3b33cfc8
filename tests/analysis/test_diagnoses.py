from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from borealis_mpi.analysis.diagnoses import diagnose
from borealis_mpi.analysis.equilibration import energy_drift
from borealis_mpi.analysis.thermodynamics import temperature_table

TORUS = {"family": "spinglass", "size": 64}
LARGE_TORUS = {"family": "spinglass", "size": 2500, "couplings": "gaussian"}
DENSE = {"family": "ksat", "size": 60, "k": 2, "ratio": 15}


def findings(run):
    return diagnose(run, temperature_table(run))


def test_healthy_chains_pass_but_prove_nothing_of_the_answer(healthy):
    found = findings(healthy)
    assert found.pop("trust").status == "unchecked"
    assert [finding.status for finding in found.values()] == ["ok"] * 5


def test_a_gap_in_the_ladder_is_located_and_stops_round_trips(record):
    found = findings(record(TORUS | {"size": 256}, sweeps=1000, ladder={"values": [0.9, 0.95, 3, 3.1]}))
    assert found["ladder_bottleneck"].status == found["round_trips"].status == "warning"
    assert "between T = 0.95 and 3" in found["ladder_bottleneck"].finding
    assert "ladder.values" in found["ladder_bottleneck"].advice
    assert "stop.sweeps" in found["round_trips"].advice


def test_more_temperatures_cure_a_bottleneck(record):
    few, many = (record(TORUS, ladder={"min": 1, "max": 3, "count": count}) for count in (2, 12))
    assert "ladder.count above 2" in findings(few)["ladder_bottleneck"].advice
    assert findings(many)["ladder_bottleneck"].status == "ok"


def test_the_advice_on_percolation_cures_it(record):
    ladder = {"min": 1, "max": 4, "count": 6}
    found = findings(record(DENSE, ladder=ladder, search={"clusters": 6}))["cluster_percolation"]
    assert found.status == "warning"
    advised = int(found.advice.removeprefix("Set search.clusters = ").rstrip("."))
    assert advised < 6
    again = findings(record(DENSE, ladder=ladder, search={"clusters": advised}))
    assert again["cluster_percolation"].status != "warning"


def test_one_small_cluster_between_frozen_copies_is_not_percolation(healthy):
    table = temperature_table(healthy) | {"cluster_share": np.ones(8), "overlap_absolute": np.full(8, 0.99)}
    assert diagnose(healthy, table)["cluster_percolation"].status == "ok"


def test_a_quench_is_not_equilibrated_and_still_improves(record):
    options = {"ladder.values": [0.4, 0.42], "search.clusters": 0, "search.recombine": False}
    found = findings(record(LARGE_TORUS, sweeps=640, **options, **{"output.every": 10}))
    assert found["equilibration"].status == found["still_improving"].status == "warning"
    assert "stop.sweeps" in found["equilibration"].advice
    assert "stop.sweeps" in found["still_improving"].advice


def test_a_run_that_ends_at_its_target_is_not_still_improving(record, healthy):
    run = record(TORUS, target=healthy.objective, sweeps=10_000)
    assert run.sweeps_to_best == run.sweeps
    assert findings(run)["still_improving"].status == "ok"


@pytest.mark.parametrize(
    ("stopped_by", "setting"), [("time", "stop.seconds"), ("patience", "stop.patience"), (None, "--resume")]
)
def test_the_advice_names_the_rule_that_ended_the_run(healthy, stopped_by, setting):
    late = replace(healthy, stopped_by=stopped_by, sweeps_to_best=healthy.sweeps - 1)
    assert setting in findings(late)["still_improving"].advice


def rows_of(energies):
    count = len(energies)
    return {
        "length": np.full(count, 100),
        "hard_weight": np.zeros(count),
        "energy_mean": energies,
        "energy_variance": np.ones_like(energies),
    }


@pytest.mark.parametrize("rows", [32, 64, 400])
def test_binning_tells_ageing_from_stationary_noise(rows):
    white = np.random.default_rng(2).standard_normal((rows + 50, 1, 1000))
    noise = 0.2 * lfilter([1], [1, -0.5], white, axis=0)[50:]
    ageing = -2 * np.log(np.arange(1, rows + 1))[:, None, None]
    assert energy_drift(rows_of(noise)).is_significant.mean() < 0.015
    assert energy_drift(rows_of(noise + ageing)).is_significant.mean() > 0.95


def test_binning_passes_a_frozen_chain_and_declines_a_short_one():
    assert not energy_drift(rows_of(np.full((32, 1, 1), 0.1))).is_significant.any()
    assert energy_drift(rows_of(np.zeros((24, 1, 1)))) is None
