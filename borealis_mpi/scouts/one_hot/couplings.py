"""A model's pairs in the form in which penalties are easiest to recognise."""

from dataclasses import dataclass

import numpy as np

from borealis_mpi.model.model import Structure
from borealis_mpi.problems.ragged import ranges, sum_by_row

_LEAST_REPULSION = 0.25  # the sum of the couplings over that of their sizes; random signs give about 0


@dataclass(frozen=True)
class Couplings:
    """Rows of couplings as reals, with both directions of each."""

    start: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray
    pulls: np.ndarray  # what turning a variable on costs with all the others at a half

    @classmethod
    def of(cls, structure: Structure, coefficients: np.ndarray) -> "Couplings":
        linear, weights, _ = structure.split(coefficients.astype(float))
        start = structure.neighbour_start.astype(np.intp)
        sources = np.repeat(np.arange(len(linear)), np.diff(start))
        pulls = linear + sum_by_row(start, weights) / 2
        return cls(start, sources, structure.neighbours.astype(np.intp), weights, pulls)

    @property
    def size(self) -> int:
        return len(self.pulls)

    def row(self, variable: int) -> tuple[np.ndarray, np.ndarray]:
        """Its neighbours, and its couplings to them."""
        links = slice(self.start[variable], self.start[variable + 1])
        return self.targets[links], self.weights[links]

    def links_of(self, variables: np.ndarray) -> np.ndarray:
        return ranges(self.start[variables], self.start[variables + 1] - self.start[variables])

    def between(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """A block of the coupling matrix."""
        links, order = self.links_of(rows), np.argsort(columns)
        places = order[np.searchsorted(columns[order], self.targets[links]) % len(columns)]
        owners = np.repeat(np.arange(len(rows)), self.start[rows + 1] - self.start[rows])
        is_inside, block = columns[places] == self.targets[links], np.zeros((len(rows), len(columns)))
        block[owners[is_inside], places[is_inside]] = self.weights[links[is_inside]]
        return block

    def linear(self) -> np.ndarray:
        """What turning a variable on costs with all the others off."""
        return self.pulls - np.bincount(self.sources, self.weights, self.size) / 2

    def largest_in_rows(self, values: np.ndarray) -> np.ndarray:
        """Of a value for each link."""
        largest, has_links = np.zeros(self.size), np.diff(self.start) > 0
        largest[has_links] = np.maximum.reduceat(values, self.start[:-1][has_links])
        return largest

    def are_repulsive(self) -> bool:
        """Whether turning one variable on mostly makes others dearer, as under a squared penalty."""
        signs = np.where(self.pulls < 0, -1.0, 1.0)
        turned = signs[self.targets]
        turned *= self.weights
        total = signs @ sum_by_row(self.start, turned)
        return bool(total > _LEAST_REPULSION * np.abs(turned, out=turned).sum())

    def with_off(self, variable: int) -> "Couplings":
        """With one variable held off, and so uncoupled."""
        pulls, (neighbours, row) = self.pulls.copy(), self.row(variable)
        pulls[neighbours] -= row / 2
        weights = np.where((self.sources == variable) | (self.targets == variable), 0, self.weights)
        return Couplings(self.start, self.sources, self.targets, weights, pulls)

    def turned(self, is_turned: np.ndarray) -> "Couplings":
        """With on and off exchanged for some variables."""
        signs = np.where(is_turned, -1.0, 1.0)
        weights = self.weights * signs[self.sources] * signs[self.targets]
        return Couplings(self.start, self.sources, self.targets, weights, self.pulls * signs)
