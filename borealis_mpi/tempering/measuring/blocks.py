"""Blocks of sweeps that lengthen with the run, so that a bounded number of them covers its later half."""

from typing import NamedTuple

import numpy as np

_SHORTEST = 16


class Blocks(NamedTuple):
    origin: int  # the sweep after which the first block begins
    per_doubling: int  # a power of two

    def bounds(self, first: int, last: int) -> np.ndarray:
        """The sweep before the block that holds `first`, then each end up to the block that holds `last`."""
        before = first - 1 - self.origin
        bounds = [before - before % self._length(before)]
        while bounds[-1] < last - self.origin:
            bounds.append(bounds[-1] + self._length(bounds[-1]))
        return self.origin + np.array(bounds)

    def later_half(self, sweep: int) -> np.ndarray:
        """The bounds of the blocks that reach into it. The last block is cut short at `sweep`."""
        return np.minimum(self.bounds((self.origin + sweep) // 2 + 1, sweep), sweep)

    def _length(self, elapsed: int) -> int:
        return max((1 << elapsed.bit_length()) // (2 * self.per_doubling), _SHORTEST)
