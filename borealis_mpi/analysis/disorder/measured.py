"""What one run contributes to the averages, and whether it looks equilibrated."""

from typing import NamedTuple

import numpy as np

from borealis_mpi.analysis.disorder.couplings import pair_couplings
from borealis_mpi.analysis.equilibration import energy_drift, link_identity_drift
from borealis_mpi.analysis.free_energy import free_energy_series
from borealis_mpi.analysis.overlap_distribution import Distribution, overlap_distribution
from borealis_mpi.analysis.reliability import is_cold
from borealis_mpi.analysis.thermodynamics import Columns, settled_rows, thermal_series
from borealis_mpi.storage.reader import Run

_KEPT_COUPLINGS = 2000


class Measured(NamedTuple):
    output: str
    instance: str  # the fingerprint
    seed: int
    means: Columns  # by temperature
    distribution: Distribution | None
    couplings: np.ndarray  # some of them
    is_stuck: bool  # no copy made a round trip in the averaged sweeps, or the hot end does not melt them
    energy_falls: bool | None  # None if the run has too few rows to tell
    identity_drifts: bool  # it means something only for Gaussian couplings

    def is_unsettled(self, is_gaussian: bool) -> bool:
        return bool(self.is_stuck or self.energy_falls or (is_gaussian and self.identity_drifts))


def measure(run: Run, levels: np.ndarray) -> Measured | None:
    """At these temperatures of the run's ladder. None if it has no statistics."""
    rows = settled_rows(run.statistics)
    if not len(rows["sweep"]):
        return None
    couplings = pair_couplings(run.instance()) if run.problem == "ising" else np.zeros(0)
    strength, series = float(np.sum(couplings**2)), thermal_series(run, rows) | free_energy_series(run)
    means = {name: each.mean[levels] for name, each in series.items()}
    means |= {"links": np.full(len(levels), len(couplings)), "strength": np.full(len(levels), strength)}
    distribution = overlap_distribution(run, with_errors=False)
    of_energy = energy_drift(run.statistics)
    of_identity = link_identity_drift(run.statistics, run.temperatures / strength) if strength else None
    return Measured(
        str(run.output),
        run.fingerprint,
        run.seed,
        means,
        distribution
        and distribution._replace(density=distribution.density[levels], density_error=np.zeros(0)),
        couplings[:: len(couplings) // _KEPT_COUPLINGS + 1].copy(),
        is_cold(rows) or (len(run.temperatures) > 1 and not rows["round_trips"].any()),
        None if of_energy is None else bool(of_energy.is_significant[levels].any()),
        of_identity is not None and bool(of_identity.is_significant[levels].any()),
    )
