"""A rank's best assignment, as Python sees it."""

import numpy as np

from borealis_mpi.kernels.feasibility import prepare_breakout, satisfy
from borealis_mpi.kernels.incumbent import offer_assignment
from borealis_mpi.kernels.state import BAR, COST, NOTES, TRACE_LENGTH, Incumbent, Scratch, empty_copies
from borealis_mpi.model.energy import LIMB_BITS, ChainEnergy, ranking
from borealis_mpi.model.model import Model
from borealis_mpi.ranks.compiling import compile_once_a_node
from borealis_mpi.ranks.world import World

_TRACE_ROOM = 4096


class Best:
    def __init__(self, model: Model, scratch: Scratch, columns: int, recombine: bool) -> None:
        self._model, self._scratch = model, scratch
        order = ranking(model)
        notes = np.zeros(NOTES)
        notes[[COST, BAR]] = np.inf
        self.arrays = Incumbent(
            state=np.zeros(len(scratch.codes), np.uint32),
            limbs=order.all_false,
            change=np.zeros_like(order.all_false),
            coefficients=order.coefficients,
            feasible_below=order.feasible_below,
            steps_per_unit=0.0,
            target=-np.inf,
            recombine=recombine,
            is_rounded=False,
            quenched=empty_copies(32, columns, np.zeros((0, 2), np.int64)),
            notes=notes,
            trace=np.zeros((_TRACE_ROOM, 2)),
        )

    @property
    def rank(self) -> int:
        """Exact; lower is better. For a feasible assignment it is the cost in the model's units."""
        return sum(limb << LIMB_BITS * place for place, limb in enumerate(self.arrays.limbs.tolist()))

    @property
    def cost(self) -> int | None:
        rank = self.rank
        return rank if rank < self.arrays.feasible_below else None

    @property
    def assignment(self) -> np.ndarray:
        """In sweep order."""
        return self.arrays.state[: self._model.size].astype(bool)

    def follow(self, energy: ChainEnergy) -> None:
        """Judge the lanes by this energy from now on."""
        steps = float(1 / energy.step)
        if steps != self.arrays.steps_per_unit:
            self.arrays.notes[BAR] = self.arrays.notes[COST] * steps
        self.arrays = self.arrays._replace(steps_per_unit=steps, is_rounded=energy.is_rounded)

    def offer(self, assignment: np.ndarray, sweep: int, whole: bool = False) -> None:
        """Recombine with an assignment or, if `whole`, take it as it is unless it is worse."""
        arrays = self.arrays._replace(recombine=False) if whole else self.arrays
        donor = np.zeros_like(arrays.state)
        donor[: self._model.size] = assignment[: self._model.size]
        mirror = self._model.is_symmetric and not whole
        offer_assignment(self._model.structure, arrays, self._scratch, donor, mirror, sweep)

    def seek_feasibility(self, seed: int, sweep: int, budget: int) -> float:
        """Mend the hard constraints directly. Returns the seconds spent on loading the kernel."""
        state, constraints = self.arrays.state.copy(), self._model.constraints
        work = prepare_breakout(constraints, self._model.size)
        loading = compile_once_a_node(World(), "breakout", lambda: satisfy(constraints, work, state, 0, 0))
        if satisfy(constraints, work, state, seed ^ sweep, budget):
            self.offer(state, sweep)
        return loading

    def restore(self, assignment: np.ndarray, notes: np.ndarray) -> None:
        self.offer(assignment, 0, whole=True)
        self.arrays.notes[:] = notes

    def stop_at(self, cost: float) -> None:
        self.arrays = self.arrays._replace(target=cost)

    def take_trace(self) -> list[list[float]]:
        """(sweep, cost) of each improvement since the last call."""
        length, self.arrays.notes[TRACE_LENGTH] = int(self.arrays.notes[TRACE_LENGTH]), 0
        return self.arrays.trace[:length].tolist()
