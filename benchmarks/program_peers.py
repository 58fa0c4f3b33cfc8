"""CP-SAT, SCIP and HiGHS on one core. Each returns its best values of a linear program's columns, or None."""

import numpy as np

from borealis_mpi.scouts.highs.scout import as_passed
from borealis_mpi.scouts.linear.program import Program


def _rows(program: Program) -> list[tuple[list[int], list[int], int, int]]:
    order = np.argsort(program.rows, kind="stable")
    ends = np.cumsum(np.bincount(program.rows, minlength=program.shape[0]))[:-1]
    columns, coefficients = (np.split(each[order], ends) for each in (program.owners, program.coefficients))
    return [
        (held.tolist(), values.tolist(), int(lower), int(upper))
        for held, values, lower, upper in zip(
            columns, coefficients, program.lower, program.upper, strict=False
        )
    ]


def cpsat(program: Program, seconds: float, seed: int) -> list[float] | None:
    from ortools.sat.python import cp_model

    model, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    columns = [model.new_bool_var("") for _ in program.costs]
    for held, values, lower, upper in _rows(program):
        model.add_linear_constraint(total([columns[each] for each in held], values), lower, upper)
    model.minimize(total(columns, program.whole.weights.tolist()))
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds, settings.num_workers, settings.random_seed = seconds, 1, seed
    has_found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return [solver.value(each) for each in columns] if has_found else None


def scip(program: Program, seconds: float, seed: int) -> list[float] | None:
    from pyscipopt import ExprCons, Model, quicksum

    model = Model()
    model.hideOutput()
    columns = [model.addVar(vtype="B", obj=float(weight)) for weight in program.whole.weights]
    for (held, values, *_), *limits in zip(_rows(program), *program.limits, strict=True):
        total = quicksum(value * columns[each] for each, value in zip(held, values, strict=True))
        if np.isfinite(limits).any():
            model.addCons(ExprCons(total, *(float(each) if np.isfinite(each) else None for each in limits)))
    model.setParams({"limits/time": seconds, "randomization/randomseedshift": seed})
    model.optimize()
    best = model.getBestSol() if model.getNSols() else None
    return None if best is None else [best[each] for each in columns]


def highs(program: Program, seconds: float, seed: int) -> list[float] | None:
    import highspy

    solver, options = highspy.Highs(), {"threads": 1, "mip_rel_gap": 0.0, "random_seed": seed}
    for name, value in {"output_flag": False, "time_limit": seconds, **options}.items():
        solver.setOptionValue(name, value)
    solver.passModel(*as_passed(program, is_whole=True))
    solver.run()
    solution = solver.getSolution()
    return list(solution.col_value) if solution.value_valid else None


PEERS = {"cpsat": ("ortools", cpsat), "scip": ("pyscipopt", scip), "highs": ("highspy", highs)}
