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
WORKERS=$SLURM_CPUS_ON_NODE # must be the same in every task

# Indices may have gaps, as in --array=0-12:4 or 1,5,9. Then each task takes the first share that is free,
# and links it to its index, by which it finds the share again if it is requeued.
tasks=${SLURM_ARRAY_TASK_COUNT:-1} index=${SLURM_ARRAY_TASK_ID:-0} lowest=${SLURM_ARRAY_TASK_MIN:-0}
share=$((index - lowest))
if ((${SLURM_ARRAY_TASK_MAX:-lowest} - lowest >= tasks)); then
    shares=results/.array-shares/${SLURM_ARRAY_JOB_ID:-0}-$lowest-$SLURM_ARRAY_TASK_MAX-$tasks
    mkdir -p "$shares" || exit
    for ((share = 0; share < tasks; share++)); do
        ln -s "index-$index" "$shares/$share" 2>/dev/null && break
        [[ $(readlink "$shares/$share") == "index-$index" ]] && break
    done
    ((share < tasks)) || { echo "no share of the array could be taken in $shares" >&2 && exit 2; }
fi

# The runs are independent and use no MPI, so they need no launcher.
export OPENBLAS_NUM_THREADS=1
seq $((share * WORKERS)) $(((share + 1) * WORKERS - 1)) |
    xargs -P "$WORKERS" -I INDEX "$VENV/bin/python" -m benchmarks.paper --size full \
        --shard "INDEX/$((tasks * WORKERS))" "$@"
