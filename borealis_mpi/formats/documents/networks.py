"""GML, GraphML and GEXF, through networkx."""

import io
import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from borealis_mpi.errors import blamed
from borealis_mpi.formats.documents.libraries import library, line_at, parsing
from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.formats.text.tokens import is_number, real_number
from borealis_mpi.problems.graph import GraphProblem
from borealis_mpi.problems.inputs.listing import graph_of
from borealis_mpi.problems.inputs.networks import likely_weight, network_listing
from borealis_mpi.problems.inputs.values import labels_from_text
from borealis_mpi.problems.kinds import DEFAULT_GRAPH_KIND, kinds_of, weighs_edges

_GML_START = re.compile(r"\bgraph\s*\[")
_GML_BARE_EXPONENT = re.compile(r"(?<=\s)([-+]?\d+)(?=[eE][-+]?\d+\s)")
_XML_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")


def read_gml(file: InputFile, text: str) -> GraphProblem:
    """The vertices go by their labels if each has its own, and otherwise by their ids."""
    networkx = library("networkx", file, "GML")
    # igraph writes 1e-05, which networkx would read as the number 1 and a key.
    text = _GML_BARE_EXPONENT.sub(r"\1.0", text)
    with parsing(file, "GML"):
        try:
            graph = networkx.parse_gml(text, label=None)
        except networkx.NetworkXError as error:
            if "is duplicated" not in str(error) or "edge" not in str(error):
                raise
            graph = networkx.parse_gml(_GML_START.sub("graph [ multigraph 1 ", text, count=1), label=None)
    return network_problem(file, graph, _names(graph, "label", "name"))


def read_graphml(file: InputFile, text: str) -> GraphProblem:
    """The vertices go by their ids, unless those only count, as igraph's n0, n1, ... do."""
    networkx = library("networkx", file, "GraphML")
    graphs = list(re.finditer(r"<graph[\s>]", text))
    if len(graphs) > 1:
        line = line_at(text, graphs[1].start())
        raise file.error(f"line {line}: a second graph begins; save one graph, without nested ones")
    with parsing(file, "GraphML"):
        graph = networkx.read_graphml(_as_stream(text))
        for key in ("node_default", "edge_default"):
            graph.graph[key] = _defaults_for_all(text) | graph.graph.get(key, {})
    only_count = list(graph) == [f"n{number}" for number in range(len(graph))]
    return network_problem(file, graph, _names(graph, "name", "label"), prefers_ids=not only_count)


def _defaults_for_all(text: str) -> dict[str | None, str]:
    """networkx passes over the default of a key that is for nodes and edges alike."""
    defaults = {}
    for event, element in ElementTree.iterparse(_as_stream(text), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        if tag == "node":
            break
        is_for_all = (event, tag) == ("end", "key") and element.get("for", "all") == "all"
        if is_for_all and (default := element.findtext("{*}default", "").strip()):
            defaults[element.get("attr.name")] = default
    return defaults


def _names(graph: Any, *attributes: str) -> Sequence[object]:
    """The first of the attributes that tells all the nodes apart and is more than their ids."""
    for attribute in attributes:
        names = [name for _, name in graph.nodes(data=attribute)]
        if None not in names and len(set(map(str, names))) == len(graph) and names != list(graph):
            return names
    return ()


def read_gexf(file: InputFile, text: str) -> GraphProblem:
    """The vertices go by their ids."""
    networkx = library("networkx", file, "GEXF")
    # Nodes and edges are alike in all versions, but networkx knows only some of the namespaces.
    text = re.sub(
        r"""(?<=xmlns=["'])https?://(?:www\.)?gexf\.net/[^"']*""", "http://www.gexf.net/1.2draft", text
    )
    with parsing(file, "GEXF"):
        graph = networkx.read_gexf(_as_stream(text))
    return network_problem(file, graph, _names(graph, "label", "name"), prefers_ids=True)


def network_problem(
    file: InputFile, graph: Any, names: Sequence[object], prefers_ids: bool = False
) -> GraphProblem:
    """`names` has one entry a node, in order. If they tell all nodes apart, a node answers to both."""
    kind = file.choose_kind("a graph", kinds_of("graph"), DEFAULT_GRAPH_KIND)
    edges, nodes = [data for *_, data in graph.edges(data=True)], [data for _, data in graph.nodes(data=True)]
    is_cut = weighs_edges(kind)
    edge_weight = _settle_weights(file, edges, graph.graph.get("edge_default"), "edge", is_cut)
    node_weight = _settle_weights(file, nodes, graph.graph.get("node_default"), "vertex", not is_cut)
    has_names = None not in names and len(set(map(str, names))) == len(graph)
    ids = list(graph)
    shown, others = (ids, names) if prefers_ids or not has_names else (names, ids)
    name_of = dict(zip(ids, shown, strict=True))
    with blamed(file.name):
        listing = network_listing(graph, kind, edge_weight, node_weight, file.notices)
        labels = labels_from_text([name_of[node] for node in listing.labels.tolist()])
        problem = graph_of(replace(listing, labels=labels), kind, file.self_loops, file.notices)
    # Bare numbers are no aliases beside names, since solution files use them for values.
    aliases = set(map(str, others))
    if has_names and aliases.isdisjoint(map(str, shown)) and not any(map(is_number, aliases)):
        other_of = dict(zip(ids, map(str, others), strict=True))
        problem.aliases = {other_of[node]: position for position, node in enumerate(listing.labels.tolist())}
    return problem


def _settle_weights(
    file: InputFile, attributes: list[dict[Any, Any]], defaults: object, owner: str, is_used: bool
) -> Hashable:
    """The weight's name. networkx leaves defaults unapplied, and numbers that are typed as text unread."""
    defaults = defaults if isinstance(defaults, dict) else {}
    name = likely_weight([defaults, *attributes], owner)
    for each in attributes:
        value = each.get(name, defaults.get(name))
        if value is not None:
            each[name] = real_number(value) if isinstance(value, str) and is_number(value) else value
    if is_used and name != "weight":
        file.notices.append(f"the attribute {name!r} is used as the weight")
    return name


def _as_stream(text: str) -> io.BytesIO:
    """Without the declaration, whose encoding may no longer be the text's."""
    return io.BytesIO(_XML_DECLARATION.sub("", text).encode(errors="replace"))
