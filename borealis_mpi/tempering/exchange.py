"""The buffers and channels for swaps between rungs on different ranks. Only the two ranks concerned talk."""

import numpy as np

from borealis_mpi.parallel.wire import Wire
from borealis_mpi.parallel.wiring import Channel, Wiring
from borealis_mpi.parallel.world import MpiWorld
from borealis_mpi.tempering.parameters import Parameters, first_holders, share_of
from borealis_mpi.tempering.remote_swaps import EDGE_CHANNELS, NOTE_WORDS
from borealis_mpi.tempering.state import Exchange

_NO_WORDS, _NO_ROWS = np.zeros(0, np.int64), np.zeros((0, 0), np.int64)
_NO_COPIES = np.zeros((0, 0, 0), np.uint32)
NO_EXCHANGE = Exchange(
    routine=0,
    wire=Wire(0, 0, 0, 0, 0, _NO_ROWS, np.zeros(0, np.int32), _NO_WORDS, np.zeros(1, bool)),
    channels=_NO_WORDS,
    outbox=_NO_ROWS,
    inbox=_NO_ROWS,
    rank=0,
    first_peer=0,
    holder=_NO_WORDS,
    pair_energy=_NO_WORDS,
    successor=_NO_WORDS,
    edges=_NO_ROWS,
    leaving=_NO_COPIES,
    arriving=_NO_COPIES,
)


def connect(world: MpiWorld, parameters: Parameters, words: int, routine: int) -> tuple[Exchange, Wiring]:
    """For ranks that hold the rungs of their first share. `words` is the length of a packed copy."""
    holders = first_holders(
        share_of(parameters, world.rank, world.size).reached, parameters.rungs, world.size
    )
    count = len(parameters.temperatures)
    if parameters.swap == "pair":
        # Two ranks share one ladder at most, and all must agree on the size of a message.
        most_notes = min(-(-parameters.rungs // world.size), count)
        exchange, channels = _for_pairs(holders if len(holders) else np.array([world.rank]), most_notes)
    else:
        exchange, channels = _for_copies(holders, world.rank, count, words)
    wiring, due = world.connect(channels), np.zeros(len(channels), np.int64)
    return exchange._replace(
        routine=routine, wire=Wire(**wiring.parts), channels=due, rank=world.rank
    ), wiring


def _for_pairs(holders: np.ndarray, most_notes: int) -> tuple[Exchange, list[Channel]]:
    """Copies stay where they are; ranks trade temperatures."""
    peers = range(holders[0], holders[-1] + 1)
    outbox, inbox = np.zeros((2, len(peers), 1 + NOTE_WORDS * most_notes), np.int64)
    energies, successors = np.zeros((2, len(holders)), np.int64)
    exchange = NO_EXCHANGE._replace(
        outbox=outbox,
        inbox=inbox,
        first_peer=peers.start,
        holder=holders,
        pair_energy=energies,
        successor=successors,
    )
    return exchange, [*map(Channel, peers, outbox, inbox)]


def _for_copies(holders: np.ndarray, rank: int, count: int, words: int) -> tuple[Exchange, list[Channel]]:
    """Ranks keep their block of the ladder; a copy accepted across its edge travels bit-packed."""
    edges = [
        (own, lower, int(holders[other]))
        for lower in np.flatnonzero(np.diff(holders)).tolist()
        for own, other in ((lower, lower + 1), (lower + 1, lower))
        if holders[own] == rank and (lower + 1) % count
    ]
    outbox, inbox = np.zeros((2, len(edges), 2), np.int64)
    leaving, arriving = np.zeros((2, len(edges), 2, words), np.uint32)
    channels = [
        Channel(peer, outgoing, incoming)
        for edge, (_, _, peer) in enumerate(edges)
        for outgoing, incoming in zip(
            [outbox[edge], *leaving[edge]], [inbox[edge], *arriving[edge]], strict=True
        )
    ]
    assert len(channels) == EDGE_CHANNELS * len(edges)
    rungs = np.array([edge[:2] for edge in edges], np.int64).reshape(-1, 2)
    exchange = NO_EXCHANGE._replace(
        outbox=outbox, inbox=inbox, edges=rungs, leaving=leaving, arriving=arriving
    )
    return exchange, channels
