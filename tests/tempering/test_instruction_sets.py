"""The same seed gives the same chains on a processor with narrower vectors."""

import platform

import pytest
from chain_checks import CLAUSES, FIXED, assert_same_chains, chains_in, chains_of
from launching import run_python
from llvmlite.binding import get_host_cpu_features

# The bound takes no part in the chains, so its kernels need not be compiled again.
WITHOUT_A_BOUND = f"""
import gc
gc.disable()
from borealis_mpi import solve
from borealis_mpi.presolve.proof import Proof

Proof.is_affordable = lambda *arguments: False
solve(options={CLAUSES | FIXED!r}, output="narrow.h5")
"""


def next_narrower_processor():
    """A fused multiply-add rounds differently, so it has one exactly if this processor does."""
    has = get_host_cpu_features()
    if has["avx512f"]:
        return "haswell", "+avx2,+fma,+bmi,+bmi2,+popcnt"
    if has["avx2"] and has["fma"]:
        # Whole numbers get 128 bits, not 256. The sweep is laid out as for AVX-512, but may not use it.
        return "sandybridge", "+avx,+fma,+popcnt,+avx512bw,-avx512f,-avx2"
    return "x86-64", "+fma" if has["fma"] else "+sse2"


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the instruction sets are those of x86")
def test_a_narrower_processor_gives_the_same_chains(tmp_path):
    target = dict(zip(("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES"), next_narrower_processor(), strict=True))
    done = run_python("-c", WITHOUT_A_BOUND, cwd=tmp_path, env=target, timeout=600)
    assert done.returncode == 0, done.stderr
    assert_same_chains(chains_in(tmp_path / "narrow.h5"), chains_of(CLAUSES, tmp_path / "native.h5"))
