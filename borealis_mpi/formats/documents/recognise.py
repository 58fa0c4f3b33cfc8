"""Documents by how they begin: those that are read, and those that are refused by name."""

import re

from borealis_mpi.formats.documents.neighbours import neighbours_format
from borealis_mpi.formats.request import Request
from borealis_mpi.formats.text.detect import suffix_of

_HEAD = 65_536  # characters
_XML_PROLOGUE = r"(?s:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>]*>\s*)*+"
_LP_START = r"(?:m(?:in|ax)(?:imi[sz]e|imum)?|subject +to)"
_LP_SECTION = r"(?:subject +to|such +that|s\.?t\.?|bounds?|bin(?:ary|aries)?|gen(?:erals?)?|end)"
_OPB_OBJECTIVE = r"m(?:in|ax) *:(?=[^;:]*(?:;|\Z))\s*(?:[-+;]|\d+ +[~a-z])"
_OPB_CONSTRAINT = r"[-+]?\d+ +~?x\d[^=\n]*=.*;"

# Each pattern is tried where the comments at the top of the file end.
_READ = {
    "graphml": rf"{_XML_PROLOGUE}<graphml\b",
    "gexf": rf"{_XML_PROLOGUE}<gexf\b",
    "gml": r'(?:\w+\s+(?:"[^"]*"|[\d.]+)\s+){0,8}graph\s*\[',
    "pajek": r"(?:\*network\b.*\n\s*)?\*vertices\s+\d",
    "opb": rf"\* *#variable=|(?:\*.*\n\s*)*+(?:{_OPB_OBJECTIVE}|{_OPB_CONSTRAINT})",
    "lp": rf"(?:\\.*\n\s*)*+{_LP_START}(?:\s+[\w.]+ *:|(?= *\n| +[-+\d\[])(?s:.*?)\n[ \t]*{_LP_SECTION} *$)",
    "bqm": r'\{(?s:.*?)"(?:BinaryQuadraticModel|bqm_schema|linear_biases)"',
    "bqpjson": r'\{(?s:.*?)"(?:variable_ids|variable_domain|linear_terms|quadratic_terms)"',
}
_AS_LP = "save the model as an LP file"
_AS_GRAPH = "save the graph as GraphML or as an edge list"
_AS_CLAUSES = "convert it to CNF or WCNF"
# name: pattern, advice
_NOT_READ = {
    "QPLIB": (r"\S.*\n\s*[LDCQ][CBMIG][NBLDCQ]\b.*\n\s*m(?:in|ax)imi[sz]e\b", _AS_LP),
    "MPS": (r"(?:\*.*\n\s*)*+(?:NAME\b.*\n\s*)?(?:OBJSENSE\s+\w+\s+)?ROWS *\n\s*[NLGE]\s", _AS_LP),
    "lp_solve": (r"(?s:/\*.*?\*/\s*)*+m(?:in|ax)(?:imi[sz]e)? *:.*;", "save the model in CPLEX's LP format"),
    "WBO": (r"(?:\*.*\n\s*)*+soft *: *\d* *;", _AS_CLAUSES),
    "AMPL .nl": (r"[gb]\d \d+ \d+ \d+\s*# problem", _AS_LP),
    "MiniZinc": (r"(?s:.*?)^[ \t]*solve +(?:minimize|maximize|satisfy)\b.*;", _AS_LP),
    "Graphviz DOT": (r'(?:strict\s+)?(?:di)?graph\s*(?:"[^"]*"|\w+)?\s*\{(?!\})', _AS_GRAPH),
    "TSPLIB": (r"(?:[A-Z_]+ *:.*\n\s*)+(?:NODE_COORD|EDGE_WEIGHT|EDGE_DATA)_SECTION", _AS_GRAPH),
    "SteinLib STP": (r"33D32945|SECTION +Graph\s+Nodes", _AS_GRAPH),
    "LEDA": (r"LEDA\.GRAPH", _AS_GRAPH),
    "UCINET DL": (r"dl[\s,]+n[rc]? *= *\d", _AS_GRAPH),
    "GDF": (r"nodedef>", _AS_GRAPH),
    "Tulip": (r"\(tlp\b", _AS_GRAPH),
    "graph6 or sparse6": (r">>(?:graph|sparse|digraph)6<<", _AS_GRAPH),
    "Harwell-Boeing": (r".*\n[ \d]+\n[RPCI][SUHZR][AE] [ \d]+\n *\(\d", "save the matrix as Matrix Market"),
    "SMT-LIB": (r"(?:;.*\n\s*)*+\((?:set-logic|set-info|declare-fun|declare-const)\b", _AS_CLAUSES),
    "AIGER": (r"a[ai]g(?: \d+){5}", _AS_CLAUSES),
    "QDIMACS": (r"(?:c.*\n\s*)*+p +cnf .*\n\s*[ae] +\d", "quantifiers cannot be expressed"),
    "dimod SampleSet": (r'\{(?s:.*?)"SampleSet"', "it holds solutions, not a model"),
    "node-link JSON": (r'\{(?s:.*?)"(?:nodes|links|edges|elements|adjacency)"\s*:', _AS_GRAPH),
    "JSON or Python literal": (
        r"""\{\s*(?:["'(].*:|\Z)|\[\s*[\[({]""",
        "save a matrix or a list as CSV, or a model as dimod's JSON or bqpjson",
    ),
    "XML": (r"<\?xml|<!|<\w+[^>\n]*=", "save a graph as GraphML or GEXF"),
}
_NOT_READ_BY_SUFFIX = {
    ".qplib": "QPLIB",
    ".mps": "MPS",
    ".g6": "graph6 or sparse6",
    ".s6": "graph6 or sparse6",
}
_COMMENTS = re.compile(r"\s*+(?:(?:#|%|//).*\n\s*+)*+")


def document_format(text: str, request: Request) -> str | None:
    """The format of a document that is read; None for a text of rows; an error for any other."""
    head = text[:_HEAD]
    body = _COMMENTS.sub("", head, count=1)
    flags = re.IGNORECASE | re.MULTILINE
    for format, pattern in _READ.items():
        if re.match(pattern, body, flags):
            return format
    suffix = suffix_of(request.name)
    if suffix in (".lp", ".opb") and re.match(rf"[\\*]|{_LP_START}\b", body, flags):
        return suffix[1:]
    for name, (pattern, advice) in _NOT_READ.items():
        if _NOT_READ_BY_SUFFIX.get(suffix) == name or re.match(pattern, body, flags):
            raise request.error(f"the {name} format is not read; {advice}")
    if suffix == ".tgf" and "\n#" in text:
        raise request.error(f"the Trivial Graph Format is not read; {_AS_GRAPH}")
    return neighbours_format(head, request)
