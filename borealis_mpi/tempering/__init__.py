"""The paper's method: parallel tempering with isoenergetic cluster moves. Begin at `algorithm.py`."""
