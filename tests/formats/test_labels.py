"""Pivot tables, tuples, lists of neighbours and odd names, each against the graph that was written."""

from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from reading import edges_of, optimum, read_piped, terms_of, written

from borealis_mpi.errors import InputError
from borealis_mpi.formats.read import read_problem
from borealis_mpi.formats.solutions.fixings import read_fixings
from borealis_mpi.formats.solutions.read import read_solution
from borealis_mpi.formats.solutions.write import format_solution
from borealis_mpi.problems.inputs.assignments import fixed_from

LABELS = {
    "from_0": int,
    "spaced": lambda v: 10 * v + 3,
    "names": ["ash", "box", "elm", "fig", "oak", "yew"].__getitem__,
    "padded": "{:03}".format,
    "tuples": lambda v: divmod(v, 3),
}


def edge_frames(label):
    """Each has a ring through all its vertices, so that the sides of its pivot table differ."""
    random = np.random.default_rng(0)
    for size in (5, 6):
        pairs = [
            (u, v) for u, v in combinations(range(size), 2) if v - u in (1, size - 1) or random.random() < 0.4
        ]
        rows = [(label(u), label(v), int(random.choice([-3, 1, 2, 5, 9]))) for u, v in pairs]
        yield pd.DataFrame(rows, columns=["u", "v", "weight"])


def pivot(frame):
    return frame.pivot(index="u", columns="v", values="weight")


def triangle(frame):
    labels = sorted({*frame.u, *frame.v})
    return pivot(frame).reindex(index=labels, columns=labels)


def keyed(frame):
    return pd.Series(
        frame.weight.values, pd.Index(list(zip(frame.u, frame.v, strict=True)), tupleize_cols=False)
    )


def by_networkx(write, delimiter):
    return lambda frame: written(
        lambda stream: write(nx.from_pandas_edgelist(frame, "u", "v", True), stream, delimiter=delimiter)
    )


TABLES = {
    "pivot": lambda frame: pivot(frame).to_csv(),
    "pivot_of_all_columns": lambda frame: frame.pivot_table(index="u", columns="v", fill_value=0).to_csv(),
    "crosstab": lambda f: (
        pd.crosstab(f.u.map(str), f.v.map(str), f.weight, aggfunc="sum").fillna(0).to_csv(sep=";")
    ),
    "pivot_with_index": lambda frame: pivot(frame).reset_index().to_csv(),
    "labels_last": lambda f: triangle(f).fillna(0).assign(item=lambda t: t.index).to_csv(index=False),
    "upper": lambda frame: triangle(frame).rename_axis(index=None).to_csv(),
    "upper_under_labels": lambda frame: triangle(frame).to_csv(index=False),
    "lower_beside_labels": lambda frame: triangle(frame).T.to_csv(header=False),
    "tuple_index": lambda frame: keyed(frame).to_csv(),
    "tuple_column": lambda frame: keyed(frame).rename_axis("pair").rename("bias").reset_index().to_csv(),
    "printed_items": lambda frame: "".join(f"{key} {value}\n" for key, value in keyed(frame).items()),
    **{f"edgelist{mark}": by_networkx(nx.write_edgelist, mark) for mark in " ,"},
    **{f"weighted{mark}": by_networkx(nx.write_weighted_edgelist, mark) for mark in " ,;"},
}
GRAPHS = {f"multiline{mark}": by_networkx(nx.write_multiline_adjlist, mark) for mark in " ,"}


@pytest.mark.parametrize("writer", TABLES | GRAPHS)
def test_what_pandas_and_networkx_write(writer):
    for label in LABELS.values():
        for frame in edge_frames(label):
            data = (TABLES | GRAPHS)[writer](frame)
            cut = {frozenset((str(u), str(v))): weight for u, v, weight in frame.values}
            assert edges_of(read_piped(data, "maxcut").problem) == cut, data
            if writer in TABLES:
                terms = {"*".join(sorted(pair)): weight for pair, weight in cut.items()}
                assert terms_of(read_piped(data, "qubo").problem) == terms, data


@pytest.mark.parametrize("delimiter", " ,\t")
@pytest.mark.parametrize("label", LABELS)
def test_an_adjacency_list(label, delimiter):
    graph = nx.relabel_nodes(nx.disjoint_union(nx.wheel_graph(5), nx.empty_graph(1)), LABELS[label])
    problem = read_piped(written(lambda stream: nx.write_adjlist(graph, stream, delimiter=delimiter))).problem
    assert (problem.size, set(edges_of(problem))) == (6, {frozenset(map(str, edge)) for edge in graph.edges})


@pytest.mark.parametrize(
    ("name", "text", "kind", "best", "notice"),
    [
        ("a.lgl", "# 1\n2 4\n3 -1\n# 2\n3\n# 9\n", "maxcut", 5, "weigh 1"),
        ("a.txt", "# al\nbo 4\ncy 2\n# bo\ncy 3\n", "maxcut", 7, ""),
        ("a.txt", "# 1\n2\n3\n# 2\n3\n", "mvc", 2, ""),
        ("a.txt", "# first\n1 2\n# second\n3 4\n", "mvc", 2, ""),
        ("a.adjlist", "1 2 3\n2 3 4\n3 4 1\n", "mis", 2, ""),
        ("a.adjlist", "1: 2, 3\n2: 3\n4:\n", "mis", 2, ""),
        ("a.csv", ",5,2\n,,4\n,,\n", "maxcut", 9, "3 x 3"),
        ("a.csv", ",-2,3\n-2,,4\n3,4,\n", "maxcut", 7, "3 x 3"),
        ("a.csv", ",1,2,3\n1,,4,5\n2,4,,6\n3,5,6,\n", "maxcut", 11, "read as labels"),
        ("a.csv", ",1,2,3\n0,0,4,5\n1,4,0,6\n2,5,6,0\n", "maxcut", 11, "by position"),
        ("a.csv", "u,2,3\n0,1,1\n1,1,1\n", "maxcut", 4, "pivot table of 4"),
        ("a.csv", "u,0.0,1.0\n0,-1,3\n1,0,-2\n", "qubo", -2, ""),
        ("a.txt", "(0, 1)\n(1, 2)\n(0, 2)\n", "mvc", 2, "each tuple"),
        ("a.csv", 'key,value\n(),3\n"(1,)",-2\n"(1, 2, 3)",-2\n', "qubo", -1, "each tuple"),
        ("a.csv", 'site,h\n"(0, 0)",1\n"(0, 1)",-1\n"(1, 1)",-1\n', "qubo", -2, ""),
        ("a.csv", 'pair,weight,note\n-,kg,-\n"(0, 1)",3,x\n"(1, 2)",4,y\n', "maxcut", 7, "each tuple"),
        ("a.txt", "Roads (2020)\n1 2 5\n2 3 4\n", "maxcut", 9, "heading"),
        ("a.txt", "01 2\n1 3\n", "mvc", 2, "'01' and '1'"),
        ("a.txt", "007 1 -1\n7 1 2\n", "qubo", -1, "'007' and '7'"),
        ("a.csv", "from,to\nZA,NA\nNA,AO\n", "mvc", 1, "'NA' is read as a name"),
        ("a.csv", "from,to\nal,bo\n#N/A,cy\nal,di\n", "mvc", 2, "'#N/A' is read as a name"),
        ("a.csv", "from,to\nal,bo\ncy,\ndi,\n", "mis", 3, "missing vertex"),
    ],
)
def test_values_and_notices(tmp_path, name, text, kind, best, notice):
    (tmp_path / name).write_text(text)
    reading = read_problem(tmp_path / name, kind)
    assert optimum(reading.problem) == best
    assert notice in " ".join(reading.notices)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",1,2,3\n0,4,0,1\n1,0,2,0\n2,0,0,5\n", "by position or by label"),
        (",4,2,7\n4,,1,5\n2,1,,6\n7,5,6,\n", "blank diagonal"),
        ("u,b,c,All\na,1,2,3\nb,0,4,4\nAll,1,6,7\n", "totals"),
        ("name,Ann,Bob,Cyy\nAnn,0,1,2\nBob,1,0,3\nCy,2,3,0\n", "row 'Cy' but no such column"),
        ("# 0\n1 5\n2 7\n# 1\n2 9\n", "--format lgl"),
        ("0 2\n1 {'weight': 3}\n", "line 1: .*cut short"),
        ("1,,5\n,3,4\n", "line 1: a vertex is missing"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read_piped(text, "maxcut")


@pytest.mark.parametrize(
    "marker", ["", "NA", "NaN", "nan", "null", "NULL", "None", "#N/A", "<NA>", "\\N", "?"]
)
def test_a_missing_end_among_numbers_is_an_error(marker):
    for heading, weight in (("", ""), ("", ",5"), ("from,to\n", ""), ("u,v,w\n", ",5")):
        for row in (f"3,{marker}", f"{marker},3"):
            for place in (0, 2):
                rows = ["1,2", "2,4", "4,1", "5,1"]
                rows.insert(place, row)
                text = heading + "".join(f"{each}{weight}\n" for each in rows)
                for format in (None, "edgelist"):
                    with pytest.raises(InputError, match=f"line {place + 1 + bool(heading)}:"):
                        read_piped(text, "maxcut", format)


@pytest.mark.parametrize("kind", ["mvc", "maxcut", "ising"])
@pytest.mark.parametrize("names", [("007", "7", "07"), ("00", "01", "10"), ("(0, 1)", "(1, 1)", "(1, 0)")])
def test_odd_names_in_solutions_and_fixings(tmp_path, names, kind):
    one, two, three = names
    problem, path = read_piped(f"{one} {two} 1\n{two} {three} 1\n", kind).problem, tmp_path / "values"
    assert problem.labels.tolist() == list(names)
    for values in ([True, False, True], [False, True, False], [True, False, False]):
        path.write_text(format_solution(problem, np.array(values)))
        assert read_solution(path).assignment(problem).tolist() == values
    for text in (f'label,value\n"{one}",1\n"{three}",0\n', f"{one} 1\n{three} 0\n", f"{one},1\n{three},0\n"):
        path.write_text(text)
        assert read_fixings(path, problem, []).tolist() == [1, 0, -1]


def test_a_padded_id_may_be_given_without_its_zeros():
    assert fixed_from(read_piped("007 008\n").problem, {7: True, "008": False}).tolist() == [1, -1]


GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="k" {domain} attr.name="weight" attr.type="int"><default>3</default></key>
<graph edgedefault="undirected"><node id="p"/><node id="q"><data key="k">8</data></node>
<edge source="p" target="q"/></graph></graphml>"""


@pytest.mark.parametrize("domain", ['for="all"', ""])
def test_a_graphml_default_for_all(domain):
    for kind in ("maxcut", "mvc"):
        assert optimum(read_piped(GRAPHML.format(domain=domain), kind).problem) == 3


@pytest.mark.parametrize(
    ("write", "ids", "attribute", "labels"),
    [
        (nx.write_graphml, ["n0", "n1"], "name", ["Al", "Bo"]),
        (nx.write_graphml, [5, 6], "name", [5, 6]),
        (nx.write_gexf, [5, 6], "label", [5, 6]),
    ],
)
def test_a_node_answers_to_its_id_and_to_its_name(write, ids, attribute, labels):
    graph = nx.path_graph(ids)
    nx.set_node_attributes(graph, dict(zip(ids, ["Al", "Bo"], strict=True)), attribute)
    problem = read_piped(written(lambda stream: write(graph, stream))).problem
    assert problem.labels.tolist() == labels
    assert fixed_from(problem, {"Al": True, ids[1]: False}).tolist() == [1, -1]


def test_the_names_in_igraphs_gml():
    text = 'graph [ node [ id 0 name "Al" ] node [ id 1 name "Bo" ] edge [ source 0 target 1 ] ]'
    assert fixed_from(read_piped(text).problem, {"Bo": True}).tolist() == [0, 1]
