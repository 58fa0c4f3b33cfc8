"""Documents by how they begin: those that are read, and those that are refused by name."""

import re

from borealis_mpi.formats.documents.neighbours import is_adjlist, lgl_by_shape
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.registry import FORMATS, LP_START, format_by_suffix
from borealis_mpi.formats.text.detect import suffix_of

_HEAD = 65_536  # characters
_C_COMMENTS = r"(?s:/\*.*?\*/\s*|(?://|#)[^\n]*\s*)*+"
_AS_LP = "save the model as an LP file"
_AS_GRAPH = "save the graph as GraphML or as an edge list"
_AS_CLAUSES = "convert it to CNF or WCNF"
_AS_TERMS = "write its costs as a list of terms in 0/1 variables, or as WCNF"
# name: a pattern, tried where the comments at the top of the file end, and advice
_NOT_READ = {
    "lp_solve": (rf"{_C_COMMENTS}m(?:in|ax)(?:imi[sz]e)? *:.*;", "save the model in CPLEX's LP format"),
    "AMPL .nl": (r"[gb]\d \d+ \d+ \d+\s*# problem", _AS_LP),
    "MiniZinc": (r"(?s:.*?)^[ \t]*solve +(?:::.*)?(?:minimize|maximize|satisfy)\b.*;", _AS_LP),
    "Graphviz DOT": (_C_COMMENTS + r'(?:strict\s+)?(?:di)?graph\s*(?:"[^"]*"|\w+)?\s*\{(?!\})', _AS_GRAPH),
    "Mermaid": (r"(?:graph|flowchart) +(?:TB|TD|BT|LR|RL)\b(?s:.*?)--[->]", _AS_GRAPH),
    "UAI graphical model": (r"(?-i:MARKOV|BAYES)(?:\s*\n\s*\d+\s*\n|(?: +\d+){4})[\s\d]", _AS_TERMS),
    "BIF graphical model": (_C_COMMENTS + r'network\s+(?:"[^"]*"|\S+)\s*\{', _AS_TERMS),
    "toulbar2 CFN": (r'\{\s*"?problem"?\s*:?\s*\{(?s:.*?)mustbe', _AS_TERMS),
    "CBF": (r"VER *\n\s*\d *\n\s*(?:OBJSENSE|#|POW)", _AS_LP),
    "AMPL, GAMS or Zimpl": (
        r"(?s:.*?)^[ \t]*(?:(?:var|param) +\w+.*(?:binary|:=).*;|binary +variables? [^;]*;|solve \w+ using )",
        _AS_LP,
    ),
    "Git LFS pointer": (r"version https://git-lfs", "fetch the file itself with git lfs pull"),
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
# Nothing in these but their counts, or the file's name, tells them from a list of terms.
_BARE_NUMBERS = {
    "toulbar2 WCSP": _AS_TERMS,
    "toulbar2 QPBO": "for 0/1 variables and a minimum, give --format biqmac",
    "QAPLIB": "write the assignment problem as a QUBO",
    "hMETIS hypergraph": _AS_CLAUSES,
    "SDPA": _AS_LP,
}
_NOT_READ_BY_SUFFIX = {
    ".g6": "graph6 or sparse6",
    ".s6": "graph6 or sparse6",
    ".dot": "Graphviz DOT",
    ".gv": "Graphviz DOT",
    ".uai": "UAI graphical model",
    ".wcsp": "toulbar2 WCSP",
    ".qpbo": "toulbar2 QPBO",
    ".qap": "QAPLIB",
    ".hgr": "hMETIS hypergraph",
    ".dat-s": "SDPA",
}
_WCSP_HEAD = re.compile(
    r"(?![chpx]\s)\S*[^\W\deE]\S*[ \t]+(\d{1,9})[ \t]+(\d{1,9})(?:[ \t]+\d+){2}\s+([\d \t]+)"
)
_COMMENTS = re.compile(r"\s*+(?:(?:#|%|//).*\n\s*+)*+")


def document_format(text: str, file: InputFile) -> str | None:
    """The format of a document that is read; None for a text of rows; an error for any other."""
    head = text[:_HEAD]
    body = _COMMENTS.sub("", head, count=1)
    flags = re.IGNORECASE | re.MULTILINE
    for known, format in FORMATS.items():
        if format.start and re.match(format.start, body, flags):
            return known
    suffix = suffix_of(file.name)
    if suffix in (".lp", ".opb") and re.match(rf"[\\*]|{LP_START}\b", body, flags):
        return suffix[1:]
    by_content = next((name for name, (start, _) in _NOT_READ.items() if re.match(start, body, flags)), None)
    if name := _NOT_READ_BY_SUFFIX.get(suffix) or by_content or _by_counts(body, text):
        advice = _BARE_NUMBERS.get(name) or _NOT_READ[name][1]
        raise file.error(f"the {name} format is not read; {advice}")
    if suffix == ".lp" and re.search(rf"^\s?{LP_START}\b", body, flags):
        return "lp"  # whose reader names what stands before that
    if suffix == ".tgf" and "\n#" in text:
        raise file.error(f"the Trivial Graph Format is not read; {_AS_GRAPH}")
    if is_adjlist(head):
        return "adjlist"
    return format_by_suffix(suffix, is_document=True) or lgl_by_shape(head, file)


def _by_counts(body: str, text: str) -> str | None:
    if head := _WCSP_HEAD.match(body):  # a name and four counts, then the size of each variable's domain
        domains = [int(word[:9]) for word in head[3].split()]
        is_cut_off = head.end() == len(body) and len(text) > _HEAD
        if domains and max(domains) <= int(head[2]) and (len(domains) == int(head[1]) or is_cut_off):
            return "toulbar2 WCSP"
    if (head := re.match(r"(\d{1,3})[ \t]*\n[\d\s]+\Z", body)) and (size := int(head[1])) > 3:
        words = text.split(None, 2 * size**2 + 1)  # a size, then two square matrices
        if (
            len(words) == 2 * size**2 + 1
            and len(body.split("\n", 1)[1].lstrip().split("\n", 1)[0].split()) > 3
        ):
            return "QAPLIB"
    return None
