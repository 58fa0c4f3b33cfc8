"""Small random programs, their truth by brute force, and their text in each format."""

import math
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from reading import assignments

from borealis_mpi.problems.integers import values_of

NUMBERS = [*map(Decimal, ["1", "1", "-1", "2", "-3", "7", "0.1", "-0.2", "0.25", "1.5"])]


class Plan(NamedTuple):
    ranges: dict  # by name
    maximize: bool
    objective: dict  # by tuple of names
    rows: dict  # by name: terms, lower and upper


def random_plan(random, quadratic_objective=True, quadratic_rows=True, names=("a", "b2", "c_3", "dd")):
    choices = [(0, 1), (0, 1), (0, 1), (1, 1), (0, 2), (-2, 1), (3, 7), (-4, -4)]
    ranges = {name: random.choice(choices) for name in names}

    def terms(is_quadratic):
        keys = [(name,) for name in random.sample(names, random.randint(1, len(names)))]
        keys += [
            tuple(sorted(random.choices(names, k=2))) for _ in range(is_quadratic * random.randint(0, 2))
        ]
        return {key: random.choice(NUMBERS) for key in keys}

    rows = {}
    for number in range(random.randint(0, 3)):
        row = terms(quadratic_rows)
        near = value_at(row, {name: random.randint(*ranges[name]) for name in names})
        limits = [(near, near), (near, None), (None, near), (near - 1, near + 2), (near + 1, None)]
        rows[f"r{number}"] = row, *random.choice(limits)
    objective = dict.fromkeys(zip(names), 1) | terms(quadratic_objective) | {(): random.choice(NUMBERS)}
    return Plan(ranges, random.random() < 0.5, objective, rows)


def value_at(terms, values):
    return sum(factor * math.prod(values[name] for name in key) for key, factor in terms.items())


def truth(plan):
    """The objective of each feasible point."""
    found = {}
    for point in product(*(range(lower, upper + 1) for lower, upper in plan.ranges.values())):
        values = dict(zip(plan.ranges, point, strict=True))
        sums = [(value_at(terms, values), lower, upper) for terms, lower, upper in plan.rows.values()]
        if all((low is None or low <= sum) and (high is None or sum <= high) for sum, low, high in sums):
            found[point] = float(value_at(plan.objective, values))
    return found


def feasible_points(problem, names):
    """As `truth`. No point may have two encodings."""
    found = {}
    for assignment in assignments(problem):
        is_allowed = problem.fixed is None or not (problem.fixed == 1 - 2 * assignment).any()
        if is_allowed and not problem.violations(assignment):
            point = tuple(map(values_of(problem, assignment).get, names))
            assert point not in found
            found[point] = problem.objective(assignment)
    return found


def as_lp(plan):
    def written(terms, times):
        linear = " ".join(f"{value:+} {''.join(key)}" for key, value in terms.items() if len(key) < 2)
        pairs = " ".join(f"{times * value:+} {' * '.join(key)}" for key, value in terms.items() if key[1:])
        return linear + f" + [ {pairs} ]{' / 2' * (times == 2)}" * bool(pairs)

    lines = ["Maximize" if plan.maximize else "Minimize", f" obj: {written(plan.objective, 2)}", "Subject To"]
    for name, (terms, lower, upper) in plan.rows.items():
        lower, upper = "-inf" if lower is None else lower, "inf" if upper is None else upper
        lines.append(f" {name}: {lower} <= {written(terms, 1)} <= {upper}")
    lines += ["Bounds", *(f" {lower} <= {name} <= {upper}" for name, (lower, upper) in plan.ranges.items())]
    return "\n".join([*lines, "General", *plan.ranges, "End", ""])


def as_mps(plan, random):
    """In fixed columns, with a random one of the ways to say each thing."""

    def line(kind, first, second="", value=""):
        return f" {kind:2} {first:8}  {second:8}  {value!s:>12}".rstrip()

    kinds, sides, widths = {}, {"cost": -plan.objective[()]}, {}
    for name, (_, lower, upper) in plan.rows.items():
        if None in (lower, upper):
            kinds[name], sides[name] = ("L", upper) if lower is None else ("G", lower)
        elif lower == upper:
            kinds[name], sides[name] = "E", lower
        else:
            width, sign = upper - lower, random.choice([1, -1])
            ways = ("L", upper, sign * width), ("G", lower, sign * width), ("E", lower, width)
            kinds[name], sides[name], widths[name] = random.choice([*ways, ("E", upper, -width)])
    expressions = {"cost": plan.objective} | {name: terms for name, (terms, _, _) in plan.rows.items()}
    lines = ["* a comment", "NAME          plan", "OBJSENSE", "    MAX" if plan.maximize else "    MIN"]
    lines += ["ROWS", line("N", "cost"), *(line(kind, name) for name, kind in kinds.items())]
    lines += ["COLUMNS", "    M1        'MARKER'                 'INTORG'"]
    for name in plan.ranges:
        lines += [line("", name, row, terms[name,]) for row, terms in expressions.items() if (name,) in terms]
    lines += ["    M2        'MARKER'                 'INTEND'"]
    for section, values in (("RHS", sides), ("RANGES", widths)):
        lines += [section, *(line("", "set", *each) for each in values.items())]
    lines.append("BOUNDS")
    for name, (lower, upper) in plan.ranges.items():
        ways = [[("LO", lower), ("UP", upper)], [("LI", lower), ("UI", upper)]]
        ways += [[("FX", lower)]] * (lower == upper) + [[("BV", "")], []] * ((lower, upper) == (0, 1))
        lines += [line(kind, "set", name, value) for kind, value in random.choice(ways)]
    for row, terms in expressions.items():
        pairs = {key: value for key, value in terms.items() if len(key) == 2}
        section = (
            random.choice(["QUADOBJ", "QMATRIX", "QSECTION cost"]) if row == "cost" else f"QCMATRIX {row}"
        )
        lines += [section] * bool(pairs)
        for (first, second), value in pairs.items():
            entry = value * (1 + (first == second)) / (1 if row == "cost" else 2)
            lines.append(line("", first, second, entry))
            lines += [line("", second, first, entry)] * ("MATRIX" in section and first != second)
    return "\n".join([*lines, "ENDATA", ""])


def as_qplib(plan):
    number = {name: place for place, name in enumerate(plan.ranges, 1)}

    def listed(entries):
        return [f"{len(entries)} # so many", *(" ".join(map(str, entry)) for entry in entries)]

    def entries(terms, degree):
        chosen = (each for each in terms.items() if len(each[0]) == degree)
        return [(*map(number.get, key[::-1]), degree * value) for key, value in chosen]

    def vector(default, values):
        return [default, *listed([each for each in enumerate(values, 1) if each[1] is not None])]

    rows = list(plan.rows.values())
    lines = ["plan", "QGQ", "maximize" if plan.maximize else "minimize", len(number), len(rows)]
    lines += [*listed(entries(plan.objective, 2)), 0, *listed(entries(plan.objective, 1)), plan.objective[()]]
    for degree in (2, 1):
        lines += listed([(at, *each) for at, row in enumerate(rows, 1) for each in entries(row[0], degree)])
    lines += ["1e20", *vector("-1e20", [row[1] for row in rows]), *vector("1e20", [row[2] for row in rows])]
    for side in zip(*plan.ranges.values(), strict=True):
        lines += vector(0, side)
    lines += [*vector(1, []), *vector(0, []) * 3, *listed([*enumerate(number, 1)]), *listed([])]
    return "".join(f"{line}\n" for line in lines)
