"""Watch three spin glasses freeze, in the distribution of their overlap.

    python examples/overlap.py overlap.png

The overlap q of two independent copies of a system is 1 if all their spins agree, and -1 if none do. When
a glass is hot, q stays near 0. When it is cold the copies settle into a few valleys, and each pair of
valleys makes a peak in P(q). Every draw of the couplings has peaks of its own. It needs matplotlib.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from borealis_mpi import from_terms, load, solve

TEMPERATURES = np.geomspace(0.3, 2, 16)  # in three dimensions, a large glass freezes near 0.95


def glass(shape: tuple[int, ...], seed: int) -> dict[tuple[int, int], float]:
    """The Edwards-Anderson model: Gaussian couplings between neighbours on a periodic lattice."""
    random, sites = np.random.default_rng(seed), np.arange(np.prod(shape)).reshape(shape)
    return {
        (int(site), int(neighbour)): random.normal()
        for axis in range(len(shape))
        for site, neighbour in zip(sites.flat, np.roll(sites, 1, axis).flat, strict=True)
    }


def overlap_distribution(couplings: dict, sweeps: int) -> tuple[np.ndarray, np.ndarray]:
    """The values of q, and the density P(q) with a row for each temperature."""
    problem, ladder = from_terms(couplings, kind="ising"), {"ladder.values": TEMPERATURES}
    with TemporaryDirectory() as folder:
        path = Path(folder) / "glass.h5"
        solve(problem, mode="chains", sweeps=sweeps, seed=1, options=ladder, output=path)
        statistics = load(path).statistics
    counts = statistics["overlap_histogram"].sum(axis=0)  # it covers the later half of the run, in blocks
    return statistics["overlap"], counts / counts.sum(axis=1, keepdims=True) / statistics["overlap_bin_width"]


def draw(distributions: list[tuple[np.ndarray, np.ndarray]], title: str) -> Figure:
    figure, rows = Figure(figsize=(9, 4.6), layout="constrained"), np.arange(len(TEMPERATURES))
    colours = colormaps["coolwarm"](rows / rows[-1])
    for number, axes in enumerate(figure.subplots(1, len(distributions), sharey=True)):
        overlap, density = distributions[number]
        for row in rows[::-1]:  # the colder curves hide the hotter
            ridge = row + 2 * density[row] / density[row].max()
            axes.fill_between(overlap, row, ridge, facecolor=colours[row], edgecolor="#333", linewidth=0.6)
        axes.set(title=f"Couplings {number + 1}", xlabel="Overlap q", ylabel="Temperature")
        axes.set_xticks([-1, -0.5, 0, 0.5, 1])
        axes.set_yticks(rows[::3], [f"{each:.2f}" for each in TEMPERATURES[::3]])
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.label_outer(remove_inner_ticks=True)
    figure.suptitle(title)
    return figure


def main(picture: str, shape: tuple[int, ...] = (5, 5, 5), sweeps: int = 200_000) -> list[np.ndarray]:
    distributions = [overlap_distribution(glass(shape, seed), sweeps) for seed in (1, 2, 3)]
    title = f"P(q) of three glasses of {np.prod(shape)} spins; every curve is scaled to the same height"
    draw(distributions, title).savefig(picture)
    return [density for _, density in distributions]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("picture", help="the file to write, such as overlap.png")
    main(parser.parse_args().picture)
