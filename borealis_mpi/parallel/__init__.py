"""Launchers, messages between ranks and the compile lock: the only place that knows MPI."""
