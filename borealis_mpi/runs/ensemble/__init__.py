"""Many runs, of instances times seeds, each on one process."""
