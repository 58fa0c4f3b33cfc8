"""Sizes beyond which an instance is refused, before memory is spent on it."""

from borealis_mpi.errors import InputError

MAX_VARIABLES = 50_000_000
MAX_TERMS = 200_000_000  # clauses, edges or polynomial terms
MAX_MISSING_EDGES = 20_000_000  # a clique is searched as an independent set of the complement
MAX_WEIGHT = 10**30
MAX_TEXT_BYTES = 2**30  # after decompression


def check_limit(count: int, limit: int, what: str, place: str = "") -> None:
    """Refuse `count` of `what` if that is more than `limit`."""
    if count > limit:
        prefix = f"{place}: " if place else ""
        raise InputError(f"{prefix}{count:,} {what} is over the limit of {limit:,}")
