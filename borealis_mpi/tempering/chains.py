"""One rank's share of the copies, and the compiled loop that moves them."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.incumbent.incumbent import Incumbent
from borealis_mpi.parallel.world import MpiWorld, World
from borealis_mpi.tempering.exchange import NO_EXCHANGE, connect
from borealis_mpi.tempering.loading import load_swaps, load_sweep, loop
from borealis_mpi.tempering.measuring.rows import empty_tally
from borealis_mpi.tempering.parameters import Parameters, share_of, splits_ladders
from borealis_mpi.tempering.state import NO_PROBE, Probe, Rules, Tally, empty_copies
from borealis_mpi.tempering.transfer import export_copies, import_copies, recompute_energies
from borealis_mpi.tempering.workspace import Workspace

_NARROW_LANES = 16  # a vector has this many lanes, or twice as many
_COLDEST, _HOTTEST = 1e-30, 1e30  # what a float32 holds


class Sweeps(NamedTuple):
    """One rank's account of some sweeps."""

    last: int
    tally: np.ndarray  # rows x the rungs of its ladders x columns
    lowest: np.ndarray


class Chains:
    """The count of rungs is fixed for their life. Every rank of `world` makes and retunes them together."""

    def __init__(
        self, world: World, workspace: Workspace, best: Incumbent, parameters: Parameters, packed: np.ndarray
    ) -> None:
        """`packed` holds the two copies of each rung in this rank's share."""
        self._world, self._workspace, self._best = world, workspace, best
        held, self.rungs = share_of(parameters, world.rank, world.size)
        self._words, self._lanes = packed.shape[-1], 2 * len(held)
        lane_at = np.full((len(self.rungs), 2), -1)
        lane_at[held.start - self.rungs.start :][: len(held)] = np.arange(self._lanes).reshape(-1, 2)
        self.copies = empty_copies(self._lanes, workspace.columns, lane_at)
        import_copies(self.copies, np.arange(self._lanes), packed.reshape(-1, self._words))

        self._exchange, self._wiring = NO_EXCHANGE, None
        if isinstance(world, MpiWorld) and splits_ladders(parameters, world.size):
            routine = load_swaps(world, workspace, parameters.swap)
            self._exchange, self._wiring = connect(world, parameters, self._words, routine)
        self._spare_seed, self._spare_temperatures = 0, np.zeros(0)
        self._quenched = empty_copies(
            32, workspace.columns, lane_at[:0]
        )  # scratch, at a temperature near zero
        self._weigh(parameters)
        self._set_rules(parameters)

    @property
    def idle_lanes(self) -> int:
        """Lanes that the last vector sweeps whether or not they hold a copy."""
        return -self._lanes % _NARROW_LANES

    def step_work(self, ranks: int = 1, sites: float | None = None) -> float:
        return self.parameters.step_work(self._workspace.model, self._workspace.work, ranks, sites)

    def retune(self, parameters: Parameters) -> None:
        if parameters.penalty != self.parameters.penalty:
            self._weigh(parameters)
        self._set_rules(parameters)

    def fill_spare_lanes(self, packed: np.ndarray, seed: int) -> None:
        """Put a copy in each idle lane, coldest first. `set_spare_temperatures` must follow."""
        lanes = self._lanes + np.arange(self.idle_lanes)
        self.copies = self.copies._replace(spare_at=lanes)
        self.copies.is_spare[-1] = sum(1 << lane % 32 for lane in lanes.tolist())
        self.copies.active[-1] |= self.copies.is_spare[-1]
        self._spare_seed = seed
        self.import_lanes(lanes, packed)

    def set_spare_temperatures(self, temperatures: np.ndarray) -> None:
        self._spare_temperatures = temperatures
        self._set_rules(self.parameters)

    def run(
        self,
        first: int,
        last: int,
        row_bounds: np.ndarray,
        open_row: np.ndarray | None = None,
        probe: Probe = NO_PROBE,
    ) -> Sweeps:
        """Sweep on. The first row goes on from `open_row`, which covers all the ladders."""
        tally, model = empty_tally(len(row_bounds) - 1, len(self.rungs)), self._workspace.model
        if open_row is not None:
            tally[0] = open_row[self.rungs.start : self.rungs.stop]
        record = Tally(tally, row_bounds, np.full((2, 2), np.inf))
        fixed = self._sweepers, model.structure, model.constraints, self._plan, self.rules
        changing = self.copies, self._quenched, self._best.arrays, self._workspace.scratch, record
        last = loop()(*fixed, *changing, probe, self._exchange, first, last)
        if self._wiring:
            self._wiring.settle()
        return Sweeps(last, tally, record.lowest)

    def export(self) -> tuple[np.ndarray, np.ndarray]:
        """The rungs held here, and their copies."""
        rungs = np.flatnonzero(self.copies.lane_at[:, 0] >= 0)
        packed = self.export_lanes(self.copies.lane_at[rungs].ravel())
        return self.rungs.start + rungs, packed.reshape(len(rungs), 2, self._words)

    def copies_below(self, cost: float, most: int) -> np.ndarray:
        """The copies whose energy is below this cost, and their last quenched duplicates, as packed bits."""
        bar, size = float(cost) / float(self.energy.step), self._workspace.model.size
        found = [np.zeros((0, -(-size // 8)), np.uint8)]
        for copies in (self._quenched, self.copies):
            lanes = np.argsort(copies.energy, kind="stable")
            is_active = copies.active[lanes >> 5] >> (lanes & 31) & 1 == 1
            for lane in lanes[is_active & (copies.energy[lanes] < bar)][:most].tolist():
                found.append(np.packbits(copies.state[lane >> 5, :size] & 1 << (lane & 31) != 0)[None])
        return np.concatenate(found)

    def import_lanes(self, lanes: np.ndarray, packed: np.ndarray) -> None:
        import_copies(self.copies, lanes, packed)
        self._recompute_energies()

    def export_lanes(self, lanes: np.ndarray) -> np.ndarray:
        packed = np.empty((len(lanes), self._words), np.uint32)
        export_copies(self.copies, lanes, packed)
        return packed

    def _weigh(self, parameters: Parameters) -> None:
        workspace = self._workspace
        self.energy, needed = workspace.weighing(parameters.penalty)
        lane_type = workspace.loaded_lane_type(self._world, parameters.penalty) or needed
        load_sweep(self._world, workspace, lane_type)
        self._sweepers = workspace.sweepers[lane_type]
        self._plan = workspace.layout.plan(
            self.energy.coefficients, lane_type, len(self.copies.active), self.energy.row_weight
        )
        self._best.follow(self.energy)
        self._recompute_energies()

    def _recompute_energies(self) -> None:
        recompute_energies(self._workspace.model.structure, self.energy.coefficients, self.copies)
        self.copies.energy[:] += self.energy.constant
        for lane in range(len(self.copies.energy) if self.energy.row_weight else 0):
            values = self.copies.state[lane >> 5] >> (lane & 31) & 1
            self.copies.energy[lane] += self.energy.row_weight * self._best.evaluator.row_violation(values)

    def _set_rules(self, parameters: Parameters) -> None:
        def in_steps(temperatures: np.ndarray) -> np.ndarray:
            return np.clip(temperatures / float(self.energy.step), _COLDEST, _HOTTEST)

        self.parameters = parameters
        self._plan = self._plan._replace(damps_near_ties=parameters.damps_near_ties)
        self.rules = Rules(
            seed=parameters.seed,
            first_rung=self.rungs.start,
            temperatures=in_steps(parameters.temperatures),
            spare_seed=self._spare_seed,
            spare_temperatures=in_steps(self._spare_temperatures),
            swap_every=parameters.swap_every,
            swap_pairs=parameters.swap == "pair",
            crosses_ranks=self._wiring is not None,
            cluster_rungs=parameters.cluster_rungs,
            cluster_every=parameters.cluster_every,
            all_clusters=parameters.all_clusters,
            is_symmetric=self._workspace.model.is_symmetric and not self.energy.is_rounded,
            watch_feasibility=parameters.penalty_rises,
            coefficients=self.energy.coefficients,
        )
