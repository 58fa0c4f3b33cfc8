"""One rank's share of the copies, and the compiled loop that moves them."""

from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.chains.exchange import CopyExchange, PairExchange
from borealis_mpi.chains.incumbent import Best
from borealis_mpi.chains.parameters import Parameters, first_holders
from borealis_mpi.chains.population import words_per_copy
from borealis_mpi.kernels.compile import bound, types_of
from borealis_mpi.kernels.loop import advance
from borealis_mpi.kernels.state import ENERGY_MIN, TALLY_COLUMNS, Copies, Record, Rules, Scratch, empty_copies
from borealis_mpi.kernels.sweep import load_sweepers
from borealis_mpi.kernels.transfer import export_copies, import_copies, recompute_energies
from borealis_mpi.model.energy import chain_energy
from borealis_mpi.model.model import Model
from borealis_mpi.model.plan import SweepKind, sweep_plan
from borealis_mpi.ranks.compiling import compile_once_a_node
from borealis_mpi.ranks.world import World


class Batch(NamedTuple):
    """One rank's account of some sweeps."""

    sweep: int
    tally: np.ndarray
    lowest: np.ndarray
    trace: list[list[float]]
    best: np.ndarray | None  # if it improved


def empty_tally(*shape: int) -> np.ndarray:
    tally = np.zeros((*shape, TALLY_COLUMNS))
    tally[..., ENERGY_MIN] = np.inf
    return tally


class Chains:
    def __init__(self, world: World, model: Model, recombine: bool) -> None:
        self._world, self._model = world, model
        self._words = words_per_copy(model.size)
        padded = -(-model.size // 32) * 32
        self._columns = padded * (2 if len(model.structure.uses) else 1)
        terms, literals = len(model.structure.term_is_parity), len(model.structure.term_literals)
        self._scratch = Scratch(
            size=model.size,
            running=np.zeros(terms, np.uint32),
            remaining=np.zeros(literals, np.uint32),
            codes=np.zeros(padded, np.uint8),
            members=np.zeros(model.size + 1, np.uint32),
            term_visits=np.zeros(terms, np.int64),
            visit=np.zeros(1, np.int64),
        )
        self.best = Best(model, self._scratch, self._columns, recombine)
        self._laid_out_for: tuple[Any, ...] = (None, None)
        self._loaded_kind: SweepKind | None = None

    def configure(self, parameters: Parameters, population: np.ndarray | None) -> float:
        """Take new parameters and, if given, new copies. Returns the seconds spent on loading kernels."""
        holders = first_holders(parameters.rungs, self._world.size)
        count = len(parameters.temperatures)
        if population is not None:
            self.copies = self._empty_copies(holders)
            self._exchange: PairExchange | CopyExchange = (
                PairExchange(self._world, holders)
                if parameters.swap == "pair"
                else CopyExchange(self._world, holders, count, self._words)
            )
        is_reweighted = parameters.penalty != self._laid_out_for[0]
        if is_reweighted:
            self.energy = chain_energy(self._model, parameters.penalty)
            self.best.follow(self.energy)
        if (parameters.penalty, len(self.copies.active)) != self._laid_out_for:
            self._laid_out_for = parameters.penalty, len(self.copies.active)
            self._plan, self._kind = sweep_plan(
                self._model, self.energy.coefficients, len(self.copies.active)
            )
        elif population is not None:  # a sweep of 16 lanes leaves the other lanes' fields behind
            self._plan.fields[:], self._plan.fields_state[:] = 0, 0
        self._rules = Rules(
            seed=parameters.seed,
            temperatures=np.clip(parameters.temperatures / float(self.energy.step), 1e-30, 1e30),
            swap_every=parameters.swap_every,
            swap_pairs=parameters.swap == "pair",
            crosses_ranks=self._world.size > 1 and bool(np.diff(holders.reshape(-1, count)).any()),
            cluster_rungs=parameters.cluster_rungs,
            cluster_every=parameters.cluster_every,
            all_clusters=parameters.all_clusters,
            is_symmetric=self._model.is_symmetric and not self.energy.is_rounded,
            watch_feasibility=parameters.penalty_rises,
            coefficients=self.energy.coefficients,
        )
        loading = 0.0
        if self._kind != self._loaded_kind:
            self._loaded_kind = self._kind
            uses = (*self._kind, parameters.swap if self._world.size > 1 else "alone")
            loading = compile_once_a_node(self._world, "-".join(map(str, uses)), self._load_kernels)
        elif population is not None:
            self._bind_exchange()
        if population is not None:
            packed = population.reshape(parameters.rungs, 2, self._words)[holders == self._world.rank]
            import_copies(self.copies, np.arange(2 * len(packed)), packed.reshape(-1, self._words))
        if population is not None or is_reweighted:
            recompute_energies(self._model.structure, self.energy.coefficients, self.copies)
            self.copies.energy[:] += self.energy.constant
        return loading

    def run(
        self, first: int, last: int, row_bounds: np.ndarray, open_row: np.ndarray, best: np.ndarray | None
    ) -> Batch:
        """Sweep on. `best` is the run's best assignment if it has changed; rank 0 continues `open_row`."""
        if best is not None and self._world.rank:
            self.best.offer(best, first - 1)
            self.best.take_trace()
        record = self._record(row_bounds)
        if self._world.rank == 0:
            record.tally[0] = open_row
        rank_before, arguments = self.best.rank, self._arguments(record)
        sweep, row = self._advance(*arguments, first, last, False)
        while row >= 0:
            self._exchange.swap(self._rules, self.copies, sweep, record.tally[row])
            sweep, row = self._advance(*arguments, sweep, last, True)
        improved = self.best.assignment if self._world.rank and self.best.rank < rank_before else None
        return Batch(sweep, record.tally, record.lowest, self.best.take_trace(), improved)

    def export(self) -> tuple[np.ndarray, np.ndarray]:
        """The rungs held here, and their copies."""
        rungs = np.flatnonzero(self.copies.lane_at[:, 0] >= 0)
        packed = np.empty((2 * len(rungs), self._words), np.uint32)
        export_copies(self.copies, self.copies.lane_at[rungs].ravel(), packed)
        return rungs, packed.reshape(len(rungs), 2, self._words)

    def _empty_copies(self, holders: np.ndarray) -> Copies:
        held = holders == self._world.rank
        lane_at = np.full((len(holders), 2), -1)
        lane_at[held] = np.arange(2 * held.sum()).reshape(-1, 2)
        return empty_copies(2 * int(held.sum()), self._columns, lane_at)

    def _record(self, row_bounds: np.ndarray) -> Record:
        tally = empty_tally(len(row_bounds) - 1, len(self.copies.lane_at))
        return Record(tally, row_bounds, np.full((2, 2), np.inf))

    def _arguments(self, record: Record) -> tuple[Any, ...]:
        fixed = self._sweepers, self._model.structure, self._model.constraints, self._plan, self._rules
        return *fixed, self.copies, self.best.arrays, self._scratch, record

    def _load_kernels(self) -> None:
        """Call each kernel with nothing to do."""
        record, no_lanes = self._record(np.arange(2)), np.arange(0)
        block_types = types_of(self._model.structure, self._plan, self.copies, self._scratch, 0)
        self._sweepers = load_sweepers(self._kind, block_types)
        self._advance = bound(advance, *self._arguments(record), 1, 0, False)
        for transfer in (export_copies, import_copies):
            transfer(self.copies, no_lanes, np.zeros((0, self._words), np.uint32))
        no_blocks = self.copies._replace(active=self.copies.active[:0])
        recompute_energies(self._model.structure, self.energy.coefficients, no_blocks)
        self.best.offer(self.best.assignment, 0)
        self._bind_exchange()

    def _bind_exchange(self) -> None:
        if self._world.size > 1:
            self._exchange.load_kernels(self._rules, self.copies, empty_tally(1))
