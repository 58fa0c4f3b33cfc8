"""Any model as a weighted sum of parities, which is its Walsh expansion.

The expansion is unique, so it finds a parity however that was written: as clauses, multiplied out, or as
what is left when a variable has been summed out.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

from borealis_mpi.model.model import Model
from borealis_mpi.scouts.stepping import Steps

_LONGEST_EXPANDED = 6  # a conjunction of k literals is 2^k - 1 parities; longer ones are left out
_SCALE = 1 << _LONGEST_EXPANDED  # makes every weight whole
_VARIABLE, _TERM, _SUBSET = 2500, 1000, 200  # work

Weights = dict[tuple[int, ...], int]


@dataclass
class Equations:
    """Energy >= floor + the weights of the broken equations, with equality if no term was left out."""

    floor: Fraction = Fraction(0)
    rows: list[tuple[int, ...]] = field(default_factory=list)  # the variables of each
    is_odd: list[bool] = field(default_factory=list)  # the parity that meets it
    weights: list[int] = field(default_factory=list)  # above 0, and in units of `unit`
    unit: Fraction = Fraction(1, _SCALE)


class Expansion:
    """Of the energy, cost + penalty * violation, in Python's whole numbers so that none overflows."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.highest_cost = 2 * int(model.soft_magnitude) + 1  # twice, since the magnitude is rounded
        self.penalty = 4 * _SCALE * self.highest_cost  # any parity of a hard term outweighs all the rest

    def around(self, variable: int, as_lowest: bool = False) -> tuple[Weights, int, int]:
        """What each set that holds the variable adds when it is odd; or each set in which it is the lowest.

        Also returns the most that the terms left out can take off, if it is their lowest, and the work.
        """
        size, structure, lowest = self._model.size, self._model.structure, variable if as_lowest else 0
        weights: Weights = defaultdict(int)
        alone, slack = _SCALE * self._weight(variable), 0
        first, end = structure.neighbour_start[variable : variable + 2].tolist()
        for entry, other in enumerate(structure.neighbours[first:end].tolist(), size + first):
            alone += (half := _SCALE // 2 * self._weight(entry))  # x y = (x + y - x xor y) / 2
            if other >= lowest:
                weights[min(variable, other), max(variable, other)] -= half
        weights[variable,], work = alone, _VARIABLE + _TERM * (end - first)
        first, end = structure.use_start[variable : variable + 2].tolist()
        for term in structure.uses[first:end].tolist():
            weight = _SCALE * self._weight(size + len(structure.neighbours) + term)
            begin, stop = structure.term_start[term : term + 2].tolist()
            work += _TERM
            is_parity = structure.term_is_parity[term]
            if not is_parity and stop - begin <= _LONGEST_EXPANDED:
                literals = structure.term_literals[begin:stop].tolist()
                for members, part in _parts(literals, weight, variable, lowest):
                    weights[members] += part
                    work += _SUBSET
            elif structure.term_literals.item(begin) >> 1 >= lowest:
                literals = structure.term_literals[begin:stop].tolist()
                work += _SUBSET * len(literals)
                if is_parity:
                    weights[tuple(literal >> 1 for literal in literals)] += weight
                else:
                    slack += max(weight if all(literal & 1 for literal in literals) else -weight, 0)
        return weights, slack, work

    def equations(self) -> Steps[Equations]:
        found, floor = Equations(), _SCALE * self.penalty * self._model.base_violation
        for variable in range(self._model.size):
            weights, slack, work = self.around(variable, as_lowest=True)
            floor -= slack
            for members, weight in weights.items():
                if weight:
                    found.rows.append(members)
                    found.is_odd.append(weight < 0)
                    found.weights.append(abs(weight))
                    floor += min(weight, 0)
            yield work
        found.floor = floor * found.unit
        return found

    def _weight(self, place: int) -> int:
        return self._model.soft.item(place) + self.penalty * self._model.hard.item(place)


def _parts(literals: list[int], weight: int, variable: int, lowest: int) -> list[tuple[tuple[int, ...], int]]:
    """A conjunction is the product of (1 - s) / 2 over its literals, with s = 1 - 2 x, or -s if negated."""
    parts: list[tuple[tuple[int, ...], int]] = [((), -2 * weight >> len(literals))]
    for literal in literals:
        if (member := literal >> 1) >= lowest:
            longer = [((*members, member), part if literal & 1 else -part) for members, part in parts]
            parts = longer if member == variable else parts + longer
    return parts
