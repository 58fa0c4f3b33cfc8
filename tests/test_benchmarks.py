"""The benchmarks use the package's inner modules, so a change there can break them unseen."""

from pathlib import Path

import pytest
from launching import run_python

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    "name",
    [
        "ablation",
        "hard",
        "maxsat",
        "penalty",
        "programs",
        "race",
        "ranks",
        "reading",
        "sampler",
        "scaling",
        "speed",
    ],
)
def test_a_benchmark_starts(name):
    done = run_python("-m", f"benchmarks.{name}", "--help", cwd=ROOT, warm=True)
    assert (done.returncode, done.stdout[:6]) == (0, "usage:"), done.stderr
