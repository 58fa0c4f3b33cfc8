"""How a run's objective and bound moved with time."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

Columns = dict[str, np.ndarray]
UNKNOWN_FINDER = "not recorded"  # in files of format 2
# The groups of a results file. The first column of each is its axis.
GROUPS: dict[str, dict[str, type]] = {
    "trace": {"sweep": np.int64, "seconds": np.float64, "objective": np.float64, "found_by": object},
    "bounds": {"seconds": np.float64, "bound": np.float64},
}


class Gain(NamedTuple):
    sweep: int
    seconds: float
    objective: float
    found_by: str


class Bound(NamedTuple):
    seconds: float
    bound: float


class Course(NamedTuple):
    maximize: bool = False
    gains: tuple[Gain, ...] = ()
    bounds: tuple[Bound, ...] = ()

    @classmethod
    def of(cls, maximize: bool, groups: Mapping[str, Columns]) -> "Course":
        gains, bounds = (
            zip(*(groups[group][name].tolist() for name in columns), strict=True) if group in groups else ()
            for group, columns in GROUPS.items()
        )
        return cls(maximize, tuple(map(Gain._make, gains)), tuple(map(Bound._make, bounds)))

    def groups(self) -> dict[str, Columns]:
        return {
            group: {
                name: np.array([getattr(entry, name) for entry in entries], dtype)
                for name, dtype in columns.items()
            }
            for (group, columns), entries in zip(GROUPS.items(), (self.gains, self.bounds), strict=True)
        }
