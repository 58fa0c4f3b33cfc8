"""How many sweeps make a batch: enough to hide Python, few enough to answer a signal at once."""

from borealis_mpi.chains.parameters import Parameters
from borealis_mpi.model.model import Model

_BATCH_NANOSECONDS = 60e6
_EXCHANGE_NANOSECONDS = 300e3  # generous, for ranks that share cores
_MOST_TALLIES = 2**15  # rows x rungs in a batch


def batch_length(model: Model, parameters: Parameters, ranks: int, every: int | None) -> int:
    """A power of two, from a rough count of the work."""
    rungs = -(-parameters.rungs // ranks)
    nanoseconds = 1000 + 100 * parameters.rungs + -(-rungs // 16) * (20 * model.size + model.links)
    clustered = min(rungs, parameters.ladders * int(parameters.cluster_rungs.sum()))
    nanoseconds += clustered * (model.size + model.links) // parameters.cluster_every
    if parameters.ladders % ranks:
        nanoseconds += int(_EXCHANGE_NANOSECONDS) // parameters.swap_every
    length = min(_BATCH_NANOSECONDS / nanoseconds, (every or 100) * max(_MOST_TALLIES // parameters.rungs, 1))
    return 1 << max(int(length).bit_length() - 1, 0)
