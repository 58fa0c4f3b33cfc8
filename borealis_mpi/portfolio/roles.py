"""What a run asks for, and so which searches it has and which ranks do what."""

from pkgutil import resolve_name
from typing import NamedTuple

from borealis_mpi.config import Settings
from borealis_mpi.incumbent.incumbent import SPARE_LANES
from borealis_mpi.model.model import Model
from borealis_mpi.scouts.table import ALIASES, RESCUERS, SCOUTS

_SPLIT_SIZE = 20_000  # variables; from here on a ladder is slow enough to be worth splitting
# A large instance gets 32 temperatures: a vector of 32 lanes on each of 2 ranks, or of 16 on each of 4.
_WIDE_SPLIT, _NARROW_SPLIT = 2, 4


class Roles(NamedTuple):
    chain_ranks: int  # the first ranks, which hold the recorded chains; the others only scout
    ranks_to_fill: int  # more ladders are added until so many ranks each hold a rung
    scouts: dict[str, str]  # the lines of their table that the run wants
    fills_spare_lanes: bool

    @classmethod
    def of(
        cls, settings: Settings, model: Model, ranks: int, ladders: int, is_reduced: bool = False
    ) -> "Roles":
        """`is_reduced` says that scouts would have a smaller model than the chains."""
        if isinstance(settings.scouts, list):
            wanted = [ALIASES.get(name, name) for name in settings.scouts]
        elif settings.scouts == "auto":  # without recombination, the answer is to be the paper's
            wanted = [*SCOUTS] * (not settings.asks_for_chains) + [SPARE_LANES] * settings.recombine
        else:
            wanted = [*SCOUTS, SPARE_LANES] * bool(settings.scouts)
        scouts = {name: path for name, path in SCOUTS.items() if name in wanted and model.size}
        if settings.asks_for_chains or not scouts:
            return cls(ranks, ranks, scouts, SPARE_LANES in wanted)
        split = _NARROW_SPLIT if ranks >= 2 * _NARROW_SPLIT * ladders else _WIDE_SPLIT
        ranks_a_ladder = split if model.size >= _SPLIT_SIZE and not is_reduced else 1
        return cls(min(ranks, ladders * ranks_a_ladder), 1, scouts, SPARE_LANES in wanted)

    @property
    def table(self) -> dict[str, str]:
        return RESCUERS | self.scouts

    @property
    def gives_hits(self) -> bool:
        return any(resolve_name(path).gives_hits for path in self.scouts.values())

    @property
    def names(self) -> list[str]:
        return [*self.scouts, *[SPARE_LANES] * self.fills_spare_lanes]
