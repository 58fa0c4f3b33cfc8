"""A solution that another program has listed by name."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from borealis_mpi.formats.solutions.ids import Entry, Ids
from borealis_mpi.formats.solutions.table import nearest_value
from borealis_mpi.formats.text.tokens import exact_number, is_number, quoted, real_number
from borealis_mpi.problems.base import Number

Value = tuple[int, str, object]  # a line's number or 0, a name, and its value as text or from JSON


@dataclass(frozen=True)
class Listed:
    values: list[Value]
    objective: object = None
    omits_zeros: bool = False

    def assignment(self, ids: Ids) -> np.ndarray:
        return ids.assign(self._entries(ids), complete=not self.omits_zeros)

    def _entries(self, ids: Ids) -> Iterator[Entry]:
        seen, named = set(), {name for _, name, _ in self.values}
        zeros = [(0, name, 0) for name in ids.integers if self.omits_zeros and name not in named]
        for line, name, given in [*self.values, *zeros]:
            if ids.takes_number(name):
                yield from ids.number_entries(line, name, str(given))
                continue
            number = number_in({"true": 1, "false": 0}.get(str(given).lower(), given))
            if number is None or (value := nearest_value(number)) is None:
                raise ids.error(
                    line, f"the value of {quoted(name)} must be 0 or 1, or +1 or -1, not {quoted(str(given))}"
                )
            seen.add(value)
            if seen >= {0, -1}:
                raise ids.error(line, "the values hold both 0 and -1; use one for false")
            yield line, ids.without_prefix(name), value > 0


def number_in(value: object) -> Number | None:
    """The finite number that a text or a JSON value gives."""
    word = str(value)
    return exact_number(word) if is_number(word) and abs(real_number(word)) <= 1e300 else None
