"""The solution files of solvers for mixed-integer programs."""

import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import Any
from xml.etree import ElementTree

from borealis_mpi.errors import InputError
from borealis_mpi.formats.solutions.ids import Line
from borealis_mpi.formats.solutions.listed import Listed, Value
from borealis_mpi.formats.text.tokens import quoted

_NO_SOLUTION = "holds no solution; its solver found none"
_PAIR = r"(?P<name>\S+)\s+(?P<value>\S+)"
_CLAIM = re.compile(r"#\s*objective\s+value\s*[=:]\s*(\S+)", re.IGNORECASE)
_REMARK = re.compile(r"#(?!\S+\s+[-+]?[0-9])")  # and no variable whose name begins so
_HEAD = 12  # lines


def solver_listing(lines: Sequence[Line]) -> Listed | None:
    """None if the text is in no solver's form. An error names the line, but not the file."""
    head = "\n".join(text for _, text in lines[:_HEAD])
    for pattern, read in _FORMS.items():
        if re.match(pattern, head, re.IGNORECASE):
            return read(lines)
    return None


def commented_objective(lines: Sequence[Line]) -> str | None:
    """Gurobi's claim, which QOBLIB keeps above a list of the chosen ids."""
    return _after(_CLAIM.pattern, lines[:_HEAD])


def solver_json(document: dict[str, Any]) -> Listed | None:
    """Gurobi's and DOcplex's, which both leave zeros out."""
    if "SolutionInfo" in document:
        about = document["SolutionInfo"]
        if "ObjVal" not in about or about.get("SolCount") in (0, "0"):
            raise InputError(_NO_SOLUTION)
        if "Vars" not in document:  # so it is if all are 0, but also if none has a name
            raise InputError("lists no variables; have Gurobi write a .sol file")
        return Listed([(0, each["VarName"], each["X"]) for each in document["Vars"]], about["ObjVal"], True)
    if solution := document.get("CPLEXSolution"):
        values = [(0, each["name"], each["value"]) for each in solution.get("variables", [])]
        return Listed(values, solution.get("header", {}).get("objectiveValue"), True)
    return None


def _values(lines: Sequence[Line], pattern: str) -> list[Value]:
    values: list[Value] = []
    for number, text in lines:
        if not (found := re.fullmatch(pattern, text)):
            raise InputError(f"line {number}: expected a variable and its value, found {quoted(text)}")
        values.append((number, found["name"], found["value"]))
    return values


def _after(pattern: str, lines: Sequence[Line]) -> str | None:
    return next((found[1] for _, text in lines if (found := re.match(pattern, text, re.IGNORECASE))), None)


def _between(lines: Sequence[Line], start: str, end: str) -> list[Line]:
    first = next((index for index, (_, text) in enumerate(lines) if re.match(start, text, re.I)), None)
    if first is None:
        raise InputError(_NO_SOLUTION)
    return list(takewhile(lambda line: not re.match(end, line[1], re.I), lines[first + 1 :]))


def _gurobi(lines: Sequence[Line]) -> Listed | None:
    data = [line for line in lines if line[1][0] != "#"]
    if not data or any(len(text.split()) != 2 for _, text in data):
        return None
    return Listed(_values(data, _PAIR), commented_objective(lines))


def _highs(lines: Sequence[Line]) -> Listed:
    primal = _between(lines, r"#\s+Primal", r"#\s+Dual")
    columns = _between(primal, r"#\s+Columns", "#")
    count = int(_after(r"#\s+Columns\s+(-?\d{1,18})", primal) or 0)  # negative where zeros are left out
    if abs(count) != len(columns):
        raise InputError(f"promises {abs(count)} values, but holds {len(columns)}; is it cut short?")
    values = _values(columns, _PAIR + r"\s+\d+" * (count < 0))
    return Listed(values, _after(r"Objective\s+(\S+)", primal), count <= 0)


def _highs_table(lines: Sequence[Line]) -> Listed:
    row = r"\d+\s+(?:[A-Z]{2}\s+)?\S+\s+\S+\s+(?P<value>\S+)\s(?:.*\s)?(?P<name>\S+)"
    columns = _between(lines, r"Index\s", r"Rows$|Model status")
    return Listed(_values(columns, row), _after(r"Objective value\s*:\s*(\S+)", lines))


def _glpk(lines: Sequence[Line]) -> Listed:
    if _after(r"Status:.*(UNDEFINED|EMPTY|INFEASIBLE)", lines):
        raise InputError(_NO_SOLUTION)
    columns: list[Line] = []
    for number, text in _between(lines, r"No\.\s+Column", r"Integer feas|Karush|End of")[1:]:
        is_continued = columns and len(columns[-1][1].split()) == 2  # a long name has a line to itself
        columns.append((number, f"{columns.pop()[1]} {text}" if is_continued else text))
    row = r"\d+\s+(?P<name>\S+)\s+(?:(?:\*|B|N[LUFS])\s+)?(?P<value>\S+).*"
    return Listed(_values(columns, row), _after(r"Objective:.*?(\S+)\s+\(M", lines))


def _scip(lines: Sequence[Line]) -> Listed:
    start = r"(?:objective\s+value\s*:|=obj=)\s*"
    data = [line for line in _between(lines, start, "$") if not _REMARK.match(line[1])]
    row = r"(?P<name>.+?)\s+(?P<value>\S+)(?:\s+\(obj:.*\))?"  # a name in fixed MPS may hold spaces
    return Listed(_values(data, row), _after(start + r"(\S+)", lines), True)


def _cbc(lines: Sequence[Line]) -> Listed:
    if re.search("infeasible|no integer solution", lines[0][1], re.IGNORECASE):
        raise InputError(_NO_SOLUTION)
    values = _values(lines[1:], rf"(?:\*\*\s*)?\d+\s+{_PAIR}(?:\s+\S+)?")
    # Where the rows are printed too, they come first, and then the numbering starts again.
    first = max(
        (index for index, (_, text) in enumerate(lines[1:]) if re.match(r"[*\s]*0\s", text)), default=0
    )
    return Listed(values[first:], lines[0][1].split()[-1], True)


def _docplex(lines: Sequence[Line]) -> Listed:
    data = [line for line in lines if not re.match(r"(?:solution for|objective|status):", line[1])]
    values = _values(data, r'"?(?P<name>.+?)"?\s*=\s*(?P<value>[^\s=]+)')
    return Listed(values, _after(r"objective:\s*(\S+)", lines), True)


def _cplex(lines: Sequence[Line]) -> Listed:
    """Of several solutions, the first is the incumbent."""
    text = "".join(
        "\n" * (number - before) + line
        for (before, _), (number, line) in zip([(1, ""), *lines], lines, strict=False)
    )
    try:
        solution = next(ElementTree.fromstring(re.sub(r"<\?xml.*?\?>", "", text)).iter("CPLEXSolution"), None)
    except ElementTree.ParseError as error:
        raise InputError(f"line {error.position[0]}: is not valid XML") from None
    if solution is None:
        raise InputError("is XML, but not a solution of CPLEX")
    header = next((each.attrib for each in solution.iter("header")), {})
    values: list[Value] = [(0, each.get("name", ""), each.get("value")) for each in solution.iter("variable")]
    return Listed(values, header.get("objectiveValue"), header.get("writeLevel") in ("3", "4"))


def _without_names(lines: Sequence[Line]) -> Listed:
    raise InputError("this raw form of GLPK or HiGHS does not name its variables; write one that does")


_FORMS: dict[str, Callable[[Sequence[Line]], Listed | None]] = {
    r"Model\s+status\n": _highs,
    r"Columns\nIndex\s+Status": _highs_table,
    r"Problem:.*\nRows:": _glpk,
    r"(?:#.*\n)*(?:solution\s+status\s*:|objective\s+value\s*:|no solution available|=obj=|=infeas=)": _scip,
    r"[a-z]{2}.* - objective value\s+\S+(?:\n|$)": _cbc,
    r"solution for:": _docplex,
    r"<\?xml|<CPLEXSolution": _cplex,
    r"(?:c\b.*\n)*s (?:mip|bas|ipt) \d+ \d+ [a-z] |\d+ \d+ : Number of columns": _without_names,
    r"(?:#.*\n)*#\s*(?:Solution\s+for\s+model|Objective\s+value|MIP\s+start)": _gurobi,
}
