"""CPLEX and Gurobi write the range of a row r as an equation with a continuous variable Rgr."""

from collections import Counter
from dataclasses import replace

from borealis_mpi.formats.programs.program import Exact, Program


def without_slacks(program: Program) -> tuple[Program, dict[int, tuple[int, Exact, Exact]]]:
    """The ranges are restored. By each such variable: its row, that row's side, and its coefficient there."""
    slacks = {
        position
        for position, variable in enumerate(program.variables)
        if variable.type == "continuous"
        and str(variable.name)[:2] == "Rg"
        and variable.lower < variable.upper
    }
    if not slacks:
        return program, {}
    expressions = [program.objective, *(row.terms for row in program.rows)]
    uses = Counter(
        each for terms in expressions for product, value in terms.items() if value for each in product
    )
    rows, found = program.rows.copy(), {}
    for number, row in enumerate(rows):
        own = [key for key in row.terms if len(key) == 1 and key[0] in slacks and uses[key[0]] == 1]
        if len(own) == 1 and row.lower == row.upper and abs(row.lower) < 10**30 and row.terms[own[0]]:
            terms, variable = row.terms.copy(), program.variables[own[0][0]]
            factor = terms.pop(own[0])
            lower, upper = sorted(row.lower - factor * each for each in (variable.lower, variable.upper))
            rows[number] = row._replace(terms=terms, lower=lower, upper=upper)
            found[own[0][0]] = number, row.lower, factor
    return replace(program, rows=rows), found
