"""The run loop, the incumbent, the schedule of work and the stopping rules."""
