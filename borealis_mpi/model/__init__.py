"""A problem recast in whole numbers and flat arrays, as the kernels read it."""
