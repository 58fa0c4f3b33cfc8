import numpy as np
import pytest
from scipy.signal import lfilter

from borealis_mpi.analysis.autocorrelation import weighted_series
from borealis_mpi.analysis.rounding import with_error


def autoregressive(memory, shape):
    """Unit variance and a correlation of memory^lag, so a mean's variance is (1 + m) / (1 - m) / n."""
    noise = np.random.default_rng(1).standard_normal((shape[0] + 500, *shape[1:]))
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise, axis=0)[500:]


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
@pytest.mark.parametrize("ladders", [1, 3])
def test_error_matches_the_known_autocorrelation(memory, ladders):
    series = weighted_series(autoregressive(memory, (1000, ladders, 200)), np.ones((1000, 1, 1)))
    exact = np.sqrt((1 + memory) / (1 - memory) / (1000 * ladders))
    assert series.error.mean() == pytest.approx(exact, rel=0.08)
    assert (np.abs(series.mean) < 2 * series.error).mean() > 0.9


def test_rows_of_different_lengths_give_the_mean_and_error_of_their_sweeps():
    sweeps = autoregressive(0.9, (6000, 1, 200))
    lengths = np.repeat([5, 20], [400, 200])
    rows = np.add.reduceat(sweeps, np.cumsum(lengths) - lengths) / lengths[:, None, None]
    series = weighted_series(rows, lengths[:, None, None])
    assert series.mean == pytest.approx(sweeps.mean(axis=(0, 1)))
    assert series.error.mean() == pytest.approx(np.sqrt(19 / 6000), rel=0.08)


def test_ladders_stuck_apart_have_an_error_as_large_as_their_gap():
    values = np.tile([[0.0], [1.0]], (500, 1, 1))
    assert 0.3 < weighted_series(values, np.ones((500, 1, 1))).error[0] < 0.6


def test_missing_values_have_no_weight_and_too_few_give_no_error():
    values = np.full((6, 1, 3), np.nan)
    values[:2, 0, 1], values[1:, 0, 2] = [1, 4], 0.1
    series = weighted_series(values, np.arange(1, 7)[:, None, None])
    np.testing.assert_allclose(series.mean, [np.nan, 3, 0.1])
    np.testing.assert_array_equal(series.error, [np.nan, np.nan, 0])


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (470.21345, 0.0423, "470.213 ± 0.042"),
        (12345.6, 678, "12,350 ± 680"),
        (-88.0, 0.0, "-88 ± 0"),
        (2.5e-12, 1e-13, "2.5e-12 ± 1.0e-13"),
        (1.2345678, np.nan, "1.23457"),
        (np.nan, np.nan, "-"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, error, text):
    assert with_error(value, error) == text
