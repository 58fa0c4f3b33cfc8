#!/bin/bash
# An ensemble, shared among the tasks of an array and then among each task's ranks:
#   sbatch jobs/ensemble-array.slurm 'graphs/*.mis' --seeds 10 --time-limit 60 [more arguments of ensemble]
# Submit it again, with any number of tasks, to do what is left.
#SBATCH --job-name=ensemble
#SBATCH --output=%x-%A-%a.log
#SBATCH --array=0-3
#SBATCH --nodes=1
#SBATCH --exclusive
#SBATCH --time=02:00:00

VENV=${BOREALIS_VENV:-$PWD/.venv-cluster}
RANKS=${SLURM_NTASKS:-$((SLURM_CPUS_ON_NODE * SLURM_JOB_NUM_NODES))} # one a core, unless --ntasks says otherwise
LAUNCHER=(srun --ntasks="$RANKS" --mpi="${SLURM_MPI_TYPE:-pmi2}") # pmix for Open MPI; on Lonestar6, (ibrun) with 128 ranks
OUTPUT=results/$SLURM_JOB_NAME
WALL_SECONDS=6900 # --time, less five minutes to launch and to save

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

"${LAUNCHER[@]}" "$VENV/bin/python" -m borealis_mpi ensemble --output "$OUTPUT" --wall-time "$WALL_SECONDS" \
    --task "$share/$tasks" "$@"
