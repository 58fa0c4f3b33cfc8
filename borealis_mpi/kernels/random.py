"""Random numbers: a stream for each copy, and a hash of counters for everything else."""

import math

import numpy as np

from borealis_mpi.kernels.compile import inlined
from borealis_mpi.kernels.vectors import Lanes, convert, multiply_add, reinterpret

FOR_SWAP, FOR_CLUSTER = 0, 2  # a swap adds the copy's index

_SQRT_HALF_BITS = 0x3F3504F3
_LN_2 = math.log(2)


@inlined
def sfc32(a: Lanes, b: Lanes, c: Lanes, counter: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """One step of Doty-Humphrey's small fast generator: the output, then the next state."""
    bits = a + b + counter
    return bits, b ^ (b >> 9), c + (c << 3), ((c << 21) | (c >> 11)) + bits, counter + 1


@inlined
def exponential(bits: Lanes) -> Lanes:
    """-ln u for u = bits / 2^32, within 1.2e-5.

    u = 2^e (1 + m) with 1 + m between sqrt(1/2) and sqrt(2); a minimax polynomial gives -ln(1 + m).
    """
    scaled = convert(reinterpret((bits >> 1) | 1, np.int32), np.float32)
    shifted = reinterpret(scaled, np.int32) - (_SQRT_HALF_BITS + (31 << 23))
    m = reinterpret((shifted & 0x7FFFFF) + _SQRT_HALF_BITS, np.float32) - 1.0
    series = multiply_add(m, -0.17513078, 0.27349889)
    series = multiply_add(series, m, -0.33734515)
    series = multiply_add(series, m, 0.49923357)
    series = multiply_add(series, m, -0.99991888)
    return multiply_add(series, m, convert(shifted >> 23, np.float32) * -_LN_2)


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
