"""Whether the averages over disorder samples can be trusted."""

from collections import Counter

import numpy as np

from borealis_mpi.analysis.disorder.averages import Size
from borealis_mpi.analysis.equilibration import FEWEST_ROWS
from borealis_mpi.analysis.rounding import with_error
from borealis_mpi.trust import Finding

_TOLERATED_SHARE = 0.02  # of the samples; tests on thousands of them fail a few by chance
_FEWEST_SAMPLES, _STANDARD_ERRORS = 8, 3.2
_MOST_WITH_ONE_SEED = 100  # with fewer, the scatter of the disorder hides what they share
_RUN_LONGER = "Repeat the ensemble command with more --sweeps, which extends every run."
SAME_LADDER = "Give every run the same ladder.values, or the same ladder.min, ladder.max and ladder.count."


def of_size(size: Size, name: str) -> dict[str, Finding]:
    found = {"equilibration": equilibration(size, name)}
    return found | {"link_identity": link_identity(size, name)} if size.is_gaussian else found


def equilibration(size: Size, name: str) -> Finding:
    failed, count = len(size.not_equilibrated), len(size.samples)
    finding = f"{name}: {failed:,} of {count:,} samples are not equilibrated."
    if failed > _TOLERATED_SHARE * count:
        return Finding("warning", finding, _RUN_LONGER)
    if size.unchecked:
        advice = f"That needs {FEWEST_ROWS} rows of statistics; run longer or lower output.every."
        return Finding("warning", f"{finding} For {size.unchecked:,} a drift could not be tested.", advice)
    return Finding("ok", finding)


def shared_seeds(sizes: list[Size]) -> Finding | None:
    """Runs with one seed draw the same random numbers, so part of their noise is common and never cancels."""
    uses = Counter(
        (size, seed) for size in sizes for own in size.samples for seed in {run.seed for run in own}
    )
    if (most := max(uses.values(), default=0)) <= _MOST_WITH_ONE_SEED:
        return None
    finding = f"{most:,} samples of one size have the same seed, so the errors miss the noise they share."
    return Finding("warning", finding, "Run the ensemble into a new folder with --own-seeds.")


def link_identity(size: Size, name: str) -> Finding:
    """For Gaussian couplings. It holds only for the average, so it cannot judge a single sample."""
    gaps, errors = size.table["link_identity"], size.table["link_identity_error"]
    count = int(np.isfinite(size.means["link_overlap"]).all(axis=1).sum())
    if count < _FEWEST_SAMPLES or not np.all(errors > 0):
        return Finding(
            "unchecked",
            f"{name}: the link-overlap identity needs {_FEWEST_SAMPLES} samples that measured it.",
        )
    worst = int(np.argmax(np.abs(gaps) / errors))
    gap = f"{with_error(gaps[worst], errors[worst])} at T = {size.temperatures[worst]:.3g}"
    limit = _STANDARD_ERRORS * (1 + (_STANDARD_ERRORS**2 + 1) / (4 * (count - 1)))  # Student's, roughly
    if abs(gaps[worst]) > limit * errors[worst]:
        finding = f"{name}: not equilibrated, since the link-overlap identity fails by {gap}."
        return Finding("warning", finding, _RUN_LONGER)
    return Finding("ok", f"{name}: the link-overlap identity holds; its clearest gap is {gap}.")
