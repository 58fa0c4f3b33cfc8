"""The best that a rank knows of the relaxation of its whole model."""

import math

import numpy as np

from borealis_mpi.model.matrix import Matrix
from borealis_mpi.model.model import Model
from borealis_mpi.model.normalise import are_true
from borealis_mpi.scouts.linear.first_order import FirstOrder
from borealis_mpi.scouts.linear.linearising import linearised
from borealis_mpi.scouts.linear.program import Prices, Program


class Relaxed:
    """Any scout may read `context.shared(Relaxed)`. Its arrays are None until known, and then only replaced.

    The first columns and rows are those of `matrix_of`. Prices are in the model's units of cost. A dual is
    positive where its row's lower limit binds.
    """

    values: np.ndarray | None = None  # by column
    reduced: np.ndarray | None = None  # by column
    duals: np.ndarray | None = None  # by row
    bound: float = -math.inf  # safe
    is_solved = False  # or else the arrays are approximate
    program: Program
    prices: Prices  # those that gave the bound
    first_order: FirstOrder | None = None

    def __init__(self, model: Model) -> None:
        self._model = model

    def set_up(self, matrix: Matrix) -> FirstOrder:
        self.program, self._products = linearised(self._model, matrix)
        rows, columns = self.program.shape
        self.first_order = FirstOrder(self.program, np.zeros(columns), np.zeros(rows))
        return self.first_order

    def take(self, values: np.ndarray, duals: np.ndarray) -> np.ndarray:
        """Learn from any estimate, with duals in the program's weights. Returns its reduced costs."""
        program, prices = self.program, self.program.prices(duals)
        self.values, self.duals = values, duals * 2.0**program.shift
        self.reduced = prices.reduced * 2.0 ** (program.shift - prices.bits)
        if (bound := program.lowest_cost(prices)) >= self.bound:
            self.bound, self.prices = bound, prices
        self.try_ray(duals)  # with no solution, they grow along one
        return self.reduced

    def try_ray(self, ray: np.ndarray) -> None:
        if self.program.prices(ray, has_costs=False).bound > 0:
            self.bound = math.inf

    def columns_of(self, assignment: np.ndarray) -> np.ndarray:
        return np.concatenate([assignment, are_true(self._products, assignment)])
