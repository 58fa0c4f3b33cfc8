"""One rank's part in the measurements beyond the rows: what it is asked for, and what it sends back."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.model.model import Model
from borealis_mpi.tempering.chains import Chains
from borealis_mpi.tempering.measuring.samples import Drawn, SampleTimes
from borealis_mpi.tempering.population import to_saved, words_per_copy
from borealis_mpi.tempering.state import NO_PROBE, Probe

# A pass over the links costs a good part of a sweep, and on a dense graph many sweeps.
_SWEEPS_PER_LINK_PASS, _SPARSE_DEGREE = 32, 8


class Wanted(NamedTuple):
    block_bounds: np.ndarray
    bins: int
    schedule: SampleTimes | None  # of the samples
    levels: np.ndarray  # the temperatures to sample


class Readings(NamedTuple):
    cells: np.ndarray  # of the flattened histogram; only those that this rank counted in
    counts: np.ndarray
    drawn: Drawn | None


class Probing:
    """The buffers for the sweeps from `first` to `last`."""

    def __init__(self, chains: Chains, model: Model, request: Wanted, first: int, last: int) -> None:
        count, links = len(chains.parameters.temperatures), len(model.structure.neighbours)
        self._model, self._numbers = model, None
        self.probe: Probe = NO_PROBE._replace(
            histogram=np.zeros((len(request.block_bounds) - 1, count, request.bins), np.int64),
            block_bounds=request.block_bounds,
            link_every=_SWEEPS_PER_LINK_PASS * max(links // (_SPARSE_DEGREE * max(model.size, 1)), 1),
            differences=np.zeros(-(-model.size // 32) * 32 if links else 0, np.uint32),
        )
        if schedule := request.schedule:
            start = schedule.drawn_by(first - 1)
            draws = schedule.draws(start, schedule.drawn_by(last))
            draws[:, 1] = draws[:, 1] * count - chains.rungs.start
            own = np.flatnonzero((draws[:, 1] >= 0) & (draws[:, 1] < len(chains.rungs)))
            room = len(own) * min(len(request.levels), int((chains.copies.lane_at[:, 0] >= 0).sum()))
            self._numbers = start + own
            self.probe = self.probe._replace(
                draws=draws[own],
                levels=request.levels,
                drawn=np.empty((room, 3), np.int64),
                drawn_copies=np.empty((room, words_per_copy(model.size)), np.uint32),
                drawn_count=np.zeros(1, np.int64),
            )

    def readings(self) -> Readings:
        probe, drawn = self.probe, None
        if self._numbers is not None:
            draws, places, energies = probe.drawn[: probe.drawn_count[0]].T
            assignments = to_saved(probe.drawn_copies[: len(draws)], self._model)["assignments"]
            drawn = Drawn(self._numbers[draws], places, energies, assignments)
        cells = np.flatnonzero(probe.histogram)
        return Readings(cells, probe.histogram.ravel()[cells], drawn)
