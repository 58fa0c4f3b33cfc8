"""The results file and the checkpoint: the only place that knows HDF5."""
