"""Rows of statistics: where they end, and their values in the objective's units."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from borealis_mpi.tempering import state as column

FIRST_LENGTH = 100
MOST_ROWS_PER_DOUBLING, _FEWEST_ROWS_PER_DOUBLING = 1000, 8
_RUNG_ROWS_PER_DOUBLING = 64_000  # about 12 MB of results


def empty_tally(*shape: int) -> np.ndarray:
    tally = np.zeros((*shape, column.TALLY_COLUMNS))
    tally[..., column.ENERGY_MIN] = np.inf
    return tally


def rows_per_doubling(ladders: int, rungs: int) -> int:
    """With many ladders each row is large, so rows lengthen sooner."""
    affordable = _RUNG_ROWS_PER_DOUBLING // rungs if ladders > 1 else MOST_ROWS_PER_DOUBLING
    return min(max(affordable, _FEWEST_ROWS_PER_DOUBLING), MOST_ROWS_PER_DOUBLING)


class Entries(NamedTuple):
    """The parts of a tally that one rank wrote to, which are all that it sends."""

    rows: np.ndarray
    rungs: np.ndarray
    sums: np.ndarray

    @classmethod
    def of(cls, tally: np.ndarray, first_rung: int) -> "Entries":
        rows, rungs = np.nonzero(tally[..., column.ENERGY :].any(axis=-1))
        return cls(rows.astype(np.int32), (rungs + first_rung).astype(np.int32), tally[rows, rungs])

    def add_to(self, total: np.ndarray) -> None:
        before = total[self.rows, self.rungs]
        after = before + self.sums
        after[:, column.ENERGY_MIN] = np.minimum(
            before[:, column.ENERGY_MIN], self.sums[:, column.ENERGY_MIN]
        )
        total[self.rows, self.rungs] = after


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
    per_doubling: int
    start: int
    finished: int
    open_row: np.ndarray
    waiting: list[Tallies] = field(default_factory=list)
    first_length: int = FIRST_LENGTH

    def length_of(self, row: int) -> int:
        # Rows that lengthen keep the file small however long the run.
        return self.every or self.first_length << row // self.per_doubling

    def recover_first_length(self, origin: int, sweep: int) -> None:
        """A checkpoint does not hold it, but it follows from the rows since the sweep `origin`."""
        if self.every:
            return
        if self.finished:
            doublings, rest = divmod(self.finished, self.per_doubling)
            self.first_length = (self.start - origin) // (
                (self.per_doubling + rest << doublings) - self.per_doubling
            )
        elif sweep - self.start >= self.first_length:
            self.first_length = FIRST_LENGTH

    def bounds(self, last: int) -> np.ndarray:
        """The open row's start, then each row's end, up to the row that holds sweep `last`."""
        bounds = [self.start]
        while bounds[-1] < last:
            bounds.append(bounds[-1] + self.length_of(self.finished + len(bounds) - 1))
        return np.array(bounds)

    def absorb(self, tallies: Tallies, sweep: int) -> None:
        complete = int(np.searchsorted(tallies.bounds, sweep, side="right")) - 1
        if complete:
            self.waiting.append(
                tallies._replace(bounds=tallies.bounds[: complete + 1], sums=tallies.sums[:complete])
            )
        self.start, self.finished = int(tallies.bounds[complete]), self.finished + complete
        is_open = complete < len(tallies.sums)
        self.open_row = tallies.sums[complete].copy() if is_open else empty_tally(len(self.open_row))

    def rescale_open_row(self, ratio: float) -> None:
        self.open_row[:, [column.ENERGY_MIN, column.ENERGY]] *= ratio
        self.open_row[:, column.ENERGY_SQUARED] *= ratio**2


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
            **_moments("overlap", sums[column.OVERLAP_SAMPLES :], size),
            **_moments("magnetisation", sums[column.MAGNET_SAMPLES :], size),
            "link_overlap_mean": sums[column.LINK_OVERLAP] / sums[column.LINKS_SEEN],
            "flow_up": sums[column.RISING],
            "flow_down": sums[column.FALLING],
            "round_trips": sums[column.ROUND_TRIPS, :, :, 0],
        }


def _moments(name: str, sums: np.ndarray, size: int) -> dict[str, np.ndarray]:
    """`sums` begins with a count, and the sums of a value, its size, its square and its fourth power."""
    count = sums[0] * size
    return {
        f"{name}_mean": sums[1] / count,
        f"{name}_absolute_mean": sums[2] / count,
        f"{name}_square_mean": sums[3] / count / size,
        f"{name}_fourth_mean": sums[4] / count / float(size) ** 3,
    }
