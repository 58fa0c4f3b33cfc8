"""HiGHS, in a process of its own: the exact relaxation, and neighbourhoods that need its cuts."""
