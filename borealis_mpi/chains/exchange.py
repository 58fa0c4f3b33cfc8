"""Swaps between rungs on different ranks. Only the two ranks concerned talk."""

import numpy as np

from borealis_mpi.kernels.compile import bound
from borealis_mpi.kernels.remote_swaps import (
    DECIDE,
    NOTE_WORDS,
    SEND_ENERGIES,
    SETTLE,
    Post,
    accepts_edge_swap,
    pair_swap_step,
)
from borealis_mpi.kernels.state import Copies, Rules
from borealis_mpi.kernels.transfer import export_copies, import_copies
from borealis_mpi.ranks.world import World


class PairExchange:
    """Configurations stay where they are; ranks trade temperatures."""

    def __init__(self, world: World, holders: np.ndarray) -> None:
        self._world = world
        boxes = np.zeros((2, world.size, 1 + NOTE_WORDS * np.bincount(holders).max()), np.int64)
        by_rung = np.zeros((2, len(holders)), np.int64)
        peers = np.zeros(world.size, np.int64)
        self._post = Post(world.rank, holders.copy(), by_rung[0], by_rung[1], boxes[0], boxes[1], peers)

    def load_kernels(self, rules: Rules, copies: Copies, tally: np.ndarray) -> None:
        self._step = bound(
            pair_swap_step, SETTLE, 0, self._post, rules, copies.lane_at, copies.energy, 0, tally
        )

    def swap(self, rules: Rules, copies: Copies, sweep: int, tally: np.ndarray) -> None:
        post, count = self._post, 0
        for step in (SEND_ENERGIES, DECIDE, SETTLE):
            count = self._step(step, count, post, rules, copies.lane_at, copies.energy, sweep, tally)
            if count:
                self._world.trade(
                    [
                        (peer, post.outbox[peer, : 1 + NOTE_WORDS * post.outbox[peer, 0]], post.inbox[peer])
                        for peer in post.peers[:count].tolist()
                    ]
                )


class CopyExchange:
    """Ranks keep their block of the ladder; a copy accepted across its edge travels bit-packed."""

    def __init__(self, world: World, holders: np.ndarray, count: int, words: int) -> None:
        self._world, self._words = world, words
        self._edges = [  # own rung, the lower of the two, the other rank
            (own, lower, int(holders[other]))
            for lower in np.flatnonzero(np.diff(holders)).tolist()
            for own, other in ((lower, lower + 1), (lower + 1, lower))
            if holders[own] == world.rank and (lower + 1) % count
        ]

    def load_kernels(self, rules: Rules, copies: Copies, tally: np.ndarray) -> None:
        self._accepts = bound(accepts_edge_swap, rules, 0, 0, 0, 0, tally, False)

    def swap(self, rules: Rules, copies: Copies, sweep: int, tally: np.ndarray) -> None:
        turn, count = sweep // rules.swap_every % 2, len(rules.temperatures)
        edges = [edge for edge in self._edges if edge[1] % count % 2 == turn]
        energies = [
            (peer, copies.energy[copies.lane_at[own]], np.empty(2, np.int64)) for own, _, peer in edges
        ]
        self._world.trade(energies)

        travellers, arrivals = [], []
        for (own, lower, peer), (_, ours, theirs) in zip(edges, energies, strict=True):
            excess = (ours - theirs if own == lower else theirs - ours).tolist()
            accepted = [
                copy
                for copy in range(2)
                if self._accepts(rules, sweep, lower, copy, excess[copy], tally, own == lower)
            ]
            if accepted:
                lanes = copies.lane_at[own, accepted]
                leaving, arriving = np.empty((2, len(lanes), self._words), np.uint32)
                export_copies(copies, lanes, leaving)
                copies.energy[lanes] = theirs[accepted]
                travellers.append((peer, leaving, arriving))
                arrivals.append((lanes, arriving))
        self._world.trade(travellers)
        for lanes, arriving in arrivals:
            import_copies(copies, lanes, arriving)
