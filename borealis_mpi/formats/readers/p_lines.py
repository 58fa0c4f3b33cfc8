"""What the word on a DIMACS or PACE `p` line says about the file."""

from borealis_mpi.formats.registry import FORMATS
from borealis_mpi.formats.text.lines import TokenLines
from borealis_mpi.formats.text.source import Source, header_sizes
from borealis_mpi.problems.kinds import DEFAULT_GRAPH_KIND

_PLAIN_GRAPHS = ("edge", "edges", "col", "clq", "graph", "td", "vc")
_GRAPHS_FOR_OTHER_PROBLEMS = {
    "ds": "dominating set",
    "tw": "treewidth",
    "tww": "twin-width",
    "tdp": "treedepth",
    "cep": "cluster editing",
}
_OTHER_LAYOUTS = {
    "hs": "PACE's hitting set",
    "ocr": "PACE's crossing minimisation",
    "sp": "the DIMACS shortest path",
    "max": "the DIMACS maximum flow",
    "min": "the DIMACS minimum-cost flow",
    "asn": "the DIMACS assignment",
    "sat": "the DIMACS SAT formula",
    "gcnf": "the group CNF",
    "knf": "the cardinality CNF",
}


def format_of_p_line(rows: TokenLines) -> str:
    """The format of the rows, which begin with the p line."""
    word = _known_word(rows)
    for name, format in FORMATS.items():
        if word == format.p_word:
            return name
    if word not in (*_PLAIN_GRAPHS, *_GRAPHS_FOR_OTHER_PROBLEMS):
        raise rows.error(0, f"'p {word}' is not a known format; expected cnf, wcnf, edge, col, td or qubo")
    if len(rows) > 1:
        return "pace" if rows.tokens.is_integer[rows.first[1]] else "dimacs"
    return "pace" if word == "td" else "dimacs"


def split_graph_header(source: Source, format: str, usual: str) -> tuple[TokenLines, TokenLines, int, int]:
    """The p line, the other rows, and its vertex and edge counts. `usual` is the format's p word."""
    header, rows = source.split_at_p_line()
    if not len(header):
        raise source.error(f"a {format} graph needs a line `p {usual} VERTICES EDGES`")
    # Say so if the graph was posed for a problem that is not solved here.
    word = _known_word(header)
    if word in _GRAPHS_FOR_OTHER_PROBLEMS:
        source.notices.append(
            f"line {header.lines[0]}: 'p {word}' asks for {_GRAPHS_FOR_OTHER_PROBLEMS[word]};"
            f" the problem solved on this graph is {source.kind or DEFAULT_GRAPH_KIND}"
        )
    return header, rows, *header_sizes(header, 2, "vertices", "edges")


def _known_word(rows: TokenLines) -> str:
    word = rows.words(0)[1].lower()
    if word in _OTHER_LAYOUTS:
        raise rows.error(0, f"'p {word}' is {_OTHER_LAYOUTS[word]} format, which is not read")
    return word
