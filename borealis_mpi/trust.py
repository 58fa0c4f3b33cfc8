"""How far an answer can be trusted, in plain words, for the summary and the report."""

from typing import Any, Literal, NamedTuple

from borealis_mpi.formats.text.tokens import quoted
from borealis_mpi.result import Result

MANY_HITS, _MOST_NAMED = 8, 5
_LOOK_FURTHER = "give a longer --time-limit, and --ranks all to use every core."


class Finding(NamedTuple):
    status: Literal["ok", "warning", "unchecked"]
    finding: str
    advice: str | None = None


def bound_and_gap(result: Result) -> str:
    bound, objective = result.bound, result.objective
    if bound is None or objective is None:
        return str(bound)
    if result.optimal:
        return f"{bound}, which the objective meets"
    gap, shown = abs(objective - bound), ".10g" if isinstance(bound, float) else ""
    share = f" ({gap / abs(objective):.2%} of the objective)" if objective else ""
    return f"{bound:{shown}}, a gap of {gap:{shown and '.4g'}}{share}"


def rows_in_words(broken_rows: list[dict[str, Any]]) -> str:
    named = [
        f"{quoted(row['name'])} is {abs(row['miss']):,} too {'high' if row['miss'] > 0 else 'low'}"
        for row in broken_rows[:_MOST_NAMED]
    ]
    rest = len(broken_rows) - len(named)
    return "; ".join(named + [f"and {rest:,} more"] * bool(rest))


def trust_in(result: Result, has_rounds: bool) -> Finding:
    """Only a proof is `ok`. `has_rounds` says whether independent searches ran, which could confirm it."""
    if result.optimal or result.stopped_by == "optimal":
        proved = "No solution is better" if result.feasible else "The hard constraints cannot all hold"
        return Finding("ok" if result.feasible else "warning", f"{proved}: this is proved.")
    advice = _LOOK_FURTHER if has_rounds else f"set --mode answer, {_LOOK_FURTHER}"
    if not result.feasible:
        return Finding("warning", "A feasible solution may exist all the same.", f"To find one, {advice}")
    if result.stopped_by == "target":
        return Finding(
            "unchecked", "The target was met. A better value may exist.", "To look, leave out --target."
        )
    if not has_rounds:
        finding = "Not proved, and no independent search was run to confirm it."
        return Finding("unchecked", finding, f"For the best answer, {advice}")
    if result.hits < MANY_HITS:
        reached = "one search" if result.hits == 1 else f"{result.hits} independent searches"
        finding = f"Uncertain: only {reached} reached this value, so a better one may well exist."
        return Finding("warning", finding, f"For a better answer, {advice}")
    finding = (
        f"Likely the optimum, but not proved: {result.hits:,} independent searches reached this value and "
        "none did better. A well-hidden optimum can escape them all."
    )
    return Finding("unchecked", finding, f"To look further, {advice}")
