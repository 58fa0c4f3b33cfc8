"""What a run asks for, and so which ranks do what."""

from dataclasses import dataclass

from borealis_mpi.config import Settings
from borealis_mpi.model.model import Model
from borealis_mpi.scouts.roster import ROSTER
from borealis_mpi.tempering.best import SPARE_LANES

_SPLIT_SIZE = 20_000  # variables; from here on a ladder is slow enough to be worth splitting
# A large instance gets 32 temperatures: a vector of 32 lanes on each of 2 ranks, or of 16 on each of 4.
_WIDE_SPLIT, _NARROW_SPLIT = 2, 4


@dataclass(frozen=True)
class Staffing:
    crew: int  # the first ranks, which hold the recorded chains; the others only scout
    ranks_to_fill: int  # more ladders are added until so many ranks each hold a rung
    scouts: tuple[str, ...]  # those that take turns with the chains
    fills_spare_lanes: bool

    @property
    def all_scouts(self) -> list[str]:
        return [*self.scouts, *[SPARE_LANES] * self.fills_spare_lanes]

    @classmethod
    def of(
        cls, settings: Settings, model: Model, ranks: int, ladders: int, is_reduced: bool = False
    ) -> "Staffing":
        """`is_reduced` says that scouts would have a smaller model than the chains."""
        names = [scout.name for scout in ROSTER]
        if isinstance(settings.scouts, list):
            wanted = settings.scouts
        elif settings.scouts == "auto":  # without recombination, the answer is to be the paper's
            wanted = names * (not settings.asks_for_chains) + [SPARE_LANES] * settings.recombine
        else:
            wanted = [*names, SPARE_LANES] * bool(settings.scouts)
        scouts = tuple(name for name in names if name in wanted and model.size)
        if settings.asks_for_chains or not scouts:
            return cls(ranks, ranks, scouts, SPARE_LANES in wanted)
        split = _NARROW_SPLIT if ranks >= 2 * _NARROW_SPLIT * ladders else _WIDE_SPLIT
        ranks_a_ladder = split if model.size >= _SPLIT_SIZE and not is_reduced else 1
        return cls(min(ranks, ladders * ranks_a_ladder), 1, scouts, SPARE_LANES in wanted)
