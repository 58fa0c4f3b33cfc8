"""Which equations to break, when not all can hold: information-set decoding, one pivot at a time.

A cycle is a set of equations in which every variable cancels. It is odd if their parities do not, and then
an odd number of them must break. After Lee and Brickell, and Canteaut and Chabaud.
"""

import numpy as np

_BITS = (np.arange(256) >> np.arange(8)[:, None] & 1).astype(float)  # bit by byte
_PIVOT, _BYTES_PER_UNIT, _PRICING, _PRICED_BYTE = 9_000, 4, 28_000, 2  # work


class Tableau:
    """Each cycle has one equation that is in no other, its `own`. Those of the odd cycles are broken."""

    def __init__(self, cycles: list[int], is_odd: list[bool], weights: np.ndarray) -> None:
        """`cycles` has each equation's as bits, from the lightest equation to the heaviest."""
        count = max(cycles).bit_length()
        odd, length = 0, (count + 7) // 8
        for bits, flag in zip(cycles, is_odd, strict=True):
            odd ^= bits * flag
        packed = b"".join(bits.to_bytes(length, "little") for bits in [*cycles, odd])
        self._table = np.frombuffer(packed, np.uint8).reshape(-1, length).T.copy()  # the last column is `odd`
        self._weights, self._own_weights = weights, np.zeros(8 * length)
        self._offsets = 256 * np.arange(length)[:, None]
        self.own = np.zeros(count, np.int64)  # meaningless until each cycle has had a pivot
        self.pivot_work = _PIVOT + self._table.size // _BYTES_PER_UNIT
        self.pricing_work = _PRICING + _PRICED_BYTE * self._table.size

    def members(self, cycle: int) -> np.ndarray:
        return (self._table[cycle >> 3, :-1] & 1 << (cycle & 7) != 0).nonzero()[0]

    def pivot(self, cycle: int, equation: int) -> None:
        """Make this member the cycle's own, by adding the cycle to the others that hold it."""
        byte, bit = divmod(cycle, 8)
        others = self._table[:, equation].copy()
        others[byte] ^= 1 << bit
        self._table ^= others[:, None] * (self._table[byte] >> bit & 1)
        self.own[cycle], self._own_weights[cycle] = equation, self._weights[equation]

    def shift(self, random: np.random.Generator, temperature: float) -> None:
        """Give a random cycle a new equation of its own, chosen by Boltzmann's weights."""
        members = self.members(cycle := int(random.integers(len(self.own))))
        keys = self._weights[members] - temperature * random.gumbel(size=len(members))
        self.pivot(cycle, members[keys.argmin()])

    def odd_cycles(self, also_broken: int | None = None) -> np.ndarray:
        odd = self._table[:, -1] if also_broken is None else self._table[:, -1] ^ self._table[:, also_broken]
        return np.unpackbits(odd, bitorder="little").nonzero()[0]

    def prices(self) -> np.ndarray:
        """For each equation, the weight that is broken if it is broken as well and the cycles' own adapt."""
        by_byte = self._own_weights.reshape(-1, 8) @ _BITS
        odd = self._table[:, :-1] ^ self._table[:, -1:]
        return self._weights + by_byte.take(odd + self._offsets).sum(axis=0)
