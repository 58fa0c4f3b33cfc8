"""Swaps with a rung on another rank. The loop calls a round of them by its address.

For `pair` swaps a rank knows only who holds the rungs next to its own. A round is two trades:
energies (with each sender's other neighbour) go one rung away, and then each rung's new holder goes
up to two rungs away, which reaches whoever is next to it now.

For `copy` swaps a rank keeps its block of rungs. It trades energies across each edge of the block, and
then the copies whose swap was accepted.
"""

import numpy as np

from borealis_mpi.jit.compile import inlined
from borealis_mpi.parallel.wire import trade
from borealis_mpi.tempering.state import Copies, Exchange, Rules
from borealis_mpi.tempering.swaps import accepts_swap, pair_energy, partner_rung
from borealis_mpi.tempering.transfer import export_copy, import_copy

NOTE_WORDS = 4  # rung, then energy or new holder, then the holders below and above; a count comes first
EDGE_CHANNELS = 3  # the energies, then each copy


def swap_pairs(post: Exchange, rules: Rules, copies: Copies, sweep: int, tally: np.ndarray) -> None:
    lane_at, holder = copies.lane_at, post.holder
    peers = 0
    for rung in range(len(lane_at)):
        if lane_at[rung, 0] >= 0:
            post.pair_energy[rung] = pair_energy(copies, rung)
            peers = _address(post, rules, peers, rung, 1, post.pair_energy[rung])
    if not _trade_notes(post, rules, peers, True):
        return

    peers = 0
    for rung in range(len(lane_at)):
        if lane_at[rung, 0] >= 0:
            partner = partner_rung(rules, sweep, rung)
            lower, post.successor[rung] = min(rung, partner), post.rank
            if holder[partner] != post.rank:
                excess = post.pair_energy[lower] - post.pair_energy[lower + 1]
                if accepts_swap(rules, sweep, lower, np.int64(0), excess, tally, lower == rung):
                    post.successor[rung] = holder[partner]
            peers = _address(post, rules, peers, rung, 2, post.successor[rung])
    if not _trade_notes(post, rules, peers, False):
        return

    for rung in range(len(lane_at)):
        if lane_at[rung, 0] >= 0:
            partner = partner_rung(rules, sweep, rung)
            if holder[partner] == post.rank and lane_at[partner, 0] < 0:
                holder[rung] = post.successor[rung]
                for copy in range(2):
                    lane_at[partner, copy], lane_at[rung, copy] = lane_at[rung, copy], -1


@inlined
def _address(post: Exchange, rules: Rules, peers: int, rung: int, reach: int, value: int) -> int:
    """Put a note about `rung` in the outbox of each other rank that holds a rung within reach."""
    count, shared_number = len(rules.temperatures), rules.first_rung + rung
    level = rung % count
    for near in range(rung - min(reach, level), rung + min(reach, count - 1 - level) + 1):
        if post.holder[near] == post.rank:
            continue
        channel = post.holder[near] - post.first_peer
        box = post.outbox[channel]
        start = 1 + NOTE_WORDS * box[0]
        if box[0] and box[start - NOTE_WORDS] == shared_number:
            continue
        if not box[0]:
            post.channels[peers] = channel
            peers += 1
        box[0] += 1
        box[start], box[start + 1] = shared_number, value
        box[start + 2] = post.holder[max(rung - 1, 0)]
        box[start + 3] = post.holder[min(rung + 1, len(post.holder) - 1)]
    return peers


@inlined
def _trade_notes(post: Exchange, rules: Rules, peers: int, are_energies: bool) -> bool:
    if not trade(post.wire, post.channels[:peers]):
        return False
    count = len(rules.temperatures)
    for channel in post.channels[:peers]:
        box, post.outbox[channel, 0] = post.inbox[channel], 0
        for start in range(1, 1 + NOTE_WORDS * box[0], NOTE_WORDS):
            rung = box[start] - rules.first_rung
            if not are_energies:
                post.holder[rung] = box[start + 1]
                continue
            post.pair_energy[rung] = box[start + 1]
            if rung % count > 0:
                post.holder[rung - 1] = box[start + 2]
            if rung % count < count - 1:
                post.holder[rung + 1] = box[start + 3]
    return True


def swap_copies(post: Exchange, rules: Rules, copies: Copies, sweep: int, tally: np.ndarray) -> None:
    due = 0
    for edge in range(len(post.edges)):
        if _is_due(post, rules, edge, sweep):
            for copy in range(2):
                post.outbox[edge, copy] = copies.energy[copies.lane_at[post.edges[edge, 0], copy]]
            post.channels[due] = EDGE_CHANNELS * edge
            due += 1
    if not trade(post.wire, post.channels[:due]):
        return

    accepted = 0
    for edge in range(len(post.edges)):
        own, lower = post.edges[edge, 0], post.edges[edge, 1]
        for copy in range(2 if _is_due(post, rules, edge, sweep) else 0):
            excess = (post.outbox[edge, copy] - post.inbox[edge, copy]) * (1 if own == lower else -1)
            if accepts_swap(rules, sweep, lower, copy, excess, tally, own == lower):
                export_copy(copies, copies.lane_at[own, copy], post.leaving[edge, copy])
                post.channels[accepted] = EDGE_CHANNELS * edge + 1 + copy
                accepted += 1
    if not trade(post.wire, post.channels[:accepted]):
        return

    for channel in post.channels[:accepted]:
        edge, copy = channel // EDGE_CHANNELS, channel % EDGE_CHANNELS - 1
        lane = copies.lane_at[post.edges[edge, 0], copy]
        import_copy(copies, lane, post.arriving[edge, copy])
        copies.energy[lane] = post.inbox[edge, copy]


@inlined
def _is_due(post: Exchange, rules: Rules, edge: int, sweep: int) -> bool:
    return partner_rung(rules, sweep, post.edges[edge, 1]) > post.edges[edge, 1]
