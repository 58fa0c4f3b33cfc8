"""The package as pip installs it, on the lowest version of everything that pyproject.toml bounds."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
BUILD = "from setuptools import build_meta; build_meta.build_sdist('dist')"
LIBRARIES = """
import dimod, networkx, borealis_mpi
from borealis_mpi.sampler import BorealisSampler
networkx.write_graphml(networkx.cycle_graph(5), "ring.graphml")
print(borealis_mpi.solve(borealis_mpi.from_networkx(networkx.read_graphml("ring.graphml"))).objective)
print(BorealisSampler().sample(dimod.BQM({}, {"ab": 1, "bc": 1, "ac": 1}, 0, "SPIN")).first.energy)
"""


def pins(requirements):
    bounds = (re.match(r"([\w.-]+)\s*>=\s*([\w.]+)", requirement) for requirement in requirements)
    return [f"{bound[1]}=={bound[2]}" for bound in bounds if bound]


class Installation:
    def __init__(self, folder):
        self.folder, self.work = folder, folder / "work"
        self.work.mkdir()
        self.environment = os.environ | {
            "PATH": f"{folder / 'venv/bin'}{os.pathsep}{os.environ['PATH']}",
            "NUMBA_CACHE_DIR": str(folder / "cache"),
            "PYTHONPATH": "",
        }

    def run(self, *command, cwd=None, code=0):
        done = subprocess.run(
            [*map(str, command)], cwd=cwd or self.work, env=self.environment, capture_output=True, text=True
        )
        assert done.returncode == code, done.stdout + done.stderr
        return done

    def cached_kernels(self):
        return {path: path.stat().st_mtime_ns for path in (self.folder / "cache").rglob("*.nbc")}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A wheel built from the sdist, so that a file missing from either shows."""
    installation = Installation(folder := tmp_path_factory.mktemp("lowest"))
    run, source, project = installation.run, folder / "source", PROJECT["project"]
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "*.egg-info", "build", "dist", "results")
    )
    run(sys.executable, "-m", "venv", folder / "venv")
    run("pip", "install", "wheel", *pins(PROJECT["build-system"]["requires"]))
    run("python", "-c", BUILD, cwd=source)
    (sdist,) = (source / "dist").iterdir()
    run("pip", "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, sdist)
    shutil.rmtree(source)
    (wheel,) = folder.glob("*.whl")
    extras = [each for extra in project["optional-dependencies"].values() for each in extra]
    run(
        "pip", "install", "--only-binary=:all:", f"{wheel}[mpich]", *pins([*project["dependencies"], *extras])
    )
    run("borealis-mpi", "init")
    assert "compiling" in run("borealis-mpi", "compile").stderr
    return installation


def test_init_writes_the_top_level_files(installed):
    for name in ("configs", "jobs"):
        written, shipped = (
            {path.name: path.read_bytes() for path in (root / name).iterdir()}
            for root in (installed.work, ROOT)
        )
        assert written == shipped
    assert "usage" in installed.run("jobs/chain.sh", code=2).stderr


def test_solving_and_reporting(installed):
    solve = "borealis-mpi", "configs/mvc.toml", "--seed", 1, "--output", "cover.h5", "--json"
    assert json.loads(installed.run(*solve).stdout)["feasible"]
    installed.run("borealis-mpi", "report", "cover.h5", "--html", "cover.html")
    installed.run("borealis-mpi", "report", ".", "--figures", "figures")
    assert installed.run("python", "-c", LIBRARIES).stdout.split() == ["3", "-1.0"]


def test_no_run_compiles_after_compile(installed):
    before, program = installed.cached_kernels(), ("borealis-mpi", "--sweeps", 100)
    (installed.work / "knot.wcnf").write_text("h 1 2 0\nh 1 -2 0\nh -1 2 0\nh -1 -2 0\n1 3 0\n")
    runs = [installed.run(*program, "knot.wcnf", code=3), installed.run("borealis-mpi", "compile")]
    for table in (
        "family='spinglass', size=64, couplings='gaussian'",
        "family='graph', size=60, ratio=12, max_weight=100000",
        "family='ksat', size=40, k=6, max_weight=1000000000000",
        "family='ksat', size=40, hard_ratio=2, max_weight=10000",
        "family='xorsat', size=40, k=3",
    ):
        runs.append(installed.run(*program, f"--set=problem.generate={{{table}}}"))
    for swap in ("pair", "copy"):
        output = "--output", f"{swap}.h5", "--resume"
        runs.append(
            installed.run(
                "mpirun", "-n", 2, *program, "configs/mvc.toml", *output, f"--set=search.swap={swap}"
            )
        )
        runs.append(installed.run("mpirun", "-n", 2, *program, *output, "--sweeps", 200))
    assert [done.args for done in runs if "compiling" in done.stderr] == []
    assert installed.cached_kernels() == before
