"""Rows of statistics: where they end, and their values in the objective's units."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from borealis_mpi.kernels import state as column

_FIRST_LENGTH, _ROWS_PER_DOUBLING = 100, 1000


class Tallies(NamedTuple):
    """Consecutive rows as the kernels summed them."""

    bounds: np.ndarray  # one more than the rows
    sums: np.ndarray  # rows x rungs x columns
    step: float  # the chains' unit of energy, in the objective's units
    hard_weight: float


@dataclass
class Rows:
    """The row being filled, and finished ones that wait to be stored."""

    every: int | None
    start: int
    finished: int
    open_row: np.ndarray
    waiting: list[Tallies] = field(default_factory=list)

    def bounds(self, last: int) -> np.ndarray:
        """The open row's start, then each row's end, up to the row that holds sweep `last`."""
        bounds = [self.start]
        while bounds[-1] < last:
            # Rows that lengthen keep the file small however long the run.
            doublings = (self.finished + len(bounds) - 1) // _ROWS_PER_DOUBLING
            bounds.append(bounds[-1] + (self.every or _FIRST_LENGTH << doublings))
        return np.array(bounds)

    def absorb(self, tallies: Tallies, sweep: int, empty: np.ndarray) -> None:
        complete = int(np.searchsorted(tallies.bounds, sweep, side="right")) - 1
        if complete:
            self.waiting.append(
                tallies._replace(bounds=tallies.bounds[: complete + 1], sums=tallies.sums[:complete])
            )
        self.start, self.finished = int(tallies.bounds[complete]), self.finished + complete
        self.open_row = tallies.sums[complete].copy() if complete < len(tallies.sums) else empty

    def rescale_open_row(self, ratio: float) -> None:
        self.open_row[:, [column.ENERGY_MIN, column.ENERGY]] *= ratio
        self.open_row[:, column.ENERGY_SQUARED] *= ratio**2


def combined(tallies: list[np.ndarray]) -> np.ndarray:
    """The ranks' tallies of the same rows as one."""
    total = tallies[0]
    for tally in tallies[1:]:
        lowest = np.minimum(total[..., column.ENERGY_MIN], tally[..., column.ENERGY_MIN])
        total = total + tally
        total[..., column.ENERGY_MIN] = lowest
    return total


def statistics(parts: list[Tallies], ladders: int, size: int, base: float) -> dict[str, np.ndarray]:
    """The datasets of /statistics. A mean of nothing is NaN."""
    sums = np.concatenate([part.sums for part in parts])
    sums = np.moveaxis(sums.reshape(len(sums), ladders, -1, column.TALLY_COLUMNS), -1, 0)
    lengths = np.concatenate([np.diff(part.bounds) for part in parts])
    counts = [len(part.sums) for part in parts]
    step = np.repeat([part.step for part in parts], counts)[:, None, None]
    samples = sums[column.SAMPLES]
    with np.errstate(all="ignore"):
        mean = sums[column.ENERGY] / samples
        variance = np.maximum(sums[column.ENERGY_SQUARED] / samples - mean**2, 0) * step**2
        energy = base + step * mean
        overlaps = sums[column.OVERLAP_SAMPLES] * size
        return {
            "sweep": np.concatenate([part.bounds[1:] for part in parts]),
            "length": lengths,
            "hard_weight": np.repeat([part.hard_weight for part in parts], counts),
            "energy_mean": energy,
            "energy_square_mean": variance + energy**2,
            "energy_variance": variance,
            "energy_min": base + step * sums[column.ENERGY_MIN],
            "metropolis_acceptance": sums[column.FLIPS] / samples / size,
            "swap_attempts": sums[column.SWAP_TRIES],
            "swap_acceptance": sums[column.SWAPS] / sums[column.SWAP_TRIES],
            "cluster_moves": sums[column.CLUSTER_MOVES],
            "cluster_size_mean": sums[column.CLUSTER_SIZE] / sums[column.CLUSTER_MOVES],
            "cluster_share": sums[column.CLUSTER_SHARE] / sums[column.CLUSTER_ROUNDS] / column.PARTS,
            "overlap_mean": sums[column.OVERLAP] / overlaps,
            "overlap_absolute_mean": sums[column.OVERLAP_ABSOLUTE] / overlaps,
            "overlap_square_mean": sums[column.OVERLAP_SQUARED] / overlaps / size,
            "overlap_fourth_mean": sums[column.OVERLAP_FOURTH] / overlaps / float(size) ** 3,
            "flow_up": sums[column.RISING],
            "flow_down": sums[column.FALLING],
            "round_trips": sums[column.ROUND_TRIPS, :, :, 0],
        }
