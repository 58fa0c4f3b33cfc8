"""The scout for spin glasses without fields that lie in a plane or on a torus."""

import numpy as np

from borealis_mpi.model.work import SECOND
from borealis_mpi.portfolio.schedule import URGENT
from borealis_mpi.portfolio.search import Context, Record, Search
from borealis_mpi.problems.features import Feature
from borealis_mpi.scouts.matching.ground_state import GroundState
from borealis_mpi.scouts.matching.joins import EDGE_IN_STEP, Steps, load_library
from borealis_mpi.scouts.matching.lattice import find_lattice, load_lattice_kernels, may_be_lattice

NO_LIBRARY = (
    "this is a two-dimensional lattice, which matching can often solve with a proof: "
    'pip install "borealis-mpi[matching]"'
)
_IMPORT_SECONDS = 0.5
_WORK_BEFORE = 0.2 * SECOND  # so that a lattice that is solved sooner than the import never waits for it
# Its share until it has made so many matchings. A few find the optimum, and a proof can take hundreds.
_SHARES, _LAST_SHARE = {48: URGENT, 500: 0.6}, 0.05
_SLOWEST_STEP = 4  # times the work that it counts


def _lattice_context(context: Context) -> Context | None:
    """The whole model comes first, since summing out spins can leave terms that fit on no surface."""
    return next((each for each in (context.whole, context) if each and each.shared(may_be_lattice)), None)


class Matching(Search):
    handles, promise = frozenset({Feature.LONG_TERMS}), 0.0

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        super().__init__(context, random)
        self._own = _lattice_context(context) or context
        self._ground_state: GroundState | None = None
        self._steps, self._is_over = self._search(), False

    @classmethod
    def applies(cls, context: Context) -> bool:
        return _lattice_context(context) is not None

    @staticmethod
    def load_kernels() -> None:
        load_lattice_kernels()

    @property
    def least_share(self) -> float:  # type: ignore[override]
        if self._is_over or self.context.work_so_far < _WORK_BEFORE:
            return 0.0
        made = self._ground_state.matchings if self._ground_state else 0
        return next((share for most, share in _SHARES.items() if made < most), _LAST_SHARE)

    def work(self, amount: float) -> Record:
        record, edges = Record(), self._own.model.links // 2
        while record.work < amount and not self._is_over:
            has_time = self.context.seconds_left() > _SLOWEST_STEP * EDGE_IN_STEP * edges / SECOND
            work = next(self._steps, None) if has_time else None
            record.work, self._is_over = record.work + (work or 0), work is None
        return record

    def _search(self) -> Steps[None]:
        lattice = yield from find_lattice(self._own.model)
        if lattice is None or self.context.seconds_left() < _IMPORT_SECONDS:
            return
        try:
            self.context.can_load(load_library)
        except ImportError:
            self.context.notices.add(NO_LIBRARY)
            return
        self._ground_state = GroundState(lattice, self._own, self.random)
        yield from self._ground_state.search()
