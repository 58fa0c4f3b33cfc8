#!/bin/bash
# One run on several Lonestar6 nodes. From a folder on $SCRATCH:
#   sbatch jobs/lonestar6-multinode.slurm graph.mis [more arguments of borealis-mpi]
# Keep --ntasks at 128 times --nodes. Scouting ranks, and whole ladders (--set search.ladders=256), talk
# so seldom that the network does not matter.
# Submit it again to continue. Add -A PROJECT if you have several. The module and ibrun lines follow
# TACC's guide and have not been run there.
#SBATCH --job-name=borealis
#SBATCH --output=%x-%j.log
#SBATCH --partition=normal
#SBATCH --nodes=2
#SBATCH --ntasks=256
#SBATCH --time=12:00:00

VENV=${BOREALIS_VENV:-$PWD/.venv-cluster}
OUTPUT=results/$SLURM_JOB_NAME.h5
SEARCH_SECONDS=42600 # --time, less ten minutes to start and to save

module load impi || exit
ibrun "$VENV/bin/python" -m borealis_mpi --output "$OUTPUT" --resume --time-limit "$SEARCH_SECONDS" "$@"
