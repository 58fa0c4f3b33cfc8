"""The table of formats. It only names the readers, so that parsing options imports nothing heavy."""

import re
from functools import partial
from typing import NamedTuple


class Format(NamedTuple):
    """A format that no field here gives away is told by its shape in text/detect.py, or needs --format."""

    reader: str  # "module:function". It takes a Source, or for a document an InputFile and the whole text
    suffixes: tuple[str, ...] = ()
    p_word: str = ""  # the word after the p of a DIMACS header
    is_document: bool = False
    start: str = ""  # a pattern for a document, tried where the comments at the top of the file end
    comment: re.Pattern[str] | None = None  # a document's comments, which may mention an offset
    states_sense: bool = False  # it says whether to minimise or maximise


_LINES, _DOCUMENTS, _PROGRAMS = (f"borealis_mpi.formats.{x}" for x in ("readers", "documents", "programs"))
_XML_PROLOGUE = r"(?s:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>]*>\s*)*+"
_GML = r'(?:\w+\s+(?:"[^"]*"|[\d.]+)\s+){0,8}graph\s*\['
_PAJEK = r"(?:\*network\b.*\n\s*)?\*vertices\s+\d"
_BQM = r'\{(?s:.*?)"(?:BinaryQuadraticModel|bqm_schema|linear_biases)"'
_BQPJSON = r'\{(?s:.*?)"(?:variable_ids|variable_domain|linear_terms|quadratic_terms)"'
LP_START = r"(?:m(?:in|ax)(?:imi[sz]e|imum)?|subject +to)"
_LP_SECTION = r"(?:subject +to|such +that|s\.?t\.?|bounds?|bin(?:ary|aries)?|gen(?:erals?)?|end)"
_LP_BODY = rf"\s+[\w.]+ *:| +multi-obj|(?=[ \t]*[\n\\]| +[-+\d\[])(?s:.*?)\n[ \t]*{_LP_SECTION}[ \t]*$"
_LP = rf"(?:\\.*\n\s*)*+{LP_START}(?:{_LP_BODY})"
_OPB_OBJECTIVE = r"m(?:in|ax) *:(?=[^;:]*(?:;|\Z))\s*(?:[-+;]|\d+ +[~a-z])"
_OPB_CONSTRAINT = r"[-+]?\d+ +~?x\d(?:[^=\n]*=.*|[-+~\w\s]*+[<>]?=[^;]*);"
_OPB = rf"\* *#variable=|(?:\*.*\n\s*)*+(?:{_OPB_OBJECTIVE}|{_OPB_CONSTRAINT})"
_WBO = r"(?:\*.*\n\s*)*+soft *: *\d* *;"
_MPS = r"(?:(?:\*.*|NAME\b.*|OBJ(?:SENSE?|NAME)\s+\S+[ \t]*)\n\s*)*+ROWS[ \t]*\n(?:\s*\*.*)*+\s*[NLGE]\s"
_QPLIB = r"(?:!.*\n\s*)*+\S.*\n\s*[LDCQ][CBMIG][NBLDCQ]\b.*\n\s*m(?:in|ax)imi[sz]e\b"
LP_COMMENT, OPB_COMMENT = re.compile(r"\\.*"), re.compile(r"^[ \t]*[*#%].*", re.MULTILINE)

_document = partial(Format, is_document=True)
_pseudo_boolean = partial(_document, f"{_PROGRAMS}.opb:read_opb", comment=OPB_COMMENT, states_sense=True)
FORMATS = {
    "cnf": Format(f"{_LINES}.cnf:read_cnf", p_word="cnf"),
    "wcnf": Format(f"{_LINES}.cnf:read_wcnf", (".wcnf",), p_word="wcnf"),
    "dimacs": Format(f"{_LINES}.dimacs:read_dimacs", (".clq", ".col", ".mis")),
    "pace": Format(f"{_LINES}.dimacs:read_pace", (".gr",)),
    "metis": Format(f"{_LINES}.metis:read_metis", (".graph", ".metis")),
    "mtx": Format(f"{_LINES}.mtx:read_mtx", (".mtx",)),
    "edgelist": Format(f"{_LINES}.edgelist:read_edgelist"),
    "rudy": Format(f"{_LINES}.rudy:read_rudy", (".rudy",)),
    "qbsolv": Format(f"{_LINES}.qbsolv:read_qbsolv", p_word="qubo"),
    "biqmac": Format(f"{_LINES}.rudy:read_biqmac"),
    "qs": Format(f"{_LINES}.qs:read_qs"),
    "coo": Format(f"{_LINES}.terms:read_coo", (".coo",)),
    "terms": Format(f"{_LINES}.terms:read_terms"),
    "matrix": Format(f"{_LINES}.matrix:read_matrix"),
    "gml": _document(f"{_DOCUMENTS}.networks:read_gml", start=_GML),
    "graphml": _document(f"{_DOCUMENTS}.networks:read_graphml", start=rf"{_XML_PROLOGUE}<graphml\b"),
    "gexf": _document(f"{_DOCUMENTS}.networks:read_gexf", start=rf"{_XML_PROLOGUE}<gexf\b"),
    "pajek": _document(f"{_DOCUMENTS}.pajek:read_pajek", start=_PAJEK),
    "adjlist": _document(f"{_DOCUMENTS}.neighbours:read_adjlist", (".adjlist", ".multiline_adjlist")),
    "lgl": _document(f"{_DOCUMENTS}.neighbours:read_lgl", (".lgl",)),
    "bqm": _document(f"{_DOCUMENTS}.dimod_models:read_bqm_json", start=_BQM),
    "bqpjson": _document(f"{_DOCUMENTS}.bqpjson:read_bqpjson", start=_BQPJSON),
    "lp": _document(f"{_PROGRAMS}.lp:read_lp", start=_LP, comment=LP_COMMENT, states_sense=True),
    "mps": _document(f"{_PROGRAMS}.mps:read_mps", (".mps",), start=_MPS, states_sense=True),
    "qplib": _document(f"{_PROGRAMS}.qplib:read_qplib", (".qplib",), start=_QPLIB, states_sense=True),
    "wbo": _pseudo_boolean((".wbo",), start=_WBO),
    "opb": _pseudo_boolean((".opb",), start=_OPB),
}


def format_by_suffix(suffix: str, is_document: bool) -> str | None:
    named = (name for name, format in FORMATS.items() if suffix in format.suffixes)
    return next((name for name in named if FORMATS[name].is_document == is_document), None)
