"""One run of one solver: the seconds to the target, or infinity."""

import contextlib
import io
import json
import math
import os
import shlex
import signal
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

import borealis_mpi
from benchmarks.annealer import quadratic_model
from benchmarks.race.sets import Entry
from borealis_mpi.cli.main import main as borealis
from borealis_mpi.model.model import build_model
from borealis_mpi.problems.base import Number, Problem

_FIRST_ANNEAL, _READS_PER_DOUBLING = 100, 4


def meets(entry: Entry, problem: Problem, value: Number | None) -> bool:
    target = entry.target(problem)
    return value is not None and (value >= target if problem.maximize else value <= target)


def run_borealis(entry: Entry, problem: Problem, seed: int, limit: float, swap: str) -> borealis_mpi.Result:
    options = {"search.swap": swap}
    result = borealis_mpi.solve(
        problem, seed=seed, time_limit=limit, target=entry.target(problem), options=options
    )
    if result.feasible:
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as output:
            answer = Path(folder, "answer.json")
            answer.write_text(json.dumps(result.as_dict()))
            with contextlib.redirect_stderr(io.StringIO()):
                borealis(["verify", str(entry.path), str(answer), *entry.options, "--json"])
        verdict = json.loads(output.getvalue())
        if not verdict["feasible"] or verdict["objective"] != result.objective:
            raise SystemExit(f"{entry.name}: `verify` refutes the objective {result.objective}: {verdict}")
    return result


def run_annealer(entry: Entry, problem: Problem, seed: int, limit: float) -> float | None:
    """Restarts of growing length, at the sampler's own temperatures. None if the problem is not quadratic."""
    from dwave.samplers import SimulatedAnnealingSampler

    model = build_model(problem)
    if len(model.structure.uses) or not model.size:
        return None
    quadratic, sampler, spent = quadratic_model(problem, model), SimulatedAnnealingSampler(), 0.0
    betas = sampler.sample(quadratic, num_reads=1, num_sweeps=1).info["beta_range"]
    reads = 0
    while spent < limit:
        sweeps, reads = _FIRST_ANNEAL << reads // _READS_PER_DOUBLING, reads + 1
        samples = sampler.sample(quadratic, num_sweeps=sweeps, beta_range=betas, seed=1000 * seed + reads)
        spent += samples.info["timing"]["sampling_ns"] / 1e9
        bits = samples.record.sample[0][np.argsort(list(samples.variables))]
        assignment = problem.repair(model.in_problem_order(bits > 0))
        if not problem.violations(assignment) and meets(entry, problem, problem.objective(assignment)):
            return spent if spent < limit else math.inf
    return math.inf


def run_peer(command: str, entry: Entry, problem: Problem, seed: int, limit: float) -> float:
    """The peer prints `o VALUE` as it improves, with its own search seconds after it if it knows them."""
    fields = {"file": entry.path, "seed": seed, "target": entry.best, "seconds": math.ceil(limit)}
    words = [word.format(**fields) for word in shlex.split(command)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, start_new_session=True) as process:
        began = time.perf_counter()

        def end() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        timer = threading.Timer(limit, end)
        timer.start()
        try:
            for line in process.stdout or ():
                parts = line.split()
                if parts[:1] == ["o"] and meets(entry, problem, float(parts[1])):
                    own = float(parts[2]) if len(parts) > 2 else 0.0
                    return own or time.perf_counter() - began  # a coarse clock can read 0
            return math.inf
        finally:
            timer.cancel()
            end()
