#!/bin/bash
# A run that goes back into the queue until it meets a stopping rule other than the time limit:
#   sbatch jobs/long-run.slurm configs/mvc.toml --sweeps 1e9 [more arguments of borealis-mpi]
# Where a job may not do that, as on Lonestar6, use chain.sh.
#SBATCH --job-name=borealis
#SBATCH --output=%x-%j.log
#SBATCH --nodes=1
#SBATCH --exclusive
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

VENV=${BOREALIS_VENV:-$PWD/.venv-cluster}
MPI_TYPE=${SLURM_MPI_TYPE:-pmi2} # pmix for Open MPI; `srun --mpi=list` shows the choices
RANKS=${SLURM_NTASKS:-$((SLURM_CPUS_ON_NODE * SLURM_JOB_NUM_NODES))} # one a core, unless --ntasks says otherwise
OUTPUT=results/$SLURM_JOB_NAME.h5
SEARCH_SECONDS=42600 # --time, less ten minutes to start and to save
MOST_SLOTS=${BOREALIS_MOST_SLOTS:-10}

slot=$((${SLURM_RESTART_COUNT:-0} + 1))
echo "slot $slot of at most $MOST_SLOTS"
result=$(srun --ntasks="$RANKS" --mpi="$MPI_TYPE" "$VENV/bin/python" -m borealis_mpi \
    --output "$OUTPUT" --resume --time-limit "$SEARCH_SECONDS" --json "$@")
code=$?
echo "$result"

# 3 is no error: nothing feasible has been found yet.
if ((code != 0 && code != 3)) || [[ $result != *'"stopped_by": "time"'* ]]; then
    exit "$code"
fi
if ((slot >= MOST_SLOTS)); then
    echo "unfinished after $slot slots; submit it again to continue" >&2
    exit 4
fi
# Unlike a new sbatch, this keeps the options that the job was submitted with.
scontrol requeue "$SLURM_JOB_ID"
