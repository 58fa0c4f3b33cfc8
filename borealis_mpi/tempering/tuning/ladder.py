"""The ladder as the user gave it, and the first guess at what they left out."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.model.model import Model
from borealis_mpi.problems.ragged import lengths_of

_FARTHEST = 1e100  # a temperature over the unit of the weights
_SMALL_SHARE = 0.05  # of the weights, which the survey's cold end need not freeze
FIRST_COUNT = 16  # one vector of 32 lanes
_LARGE_SIZE = 5000  # starts with two vectors, because copies added later are only duplicates


@dataclass(frozen=True)
class Wish:
    """The parts of a ladder that the user fixed, in the model's units. Tuning leaves them alone."""

    coldest: float | None
    hottest: float | None
    count: int | None
    spacing: str | None

    @classmethod
    def of(cls, settings: Settings, unit: float) -> "Wish":
        coldest, hottest = (
            None if end is None else end / unit for end in (settings.coldest, settings.hottest)
        )
        for end in (coldest, hottest, *(value / unit for value in settings.temperatures or ())):
            if end is not None and not 1 / _FARTHEST < end < _FARTHEST:
                raise InputError(
                    f"the ladder's temperature {end * unit:.3g} is out of all scale with the weights"
                )
        return cls(coldest, hottest, settings.count, settings.spacing)

    def ends(self, coldest: float, hottest: float) -> tuple[float, float]:
        """A proposed range, with the fixed ends put in and the free ones kept clear of them."""
        hottest = self.hottest or max(hottest, 1.2 * (self.coldest or 0))
        return self.coldest or min(coldest, hottest / 1.2), hottest


def given_ladder(settings: Settings) -> np.ndarray:
    """A full ladder, in the objective's units."""
    if settings.temperatures is not None:
        return np.array(settings.temperatures, float)
    assert settings.coldest and settings.hottest and settings.count
    return spaced(settings.coldest, settings.hottest, settings.count, settings.spacing or "linear")


def spaced(coldest: float, hottest: float, count: int, spacing: str) -> np.ndarray:
    if spacing != "geometric":
        return np.linspace(float(coldest), float(hottest), count)
    # As np.geomspace gives them, in a quarter of its time.
    low, high = np.log10(float(coldest)), np.log10(float(hottest))
    values = np.power(10.0, np.arange(count) * ((high - low) / max(count - 1, 1)) + low)
    values[-1], values[0] = hottest, coldest
    return values


def coarsened(temperatures: np.ndarray) -> np.ndarray:
    """Without the last bits, which depend on the order in which the ranks' tallies were summed."""
    mantissas, exponents = np.frexp(temperatures)
    return np.ldexp(mantissas.astype(np.float32).astype(float), exponents)


def survey_ladder(model: Model, penalty: Fraction, ceiling: float, wish: Wish) -> np.ndarray:
    """From where the small weights are frozen to where the largest flip energies no longer matter."""
    smallest = _small_weight(model) or float(penalty)
    coefficients = model.soft.astype(float)
    if model.hard_magnitude:
        coefficients += float(penalty) * model.hard.astype(float)
    largest = _flip_energies(model, coefficients).max(initial=smallest)
    count = wish.count or FIRST_COUNT * (2 if model.size >= _LARGE_SIZE else 1)
    if count == 1:
        return np.array([wish.coldest or wish.hottest or largest / 8])
    return spaced(*wish.ends(min(smallest / 20, ceiling / 5), min(largest, 2 * ceiling)), count, "geometric")


def _small_weight(model: Model) -> float:
    """0 if there is no soft weight."""
    weights = model.soft[model.soft != 0]
    if not len(weights):
        return 0.0
    place = int((len(weights) - 1) * _SMALL_SHARE)
    np.abs(weights, out=weights).partition(place)
    return float(weights[place])


def _flip_energies(model: Model, coefficients: np.ndarray) -> np.ndarray:
    """Roughly each variable's root mean square flip energy in a random assignment."""
    structure, size = model.structure, model.size
    linear, couplings, weights = structure.split(coefficients)
    mean = linear + np.bincount(structure.neighbours, couplings, size) / 2
    squares = mean**2 + np.bincount(structure.neighbours, couplings**2, size) / 4
    if len(weights):
        lengths = lengths_of(structure.term_start).astype(np.int64)
        chance = np.where(structure.term_is_parity, 1.0, 0.5 ** (lengths - 1))  # that a term feels the flip
        squares += np.bincount(structure.term_literals >> 1, (chance * weights**2).repeat(lengths), size)
    return np.sqrt(squares)
