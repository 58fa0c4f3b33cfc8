#!/bin/bash
# The paper's experiments at full size, one instance at a time on each core. From the checkout:
#   sbatch -A MyProject jobs/paper.slurm [more arguments of benchmarks.paper]
# Submit it again, with any number of tasks, to do what is left. docs/paper.md says how to draw the figures.
#SBATCH --job-name=paper
#SBATCH --output=%x-%A-%a.log
#SBATCH --array=0-3
#SBATCH --nodes=1
#SBATCH --exclusive
#SBATCH --time=12:00:00
set -euo pipefail

VENV=${BOREALIS_VENV:-$PWD/.venv-cluster} # with the benchmark extra installed
WORKERS=$SLURM_CPUS_ON_NODE

# Tasks on different nodes would race for a shared cache of kernels.
NUMBA_CACHE_DIR=$(mktemp -d)
trap 'rm -r "$NUMBA_CACHE_DIR"' EXIT
export NUMBA_CACHE_DIR OPENBLAS_NUM_THREADS=1

# The runs are independent and use no MPI, so they need no launcher.
first=$(((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN) * WORKERS))
seq "$first" $((first + WORKERS - 1)) |
    xargs -P "$WORKERS" -I INDEX "$VENV/bin/python" -m benchmarks.paper --size full \
        --shard "INDEX/$((SLURM_ARRAY_TASK_COUNT * WORKERS))" "$@"
