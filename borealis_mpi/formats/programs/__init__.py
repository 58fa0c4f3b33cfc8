"""Programs: an objective, variables with bounds and types, and rows."""
