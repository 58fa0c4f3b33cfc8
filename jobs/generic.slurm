#!/bin/bash
# One run on any Slurm cluster. With your MPI module loaded:
#   sbatch jobs/generic.slurm configs/mvc.toml [more arguments of borealis-mpi]
# Submit it again to continue.
#SBATCH --job-name=borealis
#SBATCH --output=%x-%j.log
#SBATCH --nodes=1
#SBATCH --ntasks=40
#SBATCH --time=02:00:00

VENV=${BOREALIS_VENV:-$PWD/.venv-cluster}
MPI_TYPE=${SLURM_MPI_TYPE:-pmi2} # pmix for Open MPI; `srun --mpi=list` shows the choices
OUTPUT=results/$SLURM_JOB_NAME.h5
SEARCH_SECONDS=6900 # --time, less five minutes to start and to save

srun --mpi="$MPI_TYPE" "$VENV/bin/python" -m borealis_mpi \
    --output "$OUTPUT" --resume --time-limit "$SEARCH_SECONDS" "$@"
