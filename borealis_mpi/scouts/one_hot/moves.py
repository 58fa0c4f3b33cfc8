"""Laying out what a survey found as the moves of a walk."""

import numpy as np

from borealis_mpi.problems.ragged import offsets_of
from borealis_mpi.scouts.one_hot.groups import NONE, SHARES, Moves
from borealis_mpi.scouts.one_hot.survey import Survey

_EXCHANGES, _EXCHANGES_IF_SQUARE = 0.5, 0.9  # shares of the moves
_MOST_LED = 4  # flips in a move, before those that follow


def moves_of(survey: Survey, is_in_term: np.ndarray) -> Moves:
    """With every group empty."""
    given, group, cell, products = survey.given, survey.group, survey.cells(), survey.products
    # A variable that only groups act on has one best value for each of their states.
    is_led = (group == NONE) & ~is_in_term & (np.diff(given.start) > 0)
    is_led[given.sources[group[given.targets] == NONE]] = False
    registers = [*survey.registers, *np.flatnonzero(is_led)[:, None], *products[:, :1]]
    bits = np.concatenate([np.zeros(0, np.int64), *registers])
    register_start = offsets_of(np.array([len(each) for each in registers], np.int64))

    register, is_free = np.full(given.size, NONE), group == NONE
    register[bits[register_start[:-1]]], is_free[bits] = np.arange(len(registers)), False
    if len(products):
        leaders, tops = products[:, 1:].ravel(), products[:, 0].repeat(2)
    else:
        follows = register[given.targets] != NONE
        follows &= is_free[given.sources] | (group[given.sources] != NONE)
        leaders, tops = given.sources[follows], given.targets[follows]

    grouped = np.argsort(group, kind="stable")[np.count_nonzero(group == NONE) :]
    # A switch's move looks at the pairs alone.
    is_switch = is_led & (np.diff(given.start) > 1) & ~is_in_term[grouped].any()
    movers = np.concatenate([grouped, np.flatnonzero(is_free)])
    share = _EXCHANGES_IF_SQUARE if cell.shape[0] == cell.shape[1] else _EXCHANGES
    return Moves(
        movers=movers if len(movers) else bits,
        grouped=len(grouped),
        group_start=offsets_of(np.bincount(group[grouped])),
        switches=np.flatnonzero(is_switch),
        group=group,
        column=survey.column % (cell.shape[1] + 1),
        cell=np.pad(cell, ((0, 0), (0, 1)), constant_values=NONE),
        exchange_share=int(SHARES * share * np.count_nonzero(cell != NONE) / max(len(movers), 1)),
        pairs_free_flips=not len(products),
        register_start=register_start,
        register_bits=bits,
        follower_start=offsets_of(np.bincount(leaders, minlength=given.size)),
        followers=register[tops[np.argsort(leaders, kind="stable")]],
        chosen=np.full(len(cell), NONE),
        flips=np.zeros(_MOST_LED + len(bits) + 2 * len(grouped) + 1, np.int64),
        is_settled=np.zeros(len(registers), np.int64),
    )
