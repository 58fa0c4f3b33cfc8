"""Large arrays of 0 and 1, which are bytes in a file but bits in memory."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

_MOST_UNPACKED = 1 << 23  # bytes at a time


class PackedBits(NamedTuple):
    packed: np.ndarray  # three axes; along the last, 8 values to a byte
    size: int  # the values along the last axis

    @classmethod
    def read(cls, dataset: Any) -> "PackedBits":
        *shape, size = dataset.shape
        bits = cls(np.empty((*shape, -(-size // 8)), np.uint8), size)
        for part in bits._parts():
            bits.packed[part] = np.packbits(dataset[part], axis=-1)
        return bits

    def write(self, group: Any, name: str) -> None:
        dataset = group.create_dataset(name, (*self.packed.shape[:-1], self.size), np.uint8)
        for part in self._parts():
            dataset[part] = np.unpackbits(self.packed[part], axis=-1, count=self.size)

    def unpacked(self) -> np.ndarray:
        return np.unpackbits(self.packed, axis=-1, count=self.size)

    def _parts(self) -> Iterator[tuple[int, slice]]:
        outer, inner, _ = self.packed.shape
        step = max(_MOST_UNPACKED // max(self.size, 1), 1)
        for index in range(outer if self.size else 0):
            yield from ((index, slice(start, start + step)) for start in range(0, inner, step))
