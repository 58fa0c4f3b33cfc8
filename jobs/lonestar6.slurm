#!/bin/bash
# One run on all 128 cores of a Lonestar6 node. From a folder on $SCRATCH:
#   sbatch jobs/lonestar6.slurm graph.mis [more arguments of borealis-mpi]
# Given only an instance, the ranks scout for the best answer. Given a full ladder, they run copies of it:
# add --set search.ladders=128 for a whole one on each.
# Submit it again to continue. Add -A PROJECT if you have several. The module and ibrun lines follow
# TACC's guide and have not been run there.
#SBATCH --job-name=borealis
#SBATCH --output=%x-%j.log
#SBATCH --partition=normal
#SBATCH --nodes=1
#SBATCH --ntasks=128
#SBATCH --time=02:00:00

VENV=${BOREALIS_VENV:-$PWD/.venv-cluster}
OUTPUT=results/$SLURM_JOB_NAME.h5
SEARCH_SECONDS=6900 # --time, less five minutes to start and to save

module load impi || exit
ibrun "$VENV/bin/python" -m borealis_mpi --output "$OUTPUT" --resume --time-limit "$SEARCH_SECONDS" "$@"
