"""Random numbers: a stream for each copy, and a hash of counters for everything else."""

import math

import numpy as np

from borealis_mpi.jit.compile import inlined
from borealis_mpi.jit.vectors import Lanes, convert, multiply_add, reinterpret

FOR_SWAP, FOR_CLUSTER = 0, 2  # a swap adds the copy's index

_LN_2 = math.log(2)


@inlined
def sfc32(a: Lanes, b: Lanes, c: Lanes, counter: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """One step of Doty-Humphrey's small fast generator: the output, then the next state."""
    bits = a + b + counter
    return bits, b ^ (b >> 9), c + (c << 3), ((c << 21) | (c >> 11)) + bits, counter + 1


@inlined
def as_real(bits: Lanes) -> Lanes:
    """2^31 u, for u = bits / 2^32."""
    return convert(reinterpret((bits >> 1) | 1, np.int32), np.float32)


@inlined
def exponential(real: Lanes) -> Lanes:
    """-ln u for what `as_real` gives, within 3e-5.

    The bits of the float 2^e m, read as an integer, are 2^23 (e + 126 + m). That is the logarithm
    but for a bulge in m, between 1 and 2, which a minimax polynomial corrects.
    """
    raw = reinterpret(real, np.int32)
    m = reinterpret((raw & 0x7FFFFF) | 0x3F800000, np.float32)
    bulge = multiply_add(m, -0.03110402, 0.288739987)
    bulge = multiply_add(bulge, m, -1.13062634)
    bulge = multiply_add(bulge, m, 2.46122242)
    bulge = multiply_add(bulge, m, -2.83615809)
    bulge = multiply_add(bulge, m, 1.24791735 + (127 + 31) * _LN_2)
    return multiply_add(convert(raw, np.float32), -_LN_2 / 2**23, bulge)


@inlined
def scramble(value: np.uint64) -> np.uint64:
    """One step of splitmix64."""
    value += np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def counter_bits(seed: int, sweep: int, rung: int, purpose: int) -> np.uint64:
    """The same 64 bits on whichever rank asks."""
    return scramble(scramble(scramble(np.uint64(seed)) ^ np.uint64(sweep)) ^ np.uint64(4 * rung + purpose))


@inlined
def uniform(bits: np.uint64) -> float:
    return np.int64(bits >> np.uint64(11)) * 2.0**-53
