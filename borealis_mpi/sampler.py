"""A dimod sampler. It needs the `dimod` extra."""

import secrets
from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral
from typing import Any

import dimod
import numpy as np

from borealis_mpi.api import solve
from borealis_mpi.errors import InputError
from borealis_mpi.problems.build import from_terms

_PASSED_ON = ("sweeps", "time_limit", "target", "options")


class BorealisSampler(dimod.Sampler, dimod.PolySampler):
    """Each read is the best solution of an independent run, and read r has the seed `seed + r`.

    The parameters `sweeps`, `time_limit`, `target` and `options` are those of `solve`, for each read.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in ("num_reads", "seed", *_PASSED_ON)}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        terms = [((), bqm.offset), *(((variable,), bias) for variable, bias in bqm.linear.items())]
        return self._sample(bqm, [*terms, *bqm.quadratic.items()], **self.remove_unknown_kwargs(**parameters))

    def sample_poly(self, polynomial: dimod.BinaryPolynomial, **parameters: Any) -> dimod.SampleSet:
        return self._sample(polynomial, polynomial.items(), **self.remove_unknown_kwargs(**parameters))

    def _sample(
        self,
        model: Any,
        terms: Iterable[tuple[Iterable[Hashable], float]],
        num_reads: int = 1,
        seed: int | None = None,
        **passed_on: Any,
    ) -> dimod.SampleSet:
        if not isinstance(num_reads, Integral) or num_reads < 1:
            raise InputError(f"num_reads must be a whole number from 1 up, not {num_reads!r}")
        if not isinstance(seed, Integral | None):
            raise InputError(f"seed must be a whole number, not {seed!r}")
        seed = secrets.randbits(32) if seed is None else int(seed)
        # A polynomial's variables are a set, whose order would change the run from process to process.
        labels = sorted(model.variables, key=repr) if isinstance(model, Mapping) else list(model.variables)
        position = {label: index for index, label in enumerate(labels)}
        is_spin = model.vartype is dimod.SPIN
        problem = from_terms(
            {tuple(sorted(position[label] for label in term)): bias for term, bias in terms},
            kind="ising" if is_spin else "qubo",
            variables=range(len(labels)),
        )
        results = [solve(problem, seed=seed + read, **passed_on) for read in range(num_reads)]
        samples = np.full((num_reads, len(labels)), -1 if is_spin else 0, np.int8)
        for sample, result in zip(samples, results, strict=True):
            sample[result.solution] = 1
        return dimod.SampleSet.from_samples(
            (samples, labels),
            model.vartype,
            energy=model.energies((samples, labels)),
            info={"seed": seed},
            sweeps=[result.sweeps for result in results],
            seconds=[result.seconds for result in results],
        )
