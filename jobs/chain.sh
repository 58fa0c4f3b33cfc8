#!/bin/bash
# Submit a job several times from a login node, each to start when the one before has ended:
#   jobs/chain.sh 3 jobs/lonestar6.slurm configs/mvc.toml --sweeps 1e9
# Each continues the run, even after a time-out. Once the run is over, the rest end within seconds.
set -euo pipefail

if (($# < 2)) || [[ ! $1 =~ ^[1-9][0-9]?$ ]]; then
    echo "usage: $0 COUNT [options of sbatch] SCRIPT [arguments], with COUNT from 1 to 99" >&2
    exit 2
fi
count=$1
shift

job=
for ((slot = 1; slot <= count; slot++)); do
    # Some sites print a banner before the job's number, and a cluster's name after it.
    job=$(sbatch --parsable ${job:+"--dependency=afterany:$job"} "$@" | tail -n 1 | cut -d ';' -f 1)
    echo "$job"
done
