"""The histogram of the overlap over the later half of a run."""

import numpy as np

from borealis_mpi.tempering.measuring.blocks import Blocks

_MOST_BINS = 129  # odd, so that q and -q fall into mirrored bins
_BLOCKS_PER_DOUBLING = 8


class OverlapHistogram:
    """Summed over the ladders, and kept in a few blocks of sweeps, from which errors follow."""

    def __init__(self, size: int, temperatures: int, origin: int) -> None:
        self._size, self.blocks = size, Blocks(origin, _BLOCKS_PER_DOUBLING)
        self.counts = np.zeros((0, temperatures, min(size + 1, _MOST_BINS)), np.int64)

    def add(self, first: int, last: int, counts: np.ndarray) -> None:
        """`counts` begins with the block that holds sweep `first`."""
        bounds = self.blocks.bounds(first, last)
        earlier, counts = self.counts, counts[: len(bounds) - 1]
        if bounds[0] < first - 1:
            counts[0] += earlier[-1]
            earlier = earlier[:-1]
        self.counts = np.concatenate([earlier, counts])[1 - len(self.blocks.later_half(last)) :]

    def datasets(self, sweep: int) -> dict[str, np.ndarray]:
        """Of /statistics."""
        size, agreeing = self._size, np.arange(self._size + 1)
        bins = (2 * agreeing + 1) * self.counts.shape[-1] // (2 * size + 2)  # as the kernel has it
        values = np.bincount(bins)
        return {
            "block": self.blocks.later_half(sweep)[1:],
            "overlap": np.bincount(bins, 2 * agreeing - size) / values / max(size, 1),
            "overlap_bin_width": 2 * values / max(size, 1),
            "overlap_histogram": self.counts,
        }
