"""Gaussian elimination of a sparse system over GF(2), with Python's whole numbers as rows of bits.

It is structured, after LaMacchia and Odlyzko. Most variables follow one by one from a few that are set
aside, and only those few need dense elimination: about 4% on random clauses of three.
"""

from collections.abc import Sequence

from borealis_mpi.scouts.stepping import Steps

_MOST_BITS = 2**30  # of the dense rows together, which is 140 MB
_ROW, _LITERAL, _XOR, _BITS_PER_UNIT = 500, 200, 90, 40  # work


class Elimination:
    """It picks a basis of the rows, which can then be given any parities. Call `factorise` first."""

    def __init__(self, rows: Sequence[tuple[int, ...]], size: int) -> None:
        self._rows, self._size = rows, size
        self._leaves: list[tuple[int, int]] = []  # a row, and a variable that no later row holds
        self._chain: list[tuple[int, int]] = []  # a row, and its variable that no earlier row holds
        self._aside: list[int] = []  # variables
        self._dense: list[int] = []  # the other rows of the basis
        # By their highest bit. The high half names variables set aside, and the low half dense rows.
        self._pivots: dict[int, int] = {}
        self.redundant: list[int] = []  # the rows outside the basis
        self._sums: list[int] = []  # for the first of those, the dense rows that it depends on

    def factorise(self, most_cycles: int) -> Steps[bool]:
        """False if it would take too much memory. `cycles` will serve up to so many redundant rows."""
        uses: list[list[int]] = [[] for _ in range(self._size)]
        yield _ROW * self._size
        for row, variables in enumerate(self._rows):
            for variable in variables:
                uses[variable].append(row)
            yield _row_work(variables)
        unknowns = yield from self._peel(uses)
        left = yield from self._triangulate(uses, unknowns)
        del uses
        width = len(self._aside)
        if width * (len(self._chain) + 4 * width) > _MOST_BITS:
            return False
        masks = [0] * self._size
        for bit, variable in enumerate(self._aside):
            masks[variable] = 1 << bit
        for row, variable in self._chain:
            masks[variable] = self._sum(row, masks)
            yield _row_work(self._rows[row], width)
        pivots = self._pivots
        for row in left:
            if len(pivots) == width and len(self.redundant) >= most_cycles:
                self.redundant.append(row)
                continue
            bits, steps = self._sum(row, masks) << width, 0
            while pivot := pivots.get(bits.bit_length()):
                bits, steps = bits ^ pivot, steps + 1
            if bits >> width:
                pivots[bits.bit_length()] = bits | 1 << len(self._dense)
                self._dense.append(row)
            else:
                self.redundant.append(row)
                self._sums += [bits] * (len(self._sums) < most_cycles)
            yield _row_work(self._rows[row], width) + steps * (_XOR + width // _BITS_PER_UNIT)
        return True

    def solve(self, is_odd: Sequence[int], values: list[int]) -> Steps[None]:
        """Change the values until the basis has these parities. Variables that are free keep theirs."""
        yield from self._substitute(self._chain, is_odd, values)
        width, bits = len(self._aside), 0
        for bit, row in enumerate(self._dense):
            bits |= (self._sum(row, values) ^ is_odd[row]) << bit
            yield _row_work(self._rows[row], width)
        for length in sorted(self._pivots):
            if (self._pivots[length] & bits).bit_count() & 1:
                bits |= 1 << length - 1
                values[self._aside[length - 1 - width]] ^= 1
            yield _ROW + 4 * width // _BITS_PER_UNIT
        yield from self._substitute(self._chain + self._leaves[::-1], is_odd, values)

    def cycles(self) -> Steps[dict[int, int]]:
        """Cycle c is redundant row c and the basis rows that sum to it. Returns them by row, as bits."""
        cycles = dict.fromkeys(self._dense, 0)
        for cycle, (own, bits) in enumerate(zip(self.redundant, self._sums, strict=True)):
            cycles[own] = flag = 1 << cycle
            for row, digit in zip(self._dense, f"{bits:b}"[::-1], strict=False):
                if digit == "1":
                    cycles[row] |= flag
            yield _ROW + _XOR * bits.bit_length()
        uncancelled = [0] * self._size
        for row, own in [*((row, -1) for row in cycles), *reversed(self._chain)]:
            bits = cycles.setdefault(row, uncancelled[own])
            for variable in self._rows[row]:
                uncancelled[variable] ^= bits
            yield _row_work(self._rows[row], len(self.redundant))
        return {row: bits for row, bits in cycles.items() if bits}

    def _peel(self, uses: list[list[int]]) -> Steps[list[int]]:
        """Take off each row that has a variable to itself. Returns the rows' lengths, with 0 for those."""
        lengths, degrees = list(map(len, self._rows)), list(map(len, uses))
        lonely = [variable for variable, degree in enumerate(degrees) if degree == 1]
        for variable in lonely:
            for row in uses[variable]:
                if lengths[row]:
                    self._leaves.append((row, variable))
                    lengths[row] = 0
                    for other in self._rows[row]:
                        degrees[other] -= 1
                        if degrees[other] == 1:
                            lonely.append(other)
                    yield 2 * _row_work(self._rows[row])
        return lengths

    def _triangulate(self, uses: list[list[int]], unknowns: list[int]) -> Steps[list[int]]:
        """Solve rows with one unknown, setting aside the busiest variable when there is none.

        Returns the rows that are left with no unknown of their own.
        """
        ready = [row for row, count in enumerate(unknowns) if count == 1]
        busiest = sorted(range(self._size), key=lambda variable: len(uses[variable]))
        is_known, left = [False] * self._size, list[int]()
        yield _ROW * self._size
        while ready or busiest:
            if not ready:
                row, variable = -1, busiest.pop()
                if is_known[variable] or not any(unknowns[each] for each in uses[variable]):
                    continue
                self._aside.append(variable)
            elif unknowns[row := ready.pop()]:
                variable = next(each for each in self._rows[row] if not is_known[each])
                self._chain.append((row, variable))
            else:
                continue
            is_known[variable] = True
            for other in uses[variable]:
                if unknowns[other]:
                    unknowns[other] -= 1
                    if unknowns[other] == 1:
                        ready.append(other)
                    elif not unknowns[other] and other != row:
                        left.append(other)
            yield 3 * _row_work(uses[variable])
        return left

    def _substitute(
        self, steps: list[tuple[int, int]], is_odd: Sequence[int], values: list[int]
    ) -> Steps[None]:
        for row, variable in steps:
            values[variable] ^= self._sum(row, values) ^ is_odd[row]
            yield _row_work(self._rows[row])

    def _sum(self, row: int, values: list[int]) -> int:
        total = 0
        for variable in self._rows[row]:
            total ^= values[variable]
        return total


def _row_work(members: Sequence[int], width: int = 0) -> int:
    return _ROW + len(members) * (_LITERAL + width // _BITS_PER_UNIT)
