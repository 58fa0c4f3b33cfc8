#!/bin/bash
# One run on a whole node of any Slurm cluster. With your MPI module loaded:
#   sbatch jobs/generic.slurm graph.mis [more arguments of borealis-mpi]
# Submit it again to continue.
#SBATCH --job-name=borealis
#SBATCH --output=%x-%j.log
#SBATCH --nodes=1
#SBATCH --exclusive
#SBATCH --time=02:00:00

VENV=${BOREALIS_VENV:-$PWD/.venv-cluster}
MPI_TYPE=${SLURM_MPI_TYPE:-pmi2} # pmix for Open MPI; `srun --mpi=list` shows the choices
RANKS=${SLURM_NTASKS:-$((SLURM_CPUS_ON_NODE * SLURM_JOB_NUM_NODES))} # one a core, unless --ntasks says otherwise
OUTPUT=results/$SLURM_JOB_NAME.h5
SEARCH_SECONDS=6900 # --time, less five minutes to start and to save

srun --ntasks="$RANKS" --mpi="$MPI_TYPE" "$VENV/bin/python" -m borealis_mpi \
    --output "$OUTPUT" --resume --time-limit "$SEARCH_SECONDS" "$@"
