"""The kernels that reduce a formula. A hard clause is held as the conjunction that would break it."""
