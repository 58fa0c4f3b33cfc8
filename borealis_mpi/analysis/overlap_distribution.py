"""P(q), as a density: times the bins' widths it sums to 1."""

from typing import Any, NamedTuple

import numpy as np

from borealis_mpi.analysis.autocorrelation import weighted_series
from borealis_mpi.analysis.canvas import COLOURS, warn_in_figure
from borealis_mpi.storage.reader import Run

_MOST_DRAWN = 4  # temperatures in a figure


class Distribution(NamedTuple):
    overlap: np.ndarray  # bins
    bin_width: np.ndarray  # bins
    density: np.ndarray  # T x bins
    density_error: np.ndarray

    def as_dict(self) -> dict[str, list[Any]]:
        return {name: values.tolist() for name, values in self._asdict().items()}

    def draw(self, axes: Any, table: dict[str, np.ndarray]) -> None:
        """At the coldest temperature, the hottest, and a few between."""
        temperatures = table["temperature"]
        levels = np.unique(np.linspace(0, len(temperatures) - 1, _MOST_DRAWN).round().astype(int))
        for colour, level in zip(COLOURS, levels, strict=False):
            density, error = self.density[level], np.nan_to_num(self.density_error[level])
            line, label = "-" if table["reliable"][level] else "--", f"$T$ = {temperatures[level]:.3g}"
            axes.plot(self.overlap, density, line, color=colour, label=label)
            axes.fill_between(
                self.overlap, density - error, density + error, color=colour, alpha=0.25, linewidth=0
            )
        if not table["reliable"][levels].all():
            warn_in_figure(axes.figure, "Dashed curves may be off by more than their errors.")
        axes.set(xlabel="Overlap $q$", xlim=(-1.04, 1.04))
        axes.set_ylim(0, 1.35 * axes.get_ylim()[1])  # room for the legend
        axes.legend(loc="upper center", ncols=2)


def overlap_distribution(run: Run, with_errors: bool = True) -> Distribution | None:
    """None if the run has not measured it."""
    counts = run.statistics.get("overlap_histogram")
    if counts is None or not counts.any() or not run.variables:
        return None
    widths, totals = run.statistics["overlap_bin_width"], counts.sum(axis=2, keepdims=True)
    flat = len(counts), 1, -1
    densities, weights = counts / np.maximum(totals, 1) / widths, np.broadcast_to(totals, counts.shape)
    series = weighted_series(densities.reshape(flat), weights.reshape(flat))
    error = series.error if with_errors else np.full_like(series.mean, np.nan)
    return Distribution(
        run.statistics["overlap"], widths, *(each.reshape(counts.shape[1:]) for each in (series.mean, error))
    )
