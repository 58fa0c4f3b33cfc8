import numpy as np

from borealis_mpi.jit.compile import entry_point
from borealis_mpi.jit.random import as_real, exponential, sfc32
from borealis_mpi.jit.vectors import load, store


@entry_point
def thresholds_of(bits, thresholds):
    for start in range(0, len(bits), 16):
        store(thresholds, start, exponential(as_real(load(bits, start, np.uint16(0)))))


@entry_point
def draw(state, outputs):
    width = np.uint16(0)
    a, b, c, counter = (
        load(state, 0, width),
        load(state, 16, width),
        load(state, 32, width),
        load(state, 48, width),
    )
    for start in range(0, outputs.size, 16):
        bits, a, b, c, counter = sfc32(a, b, c, counter)
        store(outputs, start, bits)


def test_the_polynomial_logarithm_is_close_over_the_whole_range():
    bits = np.concatenate([np.geomspace(1, 2**32 - 1, 2**16), np.linspace(0, 2**32 - 1, 2**16)]).astype(
        np.uint32
    )
    thresholds = np.empty(len(bits), np.float32)
    thresholds_of(bits, thresholds)
    assert np.abs(thresholds + np.log((bits >> 1 | 1) / 2**31)).max() < 3e-5


def test_each_lane_is_its_own_sfc32_stream():
    state = np.random.default_rng(1).integers(2**32, size=(4, 16), dtype=np.uint32)
    outputs = np.empty((50, 16), np.uint32)
    draw(state, outputs)
    for lane in range(16):
        a, b, c, counter = state[:, lane].tolist()
        for output in outputs[:, lane].tolist():
            assert output == (a + b + counter) % 2**32
            a, b, c, counter = (
                b ^ b >> 9,
                9 * c % 2**32,
                (c * 2**21 + c // 2**11 + output) % 2**32,
                counter + 1,
            )
