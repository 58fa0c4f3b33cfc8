#!/bin/bash
# An ensemble, shared among the tasks of an array and then among each task's ranks:
#   sbatch jobs/ensemble-array.slurm 'graphs/*.mis' --seeds 10 --time-limit 60 [more arguments of ensemble]
# Submit it again, with any number of tasks, to do what is left.
#SBATCH --job-name=ensemble
#SBATCH --output=%x-%A-%a.log
#SBATCH --array=0-3
#SBATCH --nodes=1
#SBATCH --ntasks=16
#SBATCH --time=02:00:00

VENV=${BOREALIS_VENV:-$PWD/.venv-cluster}
LAUNCHER=(srun --mpi="${SLURM_MPI_TYPE:-pmi2}") # pmix for Open MPI; on Lonestar6, (ibrun) with 128 ranks
OUTPUT=results/$SLURM_JOB_NAME
WALL_SECONDS=6900 # --time, less five minutes to launch and to save

# Tasks on different nodes would race for one cache of compiled kernels, so each gets its own.
if [[ -z $NUMBA_CACHE_DIR ]]; then
    NUMBA_CACHE_DIR=$(mktemp -d) || exit
    export NUMBA_CACHE_DIR
    trap 'rm -rf "$NUMBA_CACHE_DIR"' EXIT
fi
"${LAUNCHER[@]}" "$VENV/bin/python" -m borealis_mpi ensemble --output "$OUTPUT" --wall-time "$WALL_SECONDS" \
    --task "$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN))/$SLURM_ARRAY_TASK_COUNT" "$@"
