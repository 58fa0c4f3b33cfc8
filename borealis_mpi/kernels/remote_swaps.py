"""Swaps with a rung on another rank: what to send, and what to do with the answers.

For `pair` swaps a rank knows only who holds the rungs next to its own. A round is two exchanges:
energies (with each sender's other neighbour) go one rung away, and then each rung's new holder goes
up to two rungs away, which reaches whoever is next to it now.
"""

from typing import NamedTuple

import numpy as np

from borealis_mpi.kernels.compile import entry_point, inlined
from borealis_mpi.kernels.state import Rules
from borealis_mpi.kernels.swaps import accepts_swap, partner_rung

SEND_ENERGIES, DECIDE, SETTLE = range(3)
NOTE_WORDS = 4  # rung, then energy or new holder, then the holders below and above


class Post(NamedTuple):
    rank: int
    holder: np.ndarray  # by rung; right only near the rungs held here
    pair_energy: np.ndarray  # by rung, as received
    successor: np.ndarray  # by rung held here: who holds it after this round
    outbox: np.ndarray  # ranks x (count, then notes)
    inbox: np.ndarray
    peers: np.ndarray


@entry_point
def pair_swap_step(
    step: int,
    peer_count: int,
    post: Post,
    rules: Rules,
    lane_at: np.ndarray,
    energy: np.ndarray,
    sweep: int,
    tally: np.ndarray,
) -> int:
    """Read the notes of the last step's peers and write the next. Returns the new number of peers."""
    holder, count = post.holder, len(rules.temperatures)
    for peer in post.peers[:peer_count]:
        post.outbox[peer, 0] = 0
        for start in range(1, 1 + NOTE_WORDS * post.inbox[peer, 0], NOTE_WORDS):
            rung, value = post.inbox[peer, start], post.inbox[peer, start + 1]
            if step == SETTLE:
                holder[rung] = value
                continue
            post.pair_energy[rung] = value
            if rung % count > 0:
                holder[rung - 1] = post.inbox[peer, start + 2]
            if rung % count < count - 1:
                holder[rung + 1] = post.inbox[peer, start + 3]

    peer_count = 0
    for rung in range(len(lane_at)):
        if lane_at[rung, 0] < 0:
            continue
        partner = partner_rung(rules, sweep, rung)
        if step == SEND_ENERGIES:
            post.pair_energy[rung] = energy[lane_at[rung, 0]] + energy[lane_at[rung, 1]]
            peer_count = _address(post, peer_count, count, rung, 1, post.pair_energy[rung])
        elif step == DECIDE:
            lower, new_holder = min(rung, partner), post.rank
            if holder[partner] != post.rank:
                excess = post.pair_energy[lower] - post.pair_energy[lower + 1]
                if accepts_swap(rules, sweep, lower, np.int64(0), excess, tally, lower == rung):
                    new_holder = holder[partner]
            post.successor[rung] = new_holder
            peer_count = _address(post, peer_count, count, rung, 2, new_holder)
        elif holder[partner] == post.rank and lane_at[partner, 0] < 0:
            holder[rung] = post.successor[rung]
            for copy in range(2):
                lane_at[partner, copy], lane_at[rung, copy] = lane_at[rung, copy], -1
    return peer_count


@inlined
def _address(post: Post, peer_count: int, count: int, rung: int, reach: int, value: int) -> int:
    """Put a note about `rung` in the outbox of each other rank that holds a rung within reach."""
    level = rung % count
    for near in range(rung - min(reach, level), rung + min(reach, count - 1 - level) + 1):
        peer = post.holder[near]
        box = post.outbox[peer]
        start = 1 + NOTE_WORDS * box[0]
        if peer == post.rank or (box[0] and box[start - NOTE_WORDS] == rung):
            continue
        if not box[0]:
            post.peers[peer_count] = peer
            peer_count += 1
        box[0] += 1
        box[start], box[start + 1] = rung, value
        box[start + 2] = post.holder[max(rung - 1, 0)]
        box[start + 3] = post.holder[min(rung + 1, len(post.holder) - 1)]
    return peer_count


@entry_point
def accepts_edge_swap(
    rules: Rules, sweep: int, lower: int, copy: int, excess: int, tally: np.ndarray, counted: bool
) -> bool:
    """A `copy` swap across the edge of a rank's block."""
    return accepts_swap(rules, sweep, lower, copy, excess, tally, counted)
