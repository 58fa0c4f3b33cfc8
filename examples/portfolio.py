"""Trace risk against return for a portfolio with constraints.

    python examples/portfolio.py portfolio.png

We buy one lot each of 10 assets out of 60, at most 3 from a sector, and spend 95 to 100 thousand dollars.
For each of several expected gains, which choice has the least risk? The market is synthetic: every price,
gain and risk is drawn at random here. It needs matplotlib.
"""

import argparse
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from borealis_mpi import Constraint, from_matrix, solve

SECTORS = ["Utilities", "Food", "Health", "Energy", "Software"]
HELD, MOST_IN_A_SECTOR, BUDGET = 10, 3, (95, 100)
BLUE, GREY = "#0072b2", "#6b7684"


class Market(NamedTuple):
    """For one lot of each asset, in thousands of dollars. Gains are over a year."""

    sector: np.ndarray
    price: np.ndarray
    gain: np.ndarray
    covariance: np.ndarray


def synthetic_market(assets: int) -> Market:
    """An asset moves with the whole market, with its sector, and on its own."""
    random, sector = np.random.default_rng(1), np.arange(assets) * len(SECTORS) // assets
    price = random.uniform(6, 14, assets).round(1)
    beta = 0.5 + 0.2 * sector + random.normal(0, 0.25, assets)
    own = np.diag(random.uniform(0.1, 0.25, assets) ** 2)
    covariance = 0.15**2 * np.outer(beta, beta) + 0.1**2 * (sector[:, None] == sector) + own
    gain = price * (0.02 + 0.06 * beta + random.normal(0, 0.015, assets))
    return Market(sector, price, gain.round(3), covariance * np.outer(price, price))


def safest(market: Market, least_gain: float) -> list[int] | None:
    """The assets to hold, or None if no portfolio was found that gains so much."""
    rules = [
        Constraint(dict.fromkeys(range(len(market.price)), 1), HELD, HELD, name="assets held"),
        Constraint(dict(enumerate(market.price)), *BUDGET, name="budget"),
        Constraint(dict(enumerate(market.gain)), lower=least_gain, name="expected gain"),
    ]
    for number, name in enumerate(SECTORS):
        members = np.flatnonzero(market.sector == number)
        rules.append(Constraint(dict.fromkeys(members, 1), upper=MOST_IN_A_SECTOR, name=name))
    least_variance = from_matrix(market.covariance, kind="qubo").with_constraints(rules)
    # Unlike a time limit, patience gives the same answer on a slow machine as on a fast one.
    return solve(least_variance, seed=1, options={"stop.patience": 5000}).solution


def draw(market: Market, frontier: list[list[int]]) -> Figure:
    def risk_and_gain(portfolios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        variance = market.covariance[portfolios[:, :, None], portfolios[:, None, :]].sum(axis=(1, 2))
        return np.sqrt(variance), market.gain[portfolios].sum(axis=1)

    def held_by_sector(portfolios: np.ndarray) -> np.ndarray:
        return np.array([np.sum(market.sector[portfolios] == each, axis=1) for each in range(len(SECTORS))])

    best, drawn = np.array(frontier), np.random.default_rng(1).random((40_000, len(market.price)))
    drawn = drawn.argsort()[:, :HELD]
    cost, is_spread = market.price[drawn].sum(axis=1), held_by_sector(drawn).max(axis=0) <= MOST_IN_A_SECTOR
    allowed = drawn[is_spread & (cost >= BUDGET[0]) & (cost <= BUDGET[1])]

    figure = Figure(figsize=(9, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True, width_ratios=(2, 1))
    risk, gain = risk_and_gain(best)
    left.plot(risk, gain, "o-", color=BLUE)
    left.plot(*risk_and_gain(allowed), ".", color=GREY, alpha=0.3, markersize=2)
    left.set(xlabel="Risk: standard deviation, $1,000", ylabel="Expected gain, $1,000")
    left.set_title(f"{HELD} of {len(market.price)} assets, in a synthetic market", loc="left")
    left.text(0.03, 0.86, "The safest portfolio\nfound for each gain", color=BLUE, transform=left.transAxes)
    left.text(0.7, 0.08, "Random portfolios\nthat keep the rules", color=GREY, transform=left.transAxes)
    counts, colours = held_by_sector(best), ["#332288", "#88ccee", "#44aa99", "#ddcc77", "#cc6677"]
    for name, count, end, colour in zip(SECTORS, counts, counts.cumsum(axis=0), colours, strict=True):
        right.barh(gain, count, 0.3, end - count, color=colour, label=name)
    right.set(xlabel="Assets held, by sector", xlim=(0, HELD))
    figure.legend(frameon=False, loc="outside right center")
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def main(picture: str, assets: int = 60, step: float = 0.5) -> dict[float, list[int]]:
    market, frontier, least_gain = synthetic_market(assets), {}, 5.0
    while held := safest(market, least_gain):
        print(f"to gain {least_gain:.1f} or more, hold {held}")
        frontier[least_gain] = held
        least_gain += step
    draw(market, list(frontier.values())).savefig(picture)
    return frontier


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("picture", help="the file to write, such as portfolio.png")
    main(parser.parse_args().picture)
