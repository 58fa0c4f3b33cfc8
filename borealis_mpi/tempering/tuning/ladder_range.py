"""Where the ladder should begin and end.

The yardstick is the heat of a temperature: the sum of (dE / T)^2 over accepted uphill flips, per
variable and sweep. It follows the specific heat, but needs no equilibrium and little sampling, and it
has no units. The ends lie at fixed shares of its peak.
"""

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.tempering import state as column

_HOT_HEAT, _COLD_HEAT = 0.85, 0.12  # of the peak: nearly as active as it gets, and nearly frozen
_MELTED = 0.2  # of the energy between the survey's ends
_STILL_HEAT = 20  # summed over the variables
_LONGEST_STEP_DOWN = 0.7
_NOISY_HEAT = 10  # summed over the variables
_THERMAL_SHARE = 0.15  # of the cost above its bound
_FROZEN = 3  # a weight no longer stirs at a temperature this many times smaller
_DEEPEST_DROP = 1000


def heat(model: Model, seen: np.ndarray) -> np.ndarray:
    return seen[:, column.HEAT] / column.COARSE_PARTS / seen[:, column.SAMPLES] / max(model.size, 1)


def hot_end(model: Model, temperatures: np.ndarray, seen: np.ndarray) -> float:
    """From a survey that spans all the instance's scales."""
    heats = _smoothed(heat(model, seen))
    # A few large weights add little heat, yet the ladder must melt them too.
    energy = np.minimum.accumulate((seen[:, column.ENERGY] / seen[:, column.SAMPLES])[::-1])[::-1]
    melted = _first_crossing(temperatures, energy - energy[0], _MELTED * np.ptp(energy))
    return max(_first_crossing(temperatures, heats, _HOT_HEAT * heats.max()), melted)


def cold_end(model: Model, temperatures: np.ndarray, seen: np.ndarray, hottest: float) -> float:
    heats = _smoothed(heat(model, seen))
    level = _COLD_HEAT * heats[temperatures <= max(hottest, temperatures[0])].max()
    if heats[0] > level:  # below the ladder
        return float(temperatures[0] * max((level / heats[0]) ** 0.5, _LONGEST_STEP_DOWN))
    crossing = _first_crossing(temperatures, heats, level)
    # A large instance goes further down, or its coldest copies would still hold many excitations.
    still = _first_crossing(temperatures, heats, _STILL_HEAT / model.size) * (
        heats[0] * model.size < _STILL_HEAT
    )
    return min(max(min(crossing, still), _LONGEST_STEP_DOWN * crossing), hottest / 2)


def below_small_weights(
    model: Model, temperatures: np.ndarray, seen: np.ndarray, excess: np.ndarray, coldest: float
) -> float:
    """A lower cold end, if at `coldest` much of the cost is still the noise of weights smaller than it.

    Where weights span a wide range the heat peaks on the large ones, though a good solution pays only
    small ones. `excess` is each temperature's mean energy above the bound.
    """
    heats = _smoothed(heat(model, seen)) * model.size
    level = min(int(np.searchsorted(temperatures, coldest)), len(temperatures) - 1)
    if np.interp(coldest, temperatures, heats) < _NOISY_HEAT:
        return coldest
    # Such a specific heat grows as T does, so the thermal energy is half their product.
    is_quiet = temperatures * heats / 2 < _THERMAL_SHARE * excess
    if is_quiet[level]:
        return coldest
    smallest = np.abs(model.soft[model.soft != 0]).astype(float).min(initial=np.inf)
    warmest_quiet = temperatures[:level][is_quiet[:level]].max(initial=0)
    return float(min(max(warmest_quiet, smallest / _FROZEN, coldest / _DEEPEST_DROP), coldest))


def _smoothed(values: np.ndarray) -> np.ndarray:
    padded = np.concatenate([values[:1], values, values[-1:]])  # np.pad takes 4% of an easy solve
    return np.convolve(padded, [0.15, 0.7, 0.15], "valid")


def _first_crossing(temperatures: np.ndarray, values: np.ndarray, level: float) -> float:
    index = int(np.argmax(values >= level))
    if not index:
        return float(temperatures[0] if values[0] >= level else temperatures[-1])
    around = slice(index - 1, index + 1)
    return float(np.exp(np.interp(level, values[around], np.log(temperatures[around]))))
