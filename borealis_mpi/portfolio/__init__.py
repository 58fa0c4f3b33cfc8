"""A run's searches under one interface, the schedule that shares out their work, and the main loop."""
