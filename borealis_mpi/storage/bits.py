"""Many assignments, which are a byte a variable in a file but a bit in memory."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

SEARCHED = 2  # in a template
_MOST_UNPACKED = 1 << 23  # bytes at a time


class PackedBits(NamedTuple):
    packed: np.ndarray  # three axes; along the last, the searched variables, 8 to a byte
    template: np.ndarray  # by variable: SEARCHED, or else the value that it has in every assignment

    @classmethod
    def read(cls, dataset: Any, template: np.ndarray) -> "PackedBits":
        searched = np.flatnonzero(template == SEARCHED)
        bits = cls(np.empty((*dataset.shape[:-1], -(-len(searched) // 8)), np.uint8), template)
        for part in bits._parts():
            bits.packed[part] = np.packbits(dataset[part].take(searched, axis=-1), axis=-1)
        return bits

    def write(self, group: Any, name: str) -> None:
        dataset = group.create_dataset(name, (*self.packed.shape[:-1], len(self.template)), np.uint8)
        for part in self._parts():
            dataset[part] = self._replace(packed=self.packed[part]).unpacked()

    def unpacked(self) -> np.ndarray:
        is_searched = self.template == SEARCHED
        values = np.unpackbits(self.packed, axis=-1, count=int(is_searched.sum()))
        if is_searched.all():
            return values
        whole = np.tile(self.template, (*values.shape[:-1], 1))
        whole[..., is_searched] = values
        return whole

    def _parts(self) -> Iterator[tuple[int, slice]]:
        (outer, inner, _), size = self.packed.shape, len(self.template)
        step = max(_MOST_UNPACKED // max(size, 1), 1)
        for index in range(outer if size else 0):
            yield from ((index, slice(start, start + step)) for start in range(0, inner, step))
