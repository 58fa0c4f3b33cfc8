import math

import numpy as np
import pytest

from borealis_mpi.analysis.time_to_solution import time_to_solution


def estimates(times, reached=None, units=None):
    reached = np.ones(len(times), bool) if reached is None else np.array(reached, bool)
    return time_to_solution(np.array(times), reached, np.arange(len(times)) if units is None else units)


@pytest.mark.parametrize("count", [7, 10, 400])
def test_without_misses_these_are_the_ordinary_statistics(count):
    times = np.random.default_rng(count).lognormal(size=count)
    mean, median, tts99 = estimates(times)
    assert mean.value == pytest.approx(times.mean())
    assert mean.error == pytest.approx(times.std() / math.sqrt(count), rel=0.2)
    assert median.value == pytest.approx(np.median(times))
    assert tts99.value == np.quantile(times, 0.99, method="inverted_cdf")


@pytest.mark.parametrize("cap", [2.0, 4.0])
def test_capped_exponential_times_give_the_uncapped_answers(cap):
    times = np.random.default_rng(3).exponential(2, 2000)
    found = estimates(np.minimum(times, cap), times < cap)
    for estimate, exact in zip(found, (2, 2 * math.log(2), 2 * math.log(100)), strict=True):
        assert abs(estimate.value - exact) < 3 * estimate.error < 0.15 * exact
    assert found.mean.error == pytest.approx(2 / math.sqrt((times < cap).sum()), rel=0.15)


def test_runs_killed_at_random_do_not_bias_the_median():
    random = np.random.default_rng(4)
    times, kills = random.lognormal(0, 1, 2000), random.exponential(2, 2000)
    median = estimates(np.minimum(times, kills), times < kills).median
    assert abs(median.value - 1) < 3 * median.error
    assert np.median(times[times < kills]) < 1 - 3 * median.error  # what dropping the misses would give


def test_a_case_worked_by_hand():
    # Unsolved: 4/5 after 1; the miss at 2 leaves three, so 8/15 after 3 and 4/15 after 4.
    mean, median, tts99 = estimates([1, 2, 3, 4, 10], [1, 0, 1, 1, 0])
    assert (mean.value, median.value) == (20 / 3, 4)
    assert tts99.value == pytest.approx(10 * math.log(0.01) / math.log(0.4))


def test_what_the_misses_hide_is_a_lower_bound():
    assert [(each.value, each.is_lower_bound) for each in estimates([5, 6], [0, 0])] == [
        (11, True),
        (6, True),
        (6, True),
    ]
    mean, median, _ = estimates([1, 9, 9], [1, 0, 0])
    assert (mean.value, mean.is_lower_bound, median.value, median.is_lower_bound) == (19, False, 9, True)
    assert math.isnan(mean.error)


def test_more_seeds_of_the_same_instances_do_not_shrink_the_error_between_instances():
    times = np.random.default_rng(5).lognormal(size=20)
    repeated = estimates(np.repeat(times, 25), units=np.repeat(np.arange(20), 25))
    assert repeated.mean.error == pytest.approx(estimates(times).mean.error)


def test_one_run_has_no_error():
    assert all(each.value == 3 and math.isnan(each.error) for each in estimates([3]))
