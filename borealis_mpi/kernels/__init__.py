"""All numba code. No MPI and no I/O."""
