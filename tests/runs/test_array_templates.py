"""Which share each task of an array takes. tests/slurm/ runs the templates under Slurm itself."""

import os
import re
import subprocess
from pathlib import Path

import pytest

JOBS = Path(__file__).parents[2] / "jobs"


@pytest.mark.parametrize(("script", "workers"), [("ensemble-array.slurm", 1), ("paper.slurm", 3)])
@pytest.mark.parametrize("indices", [[1, 2], [0, 4, 8, 12], [1, 2, 7], [0, 2, 3, 6], [5]], ids=str)
def test_the_tasks_cover_every_share_once_and_keep_theirs_if_requeued(tmp_path, script, workers, indices):
    (tmp_path / "bin").mkdir()
    for name in ("python", "srun"):
        (tmp_path / "bin" / name).write_text('#!/bin/sh\necho "$@"\n')
        (tmp_path / "bin" / name).chmod(0o755)
    array = {"JOB_ID": 77, "TASK_MIN": indices[0], "TASK_MAX": indices[-1], "TASK_COUNT": len(indices)}
    environment = os.environ | {f"SLURM_ARRAY_{name}": str(value) for name, value in array.items()}
    environment |= {"BOREALIS_VENV": str(tmp_path), "SLURM_CPUS_ON_NODE": str(workers)}
    environment["PATH"] = f"{tmp_path / 'bin'}{os.pathsep}{environment['PATH']}"

    def shares_by_task(order):
        tasks = {
            index: subprocess.Popen(
                ["bash", JOBS / script],
                cwd=tmp_path,
                env=environment | {"SLURM_ARRAY_TASK_ID": str(index)},
                stdout=subprocess.PIPE,
                text=True,
            )
            for index in order
        }
        return {
            index: set(re.findall(r"--(?:task|shard) (\S+)", task.communicate()[0]))
            for index, task in tasks.items()
        }

    shares, count = shares_by_task(indices), workers * len(indices)
    assert sorted(share for own in shares.values() for share in own) == sorted(
        f"{i}/{count}" for i in range(count)
    )
    assert shares_by_task(reversed(indices)) == shares
