"""ln Z from the stepping stones, and with it the free energy and the entropy."""

import numpy as np

from borealis_mpi.analysis.autocorrelation import Series, weighted_series
from borealis_mpi.storage.reader import Run

_LEAST_SWAP_ACCEPTANCE = 0.01  # below it two stones hardly overlap, and their ratio is a guess
_NAMES = ("log_z", "free_energy", "entropy")


def free_energy_series(run: Run) -> dict[str, Series]:
    """At the recorded temperatures; NaN where it was not measured."""
    stones, count = run.free_energy, len(run.temperatures)
    if not len(stones.get("length", ())):
        return dict.fromkeys(_NAMES, Series(np.full(count, np.nan), np.zeros((0, 1, count)), np.zeros(count)))

    def series(values: np.ndarray) -> Series:
        return weighted_series(values[:, None], stones["length"][:, None, None])

    # Z(colder) / Z(hotter) = exp(-gap * pivot) * forward / backward, whatever the pivot of a block.
    gaps, pivots = -np.diff(1 / stones["temperature"]), stones["pivot"].min(axis=0)
    forward = series(stones["forward"] * np.exp(gaps * (pivots - stones["pivot"])))
    backward = series(stones["backward"])
    is_sound = (stones["swap_acceptance"] >= _LEAST_SWAP_ACCEPTANCE) & (forward.mean * backward.mean > 0)
    forward_mean, backward_mean = np.where(is_sound, [forward.mean, backward.mean], np.nan)
    log_ratios = np.log(forward_mean / backward_mean) - gaps * pivots
    deviations = forward.deviations / forward_mean - backward.deviations / backward_mean

    def from_infinity(steps: np.ndarray) -> np.ndarray:
        return np.cumsum(steps[..., ::-1], axis=-1)[..., ::-1][..., stones["recorded"]]

    energy = series(stones["energy_mean"][:, stones["recorded"]])
    log_z = Series(
        stones["variables"] * np.log(2) + from_infinity(log_ratios), from_infinity(deviations), energy.samples
    )
    heat = energy.scaled(1 / run.temperatures)
    entropy = Series(log_z.mean + heat.mean, log_z.deviations + heat.deviations, log_z.samples)
    return dict(zip(_NAMES, (log_z, log_z.scaled(-run.temperatures), entropy), strict=True))
