"""Averages over the disorder samples of one model and size, with jackknife errors."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

import numpy as np

from borealis_mpi.analysis.disorder.couplings import are_gaussian
from borealis_mpi.analysis.disorder.measured import Measured
from borealis_mpi.analysis.overlap_distribution import Distribution
from borealis_mpi.analysis.thermodynamics import Columns, binder_ratio


class Size:
    """Several runs on one instance count as one sample."""

    def __init__(
        self, model: str, variables: int, side: int | None, temperatures: np.ndarray, runs: list[Measured]
    ) -> None:
        """`side` is the length L of a generated lattice."""
        self.model, self.variables, self.side, self.temperatures = model, variables, side, temperatures
        by_instance: dict[str, list[Measured]] = defaultdict(list)
        for run in runs:
            by_instance[run.instance].append(run)
        self.samples = list(by_instance.values())
        self.is_gaussian = are_gaussian([own[0].couplings for own in self.samples])
        self.means = {  # samples x T
            name: np.array([_mean([run.means[name] for run in own]) for own in self.samples])
            for name in runs[0].means
        }

    @property
    def name(self) -> str:
        return f"N = {self.variables:,}" if self.side is None else f"L = {self.side}"

    @cached_property
    def table(self) -> Columns:
        """Samples that lack a quantity are left out of its average."""
        means, size = self.means, max(self.variables, 1)
        plain = {
            "energy_per_variable": means["energy"] / size,
            "specific_heat": means["specific_heat"],
            "overlap_square": means["overlap_square"],
            "overlap_fourth": means["overlap_fourth"],
            "spin_glass_susceptibility": means["overlap_square"] * size,
            "link_overlap": means["link_overlap"],
            "magnetisation_absolute": means["magnetisation_absolute"],
            "magnetisation_square": means["magnetisation_square"],
            "free_energy_per_variable": means["free_energy"] / size,
            "entropy_per_variable": means["entropy"] / size,
        }
        estimates = {name: jackknife(lambda mean: mean, values) for name, values in plain.items()} | {
            "binder_ratio": jackknife(binder_ratio, means["overlap_square"], means["overlap_fourth"]),
            "magnetisation_binder_ratio": jackknife(
                binder_ratio, means["magnetisation_square"], means["magnetisation_fourth"]
            ),
            "link_identity": self._link_identity(),
        }
        table = {"temperature": self.temperatures}
        for name, (value, error) in estimates.items():
            table[name], table[f"{name}_error"] = value, error
        return table

    @cached_property
    def distribution(self) -> Distribution | None:
        found = [[run.distribution for run in own if run.distribution] for own in self.samples]
        if not (found := [own for own in found if own]):
            return None
        densities = np.array([_mean([each.density for each in own]) for own in found])
        density, error = jackknife(lambda mean: mean, densities)
        return found[0][0]._replace(density=density, density_error=error)

    @property
    def not_equilibrated(self) -> list[str]:
        """For each sample with a run that shows a sign of it, that run's file."""
        failing = ([run.output for run in own if run.is_unsettled(self.is_gaussian)] for own in self.samples)
        return [outputs[0] for outputs in failing if outputs]

    @property
    def unchecked(self) -> int:
        """The samples that show no such sign, but have too few rows to show a drift."""
        return sum(all(run.energy_falls is None and not run.is_stuck for run in own) for own in self.samples)

    def _link_identity(self) -> tuple[np.ndarray, np.ndarray]:
        """For Gaussian couplings [E] = -[sum of J^2] (1 - [q_l]) / T, so this is 0 in equilibrium."""
        means = self.means
        links = means["links"] * (1.0 if self.is_gaussian else np.nan)
        return jackknife(
            lambda energy, strength, alike, links: 1 - alike / links + self.temperatures * energy / strength,
            means["energy"],
            means["strength"],
            means["link_overlap"] * links,
            links,
        )


def jackknife(function: Callable[..., np.ndarray], *inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A function of the inputs' means over their first axis, and its error. NaN has no part in a mean."""
    known = np.isfinite(inputs).all(axis=0)
    count, values = known.sum(axis=0), np.where(known, inputs, 0.0)
    totals = values.sum(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        whole, left_out = function(*totals / count)[0], function(*(totals - values) / (count - known))
        error = np.sqrt((count - 1) / count * ((left_out - whole) ** 2).sum(axis=0))
    return whole, np.where(count > 1, error, np.nan)


def _mean(arrays: list[np.ndarray]) -> np.ndarray:
    if len(arrays) == 1:
        return arrays[0]
    with np.errstate(invalid="ignore"):
        return np.nansum(arrays, axis=0) / np.isfinite(arrays).sum(axis=0)
