"""A search that is written as one generator, which yields its work as it goes."""

from abc import abstractmethod
from collections.abc import Generator, Iterator
from functools import cached_property
from typing import TypeVar

from borealis_mpi.portfolio.search import Record, Search

Outcome = TypeVar("Outcome")
Steps = Generator[float, None, Outcome]


class SteppedSearch(Search):
    """A turn ends at a yield. When the steps run out, the search gives up its share for good."""

    @abstractmethod
    def steps(self) -> Iterator[float]: ...

    @cached_property
    def _steps(self) -> Iterator[float]:
        return self.steps()

    def work(self, amount: float) -> Record:
        done = 0.0
        for work in self._steps:
            done += work
            if done >= amount:
                break
        else:
            self.promise = self.least_share = 0.0
        return Record(done)
