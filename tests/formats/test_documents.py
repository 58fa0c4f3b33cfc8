"""The formats of networkx and dimod, as those write them; OPB and bqpjson; and formats that are refused."""

import gzip
import json
import pickle
import subprocess
import sys

import dimod
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import assignments, edges_of, optimum, read_piped, terms_of, written

from borealis_mpi.errors import InputError
from borealis_mpi.formats.read import read_problem

GRAPH_WRITERS = {
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
}
SAVED_AS = {
    "plain": lambda data: data,
    "gz": gzip.compress,
    "windows": lambda data: data.decode().replace("\n", "\r\n").encode("utf-16"),
}
pytestmark = pytest.mark.filterwarnings("ignore:Node attribute")  # write_pajek leaves numbers out


def roads(kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from([("La Paz", "Zoë", 2.5), ("Zoë", "7", -1.0), ("7", "La Paz", 4.0)])
    graph.add_node("alone")
    return graph


def graph_file(format, graph):
    return written(lambda stream: GRAPH_WRITERS[format](graph, stream))


@pytest.mark.parametrize("saved_as", SAVED_AS)
@pytest.mark.parametrize("graph", [roads(), roads(nx.DiGraph), roads().to_directed(), roads(nx.MultiGraph)])
@pytest.mark.parametrize("format", GRAPH_WRITERS)
def test_what_networkx_writes(format, graph, saved_as):
    reading = read_piped(SAVED_AS[saved_as](graph_file(format, graph)), "Max-Cut")
    assert (reading.format, reading.problem.labels.tolist()) == (format, list(graph))
    assert edges_of(reading.problem) == {frozenset(pair): w for *pair, w in graph.edges(data="weight")}


@pytest.mark.parametrize("format", GRAPH_WRITERS)
def test_vertex_weights_loops_and_numbered_vertices(format):
    graph = nx.Graph([(5, 1), (1, 2), (5, 5)])
    weights = {5: 10, 1: 7, 2: -2}
    nx.set_node_attributes(
        graph, {v: str(w) if format == "pajek" else w for v, w in weights.items()}, "weight"
    )
    problem = read_piped(graph_file(format, graph), self_loops="keep").problem
    assert dict(zip(problem.labels.tolist(), problem.weights.tolist(), strict=True)) == weights
    assert (optimum(problem), optimum(read_piped(graph_file(format, graph)).problem)) == (8, 5)


GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="Weight" attr.type="double"><default>3</default></key>
<graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"/><edge source="b" target="c"><data key="w">5</data></edge></graph></graphml>"""
GEXF = """<?xml version="1.0"?><gexf xmlns="http://gexf.net/1.3" version="1.3"><graph>
<nodes><node id="0" label="x"/><node id="1" label="x"/></nodes>
<edges><edge id="0" source="0" target="1" weight="6"/></edges></graph></gexf>"""
GML_NODES = 'Creator "Mark"\ngraph\n[\nnode [ id 1 label "x" value 9 ]\nnode [ id 2 label "x" ]\n'


@pytest.mark.parametrize(
    ("text", "cut"),
    [
        (GRAPHML, {"ab": 3, "bc": 5}),
        (GEXF, {"01": 6}),
        (GML_NODES + "edge [ source 1 target 2 value 4 ] edge [ source 2 target 1 value 3 ] ]", {"12": 7}),
        (GML_NODES + "edge [ source 1 target 2 weight 1e-05 ] ]", {"12": 1e-5}),
        ('% roads\n*Vertices 3\n*Arcs\n1 2\n2 1\n*Edges :2 "x"\n% more\n2 3 c Blue\n', {"12": 1, "23": 1}),
        ('*Vertices 4 2\n1 "a"\n2 "a"\n*Edgeslist\n1 2 3 4\n', {"12": 1, "13": 1, "14": 1}),
        ('*Network n\n*Vertices 2\n1 "a"\n2 "b"\n*Matrix\n0 1.5\n1.5 0\n', {"ab": 1.5}),
    ],
)
def test_graphs_as_other_tools_write_them(text, cut):
    assert edges_of(read_piped(text, "maxcut").problem) == {frozenset(pair): w for pair, w in cut.items()}


def model(vartype, labels=("x", "y", "z", "unused")):
    x, y, z, unused = labels
    return dimod.BQM({x: 1, y: -2, unused: 0}, {(x, y): -3, (z, y): 0.5}, 7, vartype)


def as_bqpjson(bqm):
    domain = "spin" if bqm.vartype is dimod.SPIN else "boolean"
    terms = {
        "linear_terms": [{"id": v, "coeff": bias / 2} for v, bias in bqm.linear.items()],
        "quadratic_terms": [{"id_tail": u, "id_head": v, "coeff": b / 2} for u, v, b in bqm.iter_quadratic()],
    }
    about = {
        "variable_ids": list(bqm.variables),
        "variable_domain": domain,
        "scale": 2,
        "offset": bqm.offset / 2,
    }
    return json.dumps(about | terms, indent=2, sort_keys=True).encode()


def stored(model):
    with model.to_file() as stream:
        return stream.read()


MODEL_WRITERS = {
    "json": lambda bqm: json.dumps(bqm.to_serializable()).encode(),
    "bqm": stored,
    "bqm_gz": lambda bqm: gzip.compress(stored(bqm)),
    "qm": lambda bqm: stored(dimod.QM.from_bqm(bqm)),
    "cqm": lambda bqm: stored(dimod.CQM.from_bqm(bqm)),
    "bqpjson": as_bqpjson,
    "lp": lambda bqm: dimod.lp.dumps(dimod.CQM.from_bqm(bqm)).encode(),
}


@pytest.mark.parametrize(
    ("writer", "bqm"),
    [(writer, model("BINARY")) for writer in MODEL_WRITERS]
    + [(writer, model("SPIN", (9, 0, 4, 2))) for writer in MODEL_WRITERS if writer != "lp"]
    + [(writer, model("SPIN", ((0, 1), (1, 1), "a", 5))) for writer in ("json", "bqm")],
)
def test_a_model_has_the_energies_that_dimod_gives(writer, bqm):
    problem = read_piped(MODEL_WRITERS[writer](bqm)).problem
    variables = [{str(v): v for v in bqm.variables}[str(label)] for label in problem.labels]
    assert len(variables) == 4
    for values in assignments(problem):
        sample = {v: sorted(bqm.vartype.value)[int(x)] for v, x in zip(variables, values, strict=True)}
        assert problem.objective(values) == bqm.energy(sample)


DOCPLEX = """\\ This file has been generated by DOcplex
\\ ENCODING=ISO-8859-1

Maximize
 obj: 2 x - y + [ 4 x^2 - 2 x*y ]/2 + 3
Subject To

Bounds
 0 <= x <= 1
 0 <= y <= 1

Binaries
 x y
End
"""
GUROBI = "Minimize\n - x[0] + 4 Constant + [ 2 x[0] * x[1,2] ] / 2\nSubject To\nBounds\n Constant = 1\n"


@pytest.mark.parametrize(
    ("text", "terms", "maximize"),
    [
        (DOCPLEX, {"": 3, "x": 4, "y": -1, "x*y": -1}, True),
        (GUROBI + "Binaries\n x[0] x[1,2]\nEnd\n", {"": 4, "x[0]": -1, "x[0]*x[1,2]": 1}, False),
        ("min\n 3 x\nbounds\n x <= 1\ngeneral\n x\nsemi-continuous\nend", {"x": 3}, False),
        ("# ObjectiveOffset -2.5\n2 2\n1 1 -3\n1 2 0.5\n", {"": -2.5, "1": -3, "1*2": 1}, False),
        (f"c ObjectiveOffset {2**70 + 1}\n2 1\n1 2 4\n", {"": 2**70 + 1, "1*2": 8}, False),
        ("# Vars Non-zeros\n2 1\n1 2 4\n", {"1*2": 8}, False),
        ("min: 2 ~x1 x2\n -3 x2 x3 x4 ;", {"2": 2, "1*2": -2, "2*3*4": -3}, False),
        (f"* comment\nmax: +{2**70} x1 - 1 ~x1;", {"1": 2**70 + 1, "": -1}, True),
        (
            "* #variable= 2 #constraint= 0\nmin: +1.5 ~up ~down +1 up up;",
            {"": 1.5, "up": -0.5, "down": -1.5, "down*up": 1.5},
            False,
        ),
    ],
)
def test_objectives(text, terms, maximize):
    problem = read_piped(text).problem
    assert (problem.kind, terms_of(problem), problem.maximize) == ("qubo", terms, maximize)


def constrained():
    cqm = dimod.CQM.from_bqm(model("BINARY"))
    cqm.add_constraint(dimod.Binary("x") + dimod.Binary("y") <= 1)
    return cqm


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (DOCPLEX.replace(" x y\n", " x\n"), "'y' is continuous"),
        (DOCPLEX.replace("End", "SOS\n s1: S1:: x:1 y:2\nEnd"), "line 14: SOS constraints"),
        (DOCPLEX.replace("End", ""), "cut short"),
        (stored(model("SPIN"))[:-70], "not valid"),
        (MODEL_WRITERS["json"](model("SPIN"))[:-9], "line 1: is not valid JSON"),
        (json.dumps(model("SPIN").to_serializable() | {"quadratic_head": [0, -4]}), "do not match"),
        (as_bqpjson(model("SPIN")).replace(b'"id": "x"', b'"id": "q"'), "'q'"),
        ("* #variable= 2 #constraint= 4\nmin: +1 x1 ;\n", "cut short"),
        ("min: +1 x1\n+2 x2", "line 2: .*does not end"),
        ("min: +1 x1\n- x2 ;", "line 2: .*'-'"),
        (GRAPHML[:-30], "line 4: is not valid GraphML"),
        (GRAPHML.replace("</graph>", "</graph><graph></graph>"), "line 4: a second graph"),
        (GML_NODES + "edge [ source 1 target 3 ] ]", "GML"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: expected a vertex from 1 to 2"),
        ("*Vertices 2\n*Edges\n1 2 heavy\n", "line 3: .*weight"),
        ("min: +2 * 3 x1 ;", r"line 1: .*'\*3'"),
        (as_bqpjson(model("SPIN")).replace(b'"id_head": "x"', b'"id_head": "y"'), "'y' to itself"),
        (as_bqpjson(model("SPIN")).replace(b'"scale"', b'"cubic_terms"'), "no key 'cubic_terms'"),
        ("/* by\nigraph */\ngraph {\n 0 -- 1;\n}\n", "DOT format"),
        ("graph TD\na --> b\n", "Mermaid"),
        ("queens 2 2 1 9\n2 2\n2 0 1 0 1\n1 1 5\n", "toulbar2 WCSP"),
        ("BAYES\n2\n2 2\n1\n2 0 1\n4\n1 2 2 1\n", "UAI graphical model"),
        ("network unknown {\n}\n", "BIF graphical model"),
        ("4\n\n" + "0 1 2 3\n" * 8, "QAPLIB"),
        ("set V;\nvar x{V} binary;\nminimize cost: sum {v in V} x[v];\n", "AMPL"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:12\nsize 3\n", "Git LFS"),
        ("# ObjectiveOffset many\n1 1\n1 1 2\n", "line 1: expected a number after ObjectiveOffset"),
        ("# ObjectiveOffset 1\n# ObjectiveOffset 2\n1 1\n1 1 2\n", "line 2: a second"),
        ("max: 3x + 2y;\nbin x,y;\n", "lp_solve"),
        ("// roads\ndigraph G {\n a -> b\n}\n", "DOT format"),
        ("NAME : a\nTYPE: TSP\nDIMENSION: 2\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n", "TSPLIB format"),
        ("dl n=3\nformat=edgelist1\ndata:\n1 2\n", "UCINET"),
        ("p cnf 2 1\na 1 0\ne 2 0\n1 2 0\n", "QDIMACS"),
        ('<?xml version="1.0"?>\n<instance format="XCSP3"/>', "XML format"),
        (written(lambda stream: nx.write_graph6(nx.path_graph(3), stream)), "graph6"),
        (json.dumps(nx.node_link_data(nx.path_graph(3), edges="links")), "node-link"),
        (json.dumps(dimod.ExactSolver().sample(model("SPIN")).to_serializable()), "SampleSet"),
        ("{(0, 1): -1,\n (1, 1): 2}", "Python literal"),
        (pickle.dumps({(0, 1): -1}), "pickle"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals(data, cause):
    with pytest.raises(InputError, match=f"standard input: .*{cause}"):
        read_piped(data)


def test_many_blank_lines_do_not_stall_the_search_for_a_format():
    assert read_piped("min 1" + "\n" * 60_000 + "1 max\n").format == "edgelist"


def test_a_model_of_spins_is_no_qubo():
    with pytest.raises(InputError, match="cannot be read as qubo"):
        read_piped(stored(model("SPIN")), "qubo")


@pytest.mark.parametrize(
    "text", ["max anna\nanna bob\nbob end\n", "graph tree\ntree forest\n", "<a> <b>\n<b> <graphml>\n"]
)
def test_vertices_that_are_named_like_keywords(text):
    assert read_piped(text).format == "edgelist"


DOCUMENTS = {format: graph_file(format, roads()).decode() for format in GRAPH_WRITERS}
DOCUMENTS |= {name: MODEL_WRITERS[name](model("BINARY")).decode() for name in ("json", "bqpjson", "lp")}
DOCUMENTS["opb"] = "* #variable= 3 #constraint= 0\nmin: +2 x1 ~x2 -3 x3 ;\n"
DOCUMENTS["wbo"] = "soft: 9 ;\n[2] +2 x1 ~x2 >= 1 ;\n[3] +1 x1 -1 x2 = 0 ;\n"
DOCUMENTS["mps"] = "ROWS\n N c\n G r\nCOLUMNS\n x c 2 r 1\nRANGES\n r 3\nBOUNDS\n UI x 2\nENDATA\n"
DOCUMENTS["qplib"] = "q\nQBN\nminimize\n2\n1\n2 1 -8\n1\n0\n5\n1e9\n" + "0\n" * 6
SPLINTERS = [*'0-."[]{}<*~;\n x', "", "null", "NaN", "1e999", "9" * 30]


@pytest.mark.parametrize("name", DOCUMENTS)
@given(start=st.integers(0, 2000), length=st.integers(0, 6), splinter=st.sampled_from(SPLINTERS))
def test_damage_gives_an_error_or_a_sound_problem(name, start, length, splinter):
    text = DOCUMENTS[name]
    start %= len(text)
    try:
        problem = read_piped(text[:start] + splinter + text[start + length :]).problem
    except InputError as error:
        assert str(error).startswith("standard input: ")
    else:
        assert abs(optimum(problem) or 0) < float("inf")


@pytest.mark.parametrize(("name", "extra"), [("gml", "networkx"), ("json", "dimod")])
def test_a_missing_library_is_named_by_its_extra(monkeypatch, name, extra):
    monkeypatch.setitem(sys.modules, extra, None)
    with pytest.raises(InputError, match=rf"borealis-mpi\[{extra}\]"):
        read_piped(DOCUMENTS[name])


def test_the_readers_and_builders_import_no_optional_library():
    code = "import sys, borealis_mpi.formats.read, borealis_mpi.problems.build; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout
    assert not {"dimod", "networkx", "pandas", "scipy"} & set(loaded.split())


@pytest.mark.parametrize(
    "text",
    ["* one\n* offset: 5\nmin: -1 x1;\n", "Minimize\n \\ offset: 5\n obj: - x\nBinary\n x\nEnd\n"],
    ids=["opb", "lp"],
)
def test_an_offset_in_a_comment_gets_a_notice(text):
    reading = read_piped(text)
    assert optimum(reading.problem) == -1
    assert reading.notices == ["line 2: the offset 5 in a comment is not applied to the objective"]


def test_lp_names_may_begin_like_numbers():
    text = "Min\n obj: -2 inflow + nanny + [ 6 inflow * Info[1] ] / 2\nBin\n inflow nanny Info[1]\nEnd\n"
    assert terms_of(read_piped(text).problem) == {"inflow": -2, "nanny": 1, "Info[1]*inflow": 3}


def test_an_lp_file_of_dimod_keeps_its_constraint():
    cqm = constrained()
    samples = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda sample: sample.is_feasible)
    assert optimum(read_piped(dimod.lp.dumps(cqm)).problem) == pytest.approx(samples.first.energy)


def test_the_name_of_a_file_can_settle_its_format(tmp_path):
    for name in ("a.qs", "a.qpbo", "a.hgr"):
        (tmp_path / name).write_text("2 1\n1 2 4\n")
    assert terms_of(read_problem(tmp_path / "a.qs").problem) == {"1*2": 8}
    for name, format in (("a.qpbo", "toulbar2"), ("a.hgr", "hMETIS")):
        with pytest.raises(InputError, match=format):
            read_problem(tmp_path / name, "qubo")


def test_the_offset_of_a_qs_file_gets_no_notice():
    reading = read_piped("# ObjectiveOffset 5\n1 1\n1 1 -1\n")
    assert (reading.format, optimum(reading.problem), reading.notices) == ("qs", 4, [])


def test_json_keeps_whole_numbers_that_a_double_would_round():
    odd = 2**53 + 1
    document = dimod.BQM({"x": 0, "y": 2}, {("x", "y"): 3}, 1, "BINARY").to_serializable()
    document["linear_biases"][0] = odd
    assert terms_of(read_piped(json.dumps(document)).problem) == {"": 1, "x": odd, "y": 2, "x*y": 3}
    terms = {"linear_terms": [{"id": 1, "coeff": odd}], "quadratic_terms": []}
    document = {"variable_ids": [1], "variable_domain": "boolean", "scale": 1.0, "offset": 0.0} | terms
    assert terms_of(read_piped(json.dumps(document)).problem) == {"1": odd}


@pytest.mark.parametrize("text", ["min: +{} x1 +0.5 x2;", "min\n {} x + 0.5 y\nbin\n x y\nend"])
def test_a_whole_number_that_decimals_force_to_be_rounded_gets_a_notice(text):
    assert f"{2**53 + 1} is rounded" in read_piped(text.format(2**53 + 1)).notices[0]
    assert not read_piped(text.format(2**53 + 2)).notices
