"""Bringing what the searches find into the run's incumbent, on rank 0."""

from borealis_mpi.portfolio.reports import Findings, Offer
from borealis_mpi.portfolio.worker import Member
from borealis_mpi.presolve.step import Lift
from borealis_mpi.tempering.best import Best, Find


class Merger:
    """If the scouts have a reduced model, each new incumbent of theirs is lifted into the run's."""

    def __init__(self, member: Member, lift: Lift | None) -> None:
        self._incumbent, self._scouted, self._lift = member.incumbent, member.scouted, lift
        self._lifted: int | None = None  # the standing last lifted
        self._shared: dict[Best, int] = {}  # the standing last sent to the crew

    def offer_for_crew(self, best: Best) -> Offer | None:
        """None if the crew has it already."""
        if self._shared.get(best) == best.standing:
            return None
        self._shared[best] = best.standing
        return Offer.of(best)

    def from_chains(self, reports: list[Findings], sweep: int) -> list[Find]:
        return _merged(reports, self._incumbent, sweep)

    def from_scouts(self, reports: list[Findings], sweep: int) -> list[Find]:
        finds, scouted = _merged(reports, self._scouted, sweep), self._scouted
        if self._lift is None:
            return [find._replace(sweep=sweep) for find in finds]
        if scouted.cost in (None, self._lifted) or not reports:
            return []
        self._lifted = scouted.cost
        self._incumbent.offer(self._lift(scouted.assignment), sweep)
        return self._incumbent.take_finds(scouted.found_by)


def _merged(reports: list[Findings], best: Best, sweep: int) -> list[Find]:
    """The ranks' own finds in order, and then those from recombining with their assignments."""
    finds = sorted(
        (find for each in reports for find in each.finds), key=lambda find: (find.sweep, -find.cost)
    )
    return finds + [find for each in reports if each.offer for find in each.offer.make_to(best, sweep)]
