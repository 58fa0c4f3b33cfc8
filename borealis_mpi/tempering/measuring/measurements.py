"""What the recorded chains measure besides their rows: P(q), thermal samples and the free energy.

Each covers the later half of the sweeps since the ladder and the energy last changed.
"""

import math
from typing import Any

import numpy as np

from borealis_mpi.errors import InputError
from borealis_mpi.tempering.chains import Chains
from borealis_mpi.tempering.measuring.overlaps import OverlapHistogram
from borealis_mpi.tempering.measuring.probe import Readings, Wanted
from borealis_mpi.tempering.measuring.samples import LatestSamples, SampleTimes
from borealis_mpi.tempering.measuring.stepping_stones import SteppingStones
from borealis_mpi.tempering.tuning.tuner import Tuner
from borealis_mpi.tempering.workspace import Workspace

_MOST_SAMPLE_BYTES, _MOST_BATCH_BYTES = 2 << 30, 8 << 20  # in rank 0's memory
_BYTES_BESIDE_A_SAMPLE = 48  # while it travels
_MOST_STONE_WORK = 100e6  # in a batch


class Measurements:
    def __init__(
        self,
        workspace: Workspace,
        tuner: Tuner,
        samples: int | None,
        free_energy: bool,
        levels: np.ndarray | None = None,
    ) -> None:
        """`levels` are the temperatures to sample, if not all. Nothing is measured until `begin`."""
        self._workspace, self._tuner, self._model = workspace, tuner, workspace.model
        self._wanted, self._free_energy, self._levels = samples, free_energy, levels
        self._unit = float(self._model.unit * tuner.energy_scale)
        self._base = float(self._model.base * tuner.energy_scale)
        self._histogram: OverlapHistogram | None = None
        self._samples: LatestSamples | None = None
        self._stones: SteppingStones | None = None
        needed = (samples or 0) * len(self._sampled_levels) * (-(-self._model.size // 8) + 8)
        if needed > _MOST_SAMPLE_BYTES:
            raise InputError(
                f"output.samples is too large: {samples:,} samples of {self._model.size:,} variables at each "
                f"temperature need {needed / 2**30:,.1f} GiB of memory, and the limit is "
                f"{_MOST_SAMPLE_BYTES >> 30} GiB"
            )

    def begin(self, chains: Chains, sweep: int, saved: dict[str, Any] | None = None) -> None:
        """Afresh after this sweep, or else from the `state` that was saved at it."""
        parameters, size = chains.parameters, self._model.size
        origin = saved["origin"] if saved else sweep
        self._histogram = OverlapHistogram(size, len(parameters.temperatures), origin)
        if saved:
            self._histogram.counts = saved["overlap_histogram"]
        if self._wanted:
            self._samples = self._no_samples(origin)
            if saved:
                self._samples.restore(sweep, *saved["samples"])
        if self._free_energy:
            self._stones = SteppingStones(self._workspace, parameters, origin, saved and saved["stones"])

    def last_sweep(self, sweep: int) -> float:
        """Of the next batch, at the latest, so that it stays small and short."""
        last = sweep + _MOST_STONE_WORK // self._stones.step_work if self._stones else math.inf
        if self._samples:
            schedule, each = self._samples.schedule, self._model.size // 8 + _BYTES_BESIDE_A_SAMPLE
            final = schedule.drawn_by(sweep) + min(
                _MOST_BATCH_BYTES // (each * len(self._samples.levels)), 2 * schedule.wanted
            )
            last = min(last, int(schedule.draws(final, final + 1)[0, 0]))
        return last

    def wanted(self, first: int, last: int) -> Wanted | None:
        """What each rank is to read in these sweeps."""
        if (histogram := self._histogram) is None:
            return None
        times = self._samples.schedule if self._samples else None
        return Wanted(
            histogram.blocks.bounds(first, last), histogram.counts.shape[2], times, self._sampled_levels
        )

    def add(self, chains: Chains, wanted: Wanted, first: int, last: int, readings: list[Readings]) -> None:
        assert self._histogram
        counts = np.zeros((len(wanted.block_bounds) - 1, *self._histogram.counts.shape[1:]), np.int64)
        step = float(chains.energy.step * self._model.unit * self._tuner.energy_scale)
        for each in readings:
            counts.ravel()[each.cells] += each.counts
            if self._samples and each.drawn:
                self._samples.add(each.drawn, last, self._base, step)
        self._histogram.add(first, last, counts)
        if self._stones:
            self._stones.advance(first, last, chains.parameters)

    def groups(self, sweep: int) -> dict[str, dict[str, Any]]:
        """Their parts of the results file, but for the samples."""
        groups: dict[str, dict[str, Any]] = {}
        if self._histogram and len(self._histogram.counts):
            groups["statistics"] = self._histogram.datasets(sweep)
        if self._stones:
            groups["free_energy"] = self._stones.datasets(sweep, self._base, self._unit)
        return groups

    def samples(self, sweep: int) -> LatestSamples | None:
        """None if none are wanted."""
        return (self._samples or self._no_samples(sweep)) if self._wanted else None

    def state(self) -> dict[str, Any] | None:
        """What a checkpoint needs beyond the `groups`; nothing if it can begin afresh."""
        if self._histogram is None or not len(self._histogram.counts):
            return None
        return {"origin": self._histogram.blocks.origin, "stones": self._stones and self._stones.state()}

    @property
    def _sampled_levels(self) -> np.ndarray:
        return np.arange(len(self._tuner.parameters.temperatures)) if self._levels is None else self._levels

    def _no_samples(self, origin: int) -> LatestSamples:
        schedule = SampleTimes(self._wanted or 0, self._tuner.parameters.ladders, origin)
        return LatestSamples(schedule, self._sampled_levels, self._model.size)
