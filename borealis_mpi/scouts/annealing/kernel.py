"""A sweep of 64 copies, a byte each. It obeys no detailed balance, so it is for scouts alone.

A state is a row of bytes for each literal, -1 where it holds and 0 where not, so an entry of a variable's
field is one `and` and one `add`. Thresholds come from a table, read at a random place.
"""

from typing import NamedTuple

import numpy as np

from borealis_mpi.jit.compile import entry_point, inlined
from borealis_mpi.jit.vectors import Lanes, convert, following, larger, load, repeat, smaller, store, where

COPIES = 64
TABLE_BITS = 12
EXPONENTIAL_SCALE, TEMPERATURE_SCALE = 2**7, 2**9  # fixed point; their product's upper 16 bits are whole
HOTTEST = 63  # a temperature, in a variable's own steps, that still fits
PAIRS, CONJUNCTIONS, PARITIES = range(3)  # the order of a variable's entries
VARIABLE = np.dtype([("ends", np.uint32, 3), ("linear", np.int16), ("run", np.uint16)])


class Rows(NamedTuple):
    """Each variable's field, in steps of its own. Operands are places in the flat state."""

    variables: np.ndarray  # `run` is how many entries a byte can sum, or 0 if it holds the whole field
    weights: np.ndarray
    operands: np.ndarray
    more_operands: np.ndarray  # two an entry; none if there are only pairs
    warmth: np.ndarray  # each variable's temperature in its own steps, when the model's is 1


class Terms(NamedTuple):
    """The energy, for selection. Operands are as in `Rows`."""

    ends: np.ndarray
    operands: np.ndarray
    is_parity: np.ndarray
    weights: np.ndarray


@inlined
def _sum(rows: Rows, state: np.ndarray, variable: int, entry: np.uint64, stop: np.uint64) -> Lanes:
    """Of a run of entries. It may wrap around on the way."""
    width, ends, more = np.uint64(0), rows.variables[variable].ends, rows.more_operands
    total, end = repeat(np.int8(0), width), min(stop, np.uint64(ends[PAIRS]))
    while entry < end:
        total = total + (load(state, rows.operands[entry], width) & rows.weights[entry])
        entry = following(entry)
    end = min(stop, np.uint64(ends[CONJUNCTIONS]))
    while entry < end:
        others = load(state, more[entry, 0], width) & load(state, more[entry, 1], width)
        total = total + (load(state, rows.operands[entry], width) & others & rows.weights[entry])
        entry = following(entry)
    while entry < stop:
        others = load(state, more[entry, 0], width) ^ load(state, more[entry, 1], width)
        total = total + ((load(state, rows.operands[entry], width) ^ others) & rows.weights[entry])
        entry = following(entry)
    return total


@inlined
def _saturated(wide: Lanes, lowest: int) -> Lanes:
    return convert(smaller(larger(wide, lowest), 127), np.int8)


@entry_point
def cool(
    rows: Rows, state: np.ndarray, table: np.ndarray, temperatures: np.ndarray, random: np.uint64
) -> None:
    """One sweep at each temperature. `table` holds values of -ln u."""
    width, size = np.uint64(0), np.uint64(len(rows.variables))
    for temperature in temperatures:
        entry = variable = np.uint64(0)
        while variable < size:
            own_row, end = rows.variables[variable], np.uint64(rows.variables[variable].ends[PARITIES])
            if not own_row.run:
                field = _sum(rows, state, variable, entry, end) + own_row.linear
            else:
                wide = repeat(own_row.linear, width)
                while entry < end:
                    stop = min(entry + np.uint64(own_row.run), end)
                    wide, entry = wide + convert(_sum(rows, state, variable, entry, stop), np.int16), stop
                field = _saturated(wide, -127)
            random = random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            drawn = convert(load(table, random >> np.uint64(64 - TABLE_BITS), width), np.int32)
            product = drawn * np.int16(temperature * rows.warmth[variable])
            threshold = _saturated(convert(product >> 16, np.int16), -128)
            place = np.uint64(COPIES) * variable
            own = load(state, place, width)
            own = where((field ^ own) - own > threshold, own, own ^ -1)
            store(state, place, own)
            if len(rows.more_operands):
                store(state, place + np.uint64(COPIES) * size, own ^ -1)
            entry, variable = end, following(variable)


@entry_point
def measure(terms: Terms, state: np.ndarray, energies: np.ndarray) -> None:
    width, start = np.uint64(0), np.uint32(0)
    total = repeat(np.int32(0), width)
    for term in range(len(terms.ends)):
        holds, place = load(state, terms.operands[start], width), np.uint64(start + 1)
        while place < terms.ends[term]:
            other = load(state, terms.operands[place], width)
            holds, place = holds ^ other if terms.is_parity[term] else holds & other, following(place)
        total, start = total + (convert(holds, np.int32) & terms.weights[term]), terms.ends[term]
    store(energies, 0, total)


@entry_point
def replace(state: np.ndarray, lanes: np.ndarray, parents: np.ndarray) -> None:
    """No lane may be among the parents."""
    for row in range(0, len(state), COPIES):
        for pair in range(len(lanes)):
            state[np.uint64(row + lanes[pair])] = state[np.uint64(row + parents[pair])]
