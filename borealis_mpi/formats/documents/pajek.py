"""Pajek networks, through networkx.

networkx reads one section of edges, under a full list of vertices, and takes any other line for an edge.
So the sections are checked here and handed over in that form.
"""

import re
from collections.abc import Iterator

from borealis_mpi.errors import InputError, blamed
from borealis_mpi.formats.documents.libraries import library, parsing
from borealis_mpi.formats.documents.networks import network_problem
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.text.tokens import is_number, quoted, real_number
from borealis_mpi.problems.graph import GraphProblem
from borealis_mpi.problems.limits import MAX_VARIABLES, check_limit

_SECTIONS = ("*network", "*vertices", "*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_VERTEX = re.compile(r'\S+\s*(?:"([^"]*)"|(\S*))(.*)')
_VERTEX_WEIGHT = re.compile(r'\sweight\s+"?([^\s"]+)', re.IGNORECASE)


def read_pajek(file: InputFile, text: str) -> GraphProblem:
    """The vertices go by their labels if each has its own, and otherwise by their numbers."""
    networkx = library("networkx", file, "Pajek")
    size, matrix_row, section = None, 0, ""
    labels: dict[int, str] = {}
    weights: dict[str, str] = {}
    arcs: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        words, place = line.split(), f"{file.name}: line {number}"
        if not words or words[0].startswith(("%", "#")):
            continue
        with blamed(place):
            if words[0].startswith("*"):
                section, matrix_row = words[0].lower(), 0
                size = _size_after(words, size)
            elif size is None:
                raise _fault("expected *Vertices", line)
            elif section == "*vertices":
                vertex, (in_quotes, bare, rest) = _vertex(words[0], size), _VERTEX.findall(line.strip())[0]
                labels[vertex] = in_quotes or bare or str(vertex)
                weights.update((str(vertex), value) for value in _VERTEX_WEIGHT.findall(rest))
            else:
                matrix_row += 1
                arcs += _arcs(section, words, size, matrix_row)
    if size is None:
        raise file.error("a Pajek network needs a line `*Vertices N`")
    vertices = range(1, size + 1)
    with parsing(file, "Pajek"):
        graph = networkx.parse_pajek([f"*vertices {size}", *(f"{v} {v}" for v in vertices), "*arcs", *arcs])
    if all(weight is None for *_, weight in graph.edges(data="weight")):
        graph = networkx.DiGraph(graph)  # a pair that is listed again counts once, as in an edge list
    networkx.set_node_attributes(graph, weights, "weight")
    return network_problem(file, graph, [labels.get(vertex, vertex) for vertex in vertices])


def _size_after(words: list[str], size: int | None) -> int | None:
    """The number of vertices once this section has begun."""
    section = words[0].lower()
    if section not in _SECTIONS or (size is not None and section in ("*network", "*vertices")):
        raise _fault("expected one network, with sections of edges or arcs", " ".join(words))
    if section != "*vertices":
        return size
    if len(words) < 2 or not re.fullmatch(r"[0-9]{1,18}", words[1]):
        raise _fault("expected the number of vertices", " ".join(words))
    check_limit(int(words[1]), MAX_VARIABLES, "vertices")
    return int(words[1])


def _arcs(section: str, words: list[str], size: int, matrix_row: int) -> Iterator[str]:
    if section == "*matrix":
        if len(words) != size or matrix_row > size or not all(map(is_number, words)):
            raise _fault(f"expected {size} rows of {size} numbers", " ".join(words))
        entries = enumerate(map(real_number, words), 1)
        yield from (f"{matrix_row} {column} {value}" for column, value in entries if value)
    elif section.endswith("list"):
        yield from (f"{_vertex(words[0], size)} {_vertex(word, size)}" for word in words[1:])
    else:
        # Names of attributes, such as the c of `1 2 c Blue`, may follow the vertices at once.
        weight = words[2] if len(words) > 2 and not (words[2].isalpha() and len(words) > 3) else None
        if len(words) < 2 or (weight is not None and not is_number(weight)):
            raise _fault("expected two vertices and perhaps a weight", " ".join(words))
        yield f"{_vertex(words[0], size)} {_vertex(words[1], size)} {real_number(weight) if weight else ''}"


def _vertex(word: str, size: int) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", word) or not 1 <= int(word) <= size:
        raise _fault(f"expected a vertex from 1 to {size}", word)
    return int(word)


def _fault(expected: str, found: str) -> InputError:
    return InputError(f"{expected}, found {quoted(found.strip())}")
