"""Genetic renormalisation as a scout: where it runs, its populations, and the share of work that it earns."""

from collections import deque
from collections.abc import Iterator
from itertools import count

import numpy as np

from borealis_mpi.model.model import Model, tiny_model
from borealis_mpi.portfolio.search import Context
from borealis_mpi.problems.ragged import offsets_of, ranges
from borealis_mpi.scouts.flipping.arrays import offer
from borealis_mpi.scouts.renormalisation.breeding import Breeder, Member, distinct
from borealis_mpi.scouts.renormalisation.glass import glass_of
from borealis_mpi.scouts.renormalisation.kernel import SPIN_BITS
from borealis_mpi.scouts.stepping import SteppedSearch, Steps

_LEAST_SIZE, _MOST_LINKS = 100, 2_000_000  # a pass over so many links takes 10 ms
_SAMPLE = 32  # variables
# With more couplings that matter, parents seldom agree on whole blocks: it trails on Pegasus graphs, at 9.
_MOST_DEGREE = 7
_UNEVEN = 0.85  # of a variable's couplings, fewer than this share matter; 0.7 do if they are Gaussian
_UNEVEN_SHARE, _EVEN_SHARE, _SMALLEST_SHARE = 0.95, 0.05, 0.01  # annealing suits equal weights better
# A population that gains nothing multiplies the share by one of these. It is far behind if it has this much
# left of the way from its founders to the incumbent.
_IF_CLOSE, _IF_FAR, _FAR = 0.7, 0.2, 0.2
_FOUNDERS = 20, 32, 48, 64  # new ones for each population; the last number repeats
_STOCK = 96  # the founders' latest children. They are the dearest to make, so several populations use them
_SURVIVAL = 0.7  # the size of a generation, relative to the last
_ELDERS = 8  # the best of earlier populations, kept to breed with


class Renormalisation(SteppedSearch):
    promise = 0.02

    def __init__(self, context: Context, random: np.random.Generator) -> None:
        super().__init__(context, random)
        effective, degree = context.shared(_degrees)
        self.least_share = _UNEVEN_SHARE if effective < _UNEVEN * degree else _EVEN_SHARE

    @classmethod
    def applies(cls, context: Context) -> bool:
        model = context.model
        fits = _LEAST_SIZE <= model.size <= 1 << SPIN_BITS and 0 < model.links <= _MOST_LINKS
        return fits and context.shared(_degrees)[0] <= _MOST_DEGREE

    @staticmethod
    def load_kernels() -> None:
        breeder = Breeder(glass_of(tiny_model()), np.random.default_rng(0))
        list(breeder.founder())
        list(breeder.child(breeder.glass, [Member(0, np.ones(2, np.int8))] * 2))

    def steps(self) -> Iterator[float]:
        """Each population starts from the founders' children, so that no wrong domain stays for good."""
        incumbent, elders = self.context.incumbent, list[Member]()
        breeder = self._breeder = Breeder(glass_of(self.context.model), self.random)
        stock: deque[Member] = deque(maxlen=_STOCK)
        yield incumbent.work.building
        for number in count():
            self._has_gained, founders = False, []
            for _ in range(_FOUNDERS[min(number, len(_FOUNDERS) - 1)]):
                founders.append((yield from breeder.founder()))
            stock += yield from self._generation(founders, len(founders) // 2)
            best = yield from self._evolve(list(stock))
            spins = 2 * incumbent.assignment.astype(np.int8) - 1
            rival = yield from breeder.descended(breeder.glass, spins)
            elders = sorted(distinct([*elders, best]), key=lambda member: member.energy)[:_ELDERS]
            yield from self._generation([*elders, rival], 2)
            way = np.mean([founder.energy for founder in founders]) - rival.energy
            is_far = best.energy - rival.energy > _FAR * way
            faded = max(self.least_share * (_IF_FAR if is_far else _IF_CLOSE), _SMALLEST_SHARE)
            self.least_share = _UNEVEN_SHARE if self._has_gained and not is_far else faded

    def _evolve(self, members: list[Member]) -> Steps[Member]:
        """Children replace the whole generation, since among their parents they soon crowd out the rest."""
        best = members[0]
        while len(members := distinct(members)) > 1:
            members = yield from self._generation(members, int(_SURVIVAL * len(members)))
            best = min(best, *members, key=lambda member: member.energy)
        return best

    def _generation(self, parents: list[Member], size: int) -> Steps[list[Member]]:
        incumbent, breeder, children = self.context.incumbent, self._breeder, []
        for _ in range(size):
            shuffled = [parents[each] for each in self.random.permutation(len(parents))]
            child, _ = yield from breeder.child(breeder.glass, shuffled)
            children.append(child)
            before, work = incumbent.score, offer(incumbent, child.spins > 0)
            self._has_gained |= incumbent.score < before
            yield work
        return children


def _degrees(model: Model) -> tuple[float, float]:
    """For a typical variable, how many couplings matter, (sum |J|)^2 / sum J^2, and how many there are."""
    start = model.structure.neighbour_start
    coupled = (start[1:] > start[:-1]).nonzero()[0]
    sample = coupled[:: max(len(coupled) // _SAMPLE, 1)]
    firsts, lengths = start[sample].astype(np.int64), (start[sample + 1] - start[sample]).astype(np.int64)
    weights = abs(model.soft[model.size + ranges(firsts, lengths)])
    rows = offsets_of(lengths)[:-1]
    relative = (weights / np.maximum.reduceat(weights, rows).repeat(lengths)).astype(float)
    effective = np.add.reduceat(relative, rows) ** 2 / np.add.reduceat(relative**2, rows)
    return effective.sum() / len(sample), lengths.sum() / len(sample)
