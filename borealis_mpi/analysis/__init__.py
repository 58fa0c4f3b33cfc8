"""Reads results. Never imports numba or MPI."""
