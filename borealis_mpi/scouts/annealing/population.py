"""One round of population annealing (Hukushima and Iba): the copies cool together, and the lower ones
replace the higher."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.jit.compile import bound
from borealis_mpi.jit.vectors import aligned_zeros
from borealis_mpi.model.energy import chain_energy
from borealis_mpi.model.model import Model, tiny_model
from borealis_mpi.model.work import Work
from borealis_mpi.portfolio.search import Context, Record
from borealis_mpi.scouts.annealing import kernel
from borealis_mpi.scouts.annealing.kernel import COPIES, EXPONENTIAL_SCALE, TABLE_BITS
from borealis_mpi.scouts.annealing.layout import Layout

_TIE_COST = 1 / 16  # about the chance that a flip which costs nothing is refused
_MOST_STEPS, _FEWEST_SWEEPS_A_STEP, _LEAST_STEP_WORK = 64, 40, 400e3
_QUENCH_SHARE, _FEWEST_QUENCH_SWEEPS = 0.01, 8
_MOST_RECOMBINING = 0.1  # of the round's work
# Work, for a sweep's variable, pair and longer term's entry; for a step; and for a round's weights.
_VARIABLE, _PAIR, _TERM = 3.0, 0.55, 1.3
_STEP_WORK, _SWEEPS_A_STEP, _ROUND_WORK, _WEIGHINGS = 40e3, 6, 300e3, 8


class Recipe(NamedTuple):
    """How a round cools."""

    name: str
    power: float  # of its degree, to which a variable's temperature is in proportion
    hot: float = 1.0  # times the tuned ladder's end
    cold: float = 0.8
    # The exponent of a copy's weight, for each standard deviation of energy. So few copies would soon all
    # have one ancestor under Boltzmann's weights.
    selection: float = 0.3
    promise: float = 0.1
    least_share: float = 0.04


class Landscape:
    """What every round on a model starts from."""

    def __init__(self, model: Model) -> None:
        self.model, self.layout = model, Layout(model)
        # With a penalty equal to its lighter end's weight, a broken edge costs just what mending it does.
        # Vertices are then traded freely, and a stiffer penalty at the end mends what is broken.
        penalty = (model.hard_unit / model.unit).limit_denominator(10**6) if model.has_constraints else 1
        energy, stiff = (chain_energy(model, Fraction(penalty) * factor) for factor in (1, 2))
        self.step, self.coefficients = float(energy.step), energy.coefficients.astype(float)
        self.stiff_coefficients = stiff.coefficients * float(stiff.step / energy.step)
        self.terms, degrees = self.layout.terms(self.coefficients), self.layout.degrees(self.coefficients)
        usual = np.median(degrees[degrees > 0]) if degrees.any() else 1.0
        self.degrees = np.where(degrees > 0, degrees / usual, 1.0)
        self.sweep_work = sweep_work(model)


def sweep_work(model: Model) -> float:
    return (
        _VARIABLE * model.size + _PAIR * len(model.structure.neighbours) + _TERM * len(model.structure.uses)
    )


class Population:
    def __init__(
        self, context: Context, recipe: Recipe, ends: np.ndarray, planned: float, random: np.random.Generator
    ) -> None:
        """`ends` are the first and the last temperature, in the model's units."""
        self._context, self._selection, self._random = context, recipe.selection, random
        self._landscape = landscape = context.shared(Landscape)
        self._hottest = ends[0] / landscape.step * landscape.degrees**recipe.power
        self._true_share = 0.5 if context.model.is_symmetric else float(context.incumbent.assignment.mean())
        self._rows = landscape.layout.rows(landscape.coefficients, self._hottest, self._true_share)
        sweeps = max(int(planned / landscape.sweep_work), _FEWEST_SWEEPS_A_STEP)
        shortest = max(_FEWEST_SWEEPS_A_STEP, int(_LEAST_STEP_WORK / landscape.sweep_work))
        self._step_sweeps = max(sweeps // _MOST_STEPS, shortest)
        self._temperatures = np.linspace(1, min(ends[1] / ends[0], 1), sweeps, dtype=np.float32)
        self._table, self._energies = threshold_table(random), np.zeros(COPIES, np.int32)
        self._state = state_of(
            landscape.layout, random.integers(2, size=(context.model.size, COPIES), dtype=bool)
        )
        self._lowest, self._lowest_copy = np.inf, self._state[::COPIES].copy()
        self.sweep, self.work, self._unpaid_work = 0, 0.0, _ROUND_WORK + _weighing(context.incumbent.work)

    @property
    def is_cold(self) -> bool:
        return self.sweep == len(self._temperatures)

    def cool(self, amount: float) -> Record:
        record, self._unpaid_work, sweep_work = Record(self._unpaid_work), 0.0, self._landscape.sweep_work
        while not self.is_cold and (not record.sweeps or record.work < amount):
            count = min(self._step_sweeps - self.sweep % self._step_sweeps, int(amount / sweep_work) + 1)
            done = self._sweep(self._rows, self._temperatures[self.sweep : self.sweep + count])
            self.sweep += done.sweeps
            record.add(done)
            if self.sweep % self._step_sweeps == 0 or self.is_cold:
                record.work += self._select()
        self.work += record.work
        return record

    def finish(self) -> tuple[Incumbent, Record]:
        """Quench the copies, and recombine the lowest of them."""
        context, landscape, rows, size = self._context, self._landscape, self._rows, self._context.model.size
        count, work = max(int(_QUENCH_SHARE * self.sweep), _FEWEST_QUENCH_SWEEPS), context.incumbent.work
        record = self._sweep(rows, np.linspace(self._temperatures[-1], 0, count, dtype=np.float32))
        self._state[self._measure().argmax() :: COPIES] = self._lowest_copy
        if context.model.has_constraints:
            rows = landscape.layout.rows(landscape.stiff_coefficients, self._hottest, self._true_share)
            record.work += _weighing(work)
        record.add(self._sweep(rows, np.zeros(_FEWEST_QUENCH_SWEEPS, np.float32)))
        best, spent = Incumbent(context.incumbent.evaluator, context.settings.recombine), 0.0
        for place, lane in enumerate(self._measure().argsort()):
            copy = self._state[lane : COPIES * size : COPIES] != 0
            spent += _STEP_WORK / 2 + work.comparison + work.site * np.count_nonzero(copy != best.assignment)
            best.offer(copy, whole=not place)
            if spent > _MOST_RECOMBINING * self.work:
                break
        record.work += spent
        self.work += record.work
        return best, record

    def _sweep(self, rows: kernel.Rows, temperatures: np.ndarray) -> Record:
        kernels().cool(rows, self._state, self._table, temperatures, np.uint64(self._random.integers(2**63)))
        return Record(len(temperatures) * self._landscape.sweep_work, sweeps=len(temperatures))

    def _measure(self) -> np.ndarray:
        energies = self._energies
        kernels().measure(self._landscape.terms, self._state, energies)
        if energies[lane := energies.argmin()] < self._lowest:
            self._lowest, self._lowest_copy = energies[lane], self._state[lane::COPIES].copy()
        return energies

    def _select(self) -> float:
        """Returns its work."""
        children = children_of(self._measure(), self._selection, self._random)
        parents = np.arange(COPIES).repeat(np.maximum(children - 1, 0))
        kernels().replace(self._state, np.flatnonzero(children == 0), parents)
        return _STEP_WORK + _SWEEPS_A_STEP * self._landscape.sweep_work


def _weighing(work: Work) -> float:
    return _WEIGHINGS * work.weighing


def children_of(energies: np.ndarray, selection: float, random: np.random.Generator) -> np.ndarray:
    """How many each copy has: its expected number, rounded up or down."""
    count, weights = len(energies), np.exp(-selection * (energies - energies.min()) / (energies.std() or 1))
    marks = (random.random() + np.arange(count)) / count * weights.sum()
    return np.bincount(np.searchsorted(np.cumsum(weights)[:-1], marks, side="right"), minlength=count)


def threshold_table(random: np.random.Generator) -> np.ndarray:
    """The quantiles of -ln u, shuffled. The lowest are negative, or a flat region would oscillate."""
    count = 2**TABLE_BITS + COPIES
    values = -np.log((np.arange(count) + 0.5) / count)
    values[values < _TIE_COST] -= _TIE_COST
    return np.floor(EXPONENTIAL_SCALE * random.permutation(values)).astype(np.int16)


def state_of(layout: Layout, values: np.ndarray) -> np.ndarray:
    """From a row of bits for each variable."""
    size, state = len(values), aligned_zeros((layout.state_rows, COPIES), np.int8)
    state[:size] = -values.view(np.int8)
    if len(state) > size:
        state[size : 2 * size], state[-1] = ~state[:size], -1
    return state.ravel()


class Kernels(NamedTuple):
    cool: Callable[..., None]
    measure: Callable[..., None]
    replace: Callable[..., None]


@cache
def kernels() -> Kernels:
    landscape = Landscape(tiny_model())
    rows = landscape.layout.rows(landscape.coefficients, np.ones(2), 0.5)
    state, lanes = np.zeros(0, np.int8), np.zeros(0, np.int64)
    return Kernels(
        bound(kernel.cool, rows, state, np.zeros(0, np.int16), np.zeros(0, np.float32), np.uint64(0)),
        bound(kernel.measure, landscape.terms, state, np.zeros(0, np.int32)),
        bound(kernel.replace, state, lanes, lanes),
    )
