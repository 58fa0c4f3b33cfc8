#!/bin/bash
# Build an environment that uses the cluster's own MPI. On a login node, with the MPI module loaded:
#   jobs/setup.sh [SOURCE]
# SOURCE is a checkout, a wheel or anything else that pip installs. The default is the checkout that holds this
# script, or else the source of the borealis-mpi that $PYTHON has installed.
set -euo pipefail

PYTHON=${PYTHON:-python3} # 3.11 or newer
VENV=${BOREALIS_VENV:-$PWD/.venv-cluster}

fail() {
    echo "$0: $1" >&2
    exit 2
}

# Without starting MPI, which a login node may forbid.
show_mpi_library() {
    MPI4PY_RC_INITIALIZE=0 "$VENV/bin/python" -c \
        'from mpi4py import MPI; print("MPI library:", MPI.Get_library_version().strip("\0").splitlines()[0])'
}

installed_source() {
    "$PYTHON" -I - <<'PYTHON'
import json
from importlib.metadata import distribution

installed = distribution("borealis-mpi")
origin = json.loads(installed.read_text("direct_url.json") or "{}")
if vcs := origin.get("vcs_info"):
    print(f"{vcs['vcs']}+{origin['url']}@{vcs['commit_id']}")
else:
    print(origin.get("url", f"borealis-mpi=={installed.version}"))
PYTHON
}

"$PYTHON" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
    fail "$PYTHON is not Python 3.11 or newer; set PYTHON to one that is"
if compgen -G "$VENV/lib/libmpi.*" >/dev/null; then
    fail "$VENV has an MPI of its own, which would hide the cluster's; set BOREALIS_VENV to a new folder"
fi

source=${1:-$(cd "$(dirname "$0")/.." && pwd)}
if (($# == 0)) && [[ ! -d $source/borealis_mpi ]]; then
    source=$(installed_source 2>/dev/null) ||
        fail "$PYTHON has no borealis-mpi to copy; give a checkout or a wheel, as in: $0 borealis_mpi.whl"
fi

"$PYTHON" -m venv "$VENV"
"$VENV/bin/python" -m pip install --quiet "$source" ||
    fail "$source could not be installed; give a checkout or a wheel, as in: $0 borealis_mpi.whl"

# The mpi4py wheel loads Open MPI, MPICH and their relatives. Any other MPI needs a build from source.
if ! show_mpi_library 2>/dev/null; then
    command -v "${MPICC:-mpicc}" >/dev/null || fail "found no MPI library and no mpicc; load the MPI module first"
    "$VENV/bin/python" -m pip install --quiet --force-reinstall --no-cache-dir --no-binary mpi4py mpi4py
    show_mpi_library
fi
"$VENV/bin/python" -m borealis_mpi compile
echo "ready: $VENV"
