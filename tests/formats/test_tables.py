"""Lists of edges and terms whose columns, preambles and encodings must be told apart."""

import csv
from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from reading import edges_of, optimum, read_piped, terms_of, written

from borealis_mpi.errors import InputError

NUMBERED = [(10, 40, 9), (20, 40, -5), (30, 20, 2.5), (10, 30, 4)]
NAMED = [("cat", "Dog, Jr", 9), ("c", "Dog, Jr", -5), ("#1", "c", 2.5), ("cat", "#1", 4)]
EXTRA_COLUMNS = {
    "none": {},
    "id": {"id": [1, 2, 3, 4]},
    "named_id": {"edge_id": ["e1", "e2", "e3", "e4"]},
    "text": {"type": ["route 66", "x", "", "a b c"]},
    "empty": {"Label": [""] * 4},
    "time": {"time": pd.date_range("2020-01-01 12:30", periods=4)},
    "unix": {"timestamp": [1600000000, 1600000007, 1600000009, 1600000011]},
}


def tables(rows, names, extra):
    """With the weight and the extra column in each place, with pandas's index and without."""
    frame = pd.DataFrame(rows, columns=names).assign(**EXTRA_COLUMNS[extra])
    for blocks in permutations([names[:2], *([name] for name in frame.columns[2:])]):
        for index in (False, True):
            yield frame[[name for block in blocks for name in block]].to_csv(index=index)


@pytest.mark.parametrize("extra", EXTRA_COLUMNS)
@pytest.mark.parametrize("rows", [NUMBERED, NAMED], ids=["numbered", "named"])
@pytest.mark.parametrize(
    "names", ["source target weight", "From To km", "u v w", "n1 n2 distance", "i j J", "row col data"]
)
def test_the_columns_of_a_table(names, rows, extra):
    for text in tables(rows, names.split(), extra):
        cut = {frozenset(map(str, (u, v))): weight for u, v, weight in rows}
        assert edges_of(read_piped(text, "maxcut").problem) == cut, text
        assert edges_of(read_piped(text, "mis").problem).keys() == cut.keys(), text
        terms = {"*".join(sorted(pair)): weight for pair, weight in cut.items()}
        assert terms_of(read_piped(text, "ising").problem) == terms, text


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("label", [int, "n{}".format])
def test_the_default_edge_list_of_networkx(label, delimiter):
    graph = nx.Graph()
    graph.add_edge(label(3), label(2), weight=np.float64(2.5), colour="red, # dark")
    graph.add_edge(label(2), label(1), weight=-4)
    graph.add_edge(label(1), label(0))
    data = written(lambda stream: nx.write_edgelist(graph, stream, delimiter=delimiter))
    expected = {frozenset(map(str, pair)): weight for *pair, weight in graph.edges(data="weight", default=1)}
    reading = read_piped(data, "maxcut")
    assert edges_of(reading.problem) == expected
    assert "'colour'" in reading.notices[0]
    assert terms_of(read_piped(data, "qubo").problem) == {"*".join(sorted(k)): w for k, w in expected.items()}


@pytest.mark.parametrize(
    ("text", "kind", "best", "notice"),
    [
        ("0 1 {'length': 7}\n1 2 {'length': 2}\n", "maxcut", 9, "'length' is used"),
        ("1 2 {}\n2 3 {}\n1 3 {}\n", "ising", -1, "every coefficient is 1"),
        ("a,b\n1,2\n2,3\n1,3\n", "ising", -1, "every coefficient is 1"),
        ("1 2\n2 3\n1 4\n", "ising", -9, "field"),
        ("# i j\n1 2\n2 3\n1 3\n", "ising", -1, "every coefficient is 1"),
        ("# id u v\n1 10 40\n2 20 40\n3 30 40\n4 50 40\n", None, 1, "'u', 'v' as the vertices"),
        ('"from" "to"\n"1" 10 40\n"2" 20 40\n"3" 30 40\n', None, 1, "'from', 'to' as the vertices"),
        ("1 10 40\n2 20 40\n3 30 40\n4 50 40\n", "maxcut", 160, "column 3 as the weight"),
        ("id,friend,hours\n1,2,5\n1,3,4\n", "maxcut", 9, "'id', 'friend' as the vertices"),
        ("source,target,cost,weight\n1,2,100,5\n", "maxcut", 5, "'weight' as the weight; ignored: 'cost'"),
        ("source,target,distance\nA,B,9\nB,C,5\n", None, 1, "ignored: 'distance'"),
        ("u,v,start,end\n1,2,5,6\n2,3,7,8\n", None, 1, "'u', 'v' as the vertices"),
        ("id,u,v,weight\n-,-,-,kg\n1,5,6,7\n", "maxcut", 7, "'u', 'v' as the vertices"),
        ("name,a,b,c\n,-,-,-\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "mis", 2, ""),
        ("(0, 0) (1, 0) {'weight': 2}\n(0, 0) (0, 1) {}\n", "maxcut", 3, ""),
        ("(0, 0) (1, 0) {}\n(0, 0) (0, 1) {}\n", "mis", 2, ""),
        ("1 2 1 1100000\n2 3 1 1100090\n1 3 1 1100060\n3 4 1 1100070\n", "mvc", 2, "ignored: column 4"),
        ("id,who,whom\n1,Al,Bo\n2,Cy,Bo\n3,Di,Bo\n", None, 1, "'who', 'whom' as the vertices"),
        ("source,target\n#a,#b\n#b,#c\nx,y\n", None, 2, "heading"),
        ("1 2 3\n4 5\n6\n", "qubo", 6, "triangular matrix"),
        ("weight of edges\n1 2 5\n2 3 4\n", "maxcut", 9, "heading"),
        ("1 2 1082040961\n2 3 1082155839\n", None, 1, "ignored: column 3"),
        ("6,2,4,1289241911.72836\n6,5,2,1289241941.53378\n", "maxcut", 6, "ignored: column 4"),
        ("1 2 2020-01-31 12:00:00\n2 3 2020-02-01 08:00:00\n", "maxcut", 2, "ignored: column 3, column 4"),
        ("Al,Bo,2020-01-31\nBo,Cy,2020-02-01\n", None, 1, "ignored: column 3"),
        ("% bip posweighted\n1 1 5 99\n1 2 3 98\n2 1 1 97\n", "maxcut", 9, "two-sided"),
        ("% asym unweighted\n% 9 3 3\n3 2\n1 2\n1 3\n", None, 2, "promises 9"),
        ("p tw 3 2\n1 2\n2 3\n", "mis", 2, "treewidth"),
        ("p cep 3 2\n1 2\n2 3\n", None, 1, "cluster editing"),
        ("# vartype=SPIN\n# offset=-3.5\n0 1 2\n", None, -2, "offset -3.5"),
        ("% ObjectiveOffset 12\n0 1 -2\n", "qubo", -2, "offset 12"),
        ("0 1 -2\nc scaling factor: 1e3\n", "qubo", -2, "scaling 1e3"),
        ("3 3 3\n1 2 -1\n2 3 -1\n2 2 0\n", "qubo", -1, "sizes"),
        ("3 3\n1 0.5\n1 2 -1\n2 3 -1\n", "qubo", -0.5, "sizes"),
        ("source,target\nann,#cats\n#cats,#dogs\n#dogs,ann\n", None, 2, "heading"),
        ('"%a","%b"\n"%b","x # 5"\n"x # 5","%a"\n', None, 2, ""),
        ('"# a comment, quoted",\n1,2\n', None, 1, ""),
        ("Zo\u00eb,J\u00fcrg\nAl,Zo\u00eb\n".encode() + b"J\xfcrg,Al\n", None, 2, "not UTF-8"),
        ("p edge 3 2\nn 1 -4\nn 2 2.5D+00\ne 1 2\ne 2 3\n", None, -3, ""),
        ("3 2 10\n-4 2\n2 1 3\n-1 2\n", "mis", 2, ""),
        ("1 2 -1.5D+01\n2 3 2.5d-1\n", "qubo", -15, ""),
        ("1\n3 2\n1 1 -4\n1 2 -3\n", "biqmac", -10, ""),
    ],
)
def test_values_and_notices(text, kind, best, notice):
    reading = read_piped(text, *((None, kind) if kind == "biqmac" else (kind,)))
    assert optimum(reading.problem) == best
    assert notice in " ".join(reading.notices)


def test_an_offset_of_0_and_a_scale_of_1_need_no_notice():
    assert read_piped("c scale : 1.0\nc offset : 0.0\np qubo 0 1 1 0\n0 0 -1\n").notices == []


def test_a_code_page_whose_bytes_form_utf8_by_chance_is_not_mixed_with_it():
    data = "学校,上海\n上海,北京\n".encode("gbk")
    assert read_piped(data).problem.labels[0] == "学校".encode("gbk").decode("cp1252")


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("a b -1\nc a 2\nc 0.5\na b c 3\n", {"a*b": -1, "a*c": 2, "c": 0.5, "a*b*c": 3}),
        ("c two spins\ns1 s2 -1\ns2 s2 4\n", {"s1*s2": -1, "s2": 4}),
        ("# vartype=SPIN\nx[0] x[1] 2\n", {"x[0]*x[1]": 2}),
        ("u,v,bias\na,,-1\na,7,2\n", {"a": -1, "7*a": 2}),
        ("u,v,w,bias\n1,2,3,-1\n1,2,,4\n", {"1*2*3": -1, "1*2": 4}),
        ("i,j,value\n1,2,5\n1,-1\n1,2,3,4\n", {"1*2": 5, "1": -1, "1*2*3": 4}),
        ("My terms\n1\t5\n1\t2\t3\n", {"1": 5, "1*2": 3}),
        ("i,j,value\n-,-,meV\n1,2,5\n", {"1*2": 5}),
        ("u,v,bias,note\na,b,5,strong\n", {"a*b": 5}),
        ("coefficient,i,j\n5,1,2\n", {"1*2": 5}),
        ("index,value\n1,5\n2,-1\n", {"1": 5, "2": -1}),
        (
            pd.Series({(0, 1): 5, (1, 1): -2, (1, 2): 3}).rename_axis(["i", "j"]).rename("J").to_csv(),
            {"0*1": 5, "1": -2, "1*2": 3},
        ),
    ],
)
def test_the_terms_found(text, terms):
    assert terms_of(read_piped(text, "ising").problem) == terms


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("source,target,lanes,km\n1,2,2,70\n", "maxcut", "line 2: .*'lanes' or 'km'"),
        ("source,target,distance\n1,2,5\n2,3,\n", "maxcut", "line 3: .*empty"),
        ("source,target,km\nA,B,5\nB,C,far\nA,C,1\n", "maxcut", "line 3: .*'far'"),
        ("i,j,J,h\n1,2,1,0.5\n", "ising", "several columns"),
        ("h 0 0.5\nh 1 1\nJ 0 1 -1\n", "ising", "line 1: .*named variables"),
        ("a b\nb c\n", "ising", "line 1: .*'b'"),
        ("u,v,bias\na,b,5\nTotal,,5\n", "ising", "line 3: .*totals"),
        ("u,v,bias\na,b,5\na,b,c,5\n", "ising", "line 3: expected 3"),
        (",a,b,c\na,0,5,1\nb,5,0\nc,1,2,0\n", "maxcut", "line 2: .*not a square matrix"),
        ("cat 2 -1\n1 2 3\n", "ising", "line 1: .*'cat'"),
        ("3 2\n1 5\n2 1\n3 5\n1 2\n2 3\n", "mvc", "line 2: .*vertex's weight"),
        ("3 2\na b\nb c\n", "mvc", "line 1: .*numbers of vertices"),
        ("n 3\nm 2\n1 2\n2 3\n", "mvc", "line 1: .*count"),
        ("1: 2\n2: 3\n3: 1\n", "mvc", "line 1: .*neighbours"),
        ("a b 1\noffset 3\n", "ising", "line 2: 'offset'"),
        ("a b 1\nb c one\n", "ising", "line 2: .*'one'"),
        ("3\n1 2\n2 3\n", "mvc", "line 1: counts"),
        ("0 0.1\n1 0.9\n2 0.2\n0 1\n1 2\n", "mvc", "line 1: '0.1' looks like a weight"),
        ("3 1\n1 2 5\n3 2\n1 3 5\n2 2 -1\n", "ising", "2 instances"),
        ("3 1\n1 2 5\n3 2\n1 3 5\n2 3 -1\n", "maxcut", "2 instances"),
        ("1\n3 2\n1 1 -4\n1 2 -3\n", "qubo", "line 2: .*--format biqmac"),
        ("p hs 3 2\n1 2\n2 3\n", None, "line 1: .*hitting set"),
        ("p ocr 2 2 2\n1 3\n2 4\n", None, "line 1: .*crossing"),
        ("% bip weighted\n1 1 5\n", "ising", "cannot be read as ising"),
    ],
)
def test_refusals(text, kind, cause):
    with pytest.raises(InputError, match=cause):
        read_piped(text, kind)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("rows", [NUMBERED, NAMED, NAMED[:3]], ids=["numbered", "named", "square"])
def test_a_frame_whose_columns_have_no_names(rows, separator):
    cut = {frozenset(map(str, (u, v))): weight for u, v, weight in rows}
    terms = {"*".join(sorted(pair)): weight for pair, weight in cut.items()}
    frame, series = pd.DataFrame(rows), pd.Series({(u, v): weight for u, v, weight in rows})
    texts = [table.to_csv(sep=separator, quoting=csv.QUOTE_NONNUMERIC) for table in (frame, series)]
    if rows is not NUMBERED:
        texts.append(frame.to_csv(sep=separator, index=False, quoting=csv.QUOTE_NONNUMERIC))
    for text in texts:
        reading = read_piped(text, "maxcut")
        assert (edges_of(reading.problem), "pandas" in reading.notices[0]) == (cut, True), text
        assert terms_of(read_piped(text, "qubo").problem) == terms, text


@pytest.mark.parametrize(
    ("text", "kind", "best", "notice"),
    [
        ("0,1\na,b\na,c\na,d\n", "mvc", 1, "line 1 is skipped"),
        (",0,1\n0,5,6\n1,5,7\n2,5,8\n", "mvc", 1, "first column are skipped"),
        (",0\nx,-1\ny,2\nz,-3\n", "qubo", -4, "line 1 is skipped"),
        ("0,1,2\n1,2,5\n2,3,7\n1,3,1\n3,4,4\n", "maxcut", 18, "if it only numbers the columns"),
        ("0,1,2\n0,0,-1\n1,1,-1\n0,1,-1\n2,2,3\n", "qubo", -1, "if it only numbers the columns"),
        ("10,20,35\n1,2,-3\n0,4,5\n0,0,6\n", "qubo", -3, "if it is a matrix"),
        ('"from" "to" "weight"\n"1" "a" "b" 5\n"2" "b" "c" 7\n"3" "a" "c" 1\n', "maxcut", 12, "R's numbers"),
        ('"from" "to" "weight"\n"1" "a" "b" 5\n"2" "b" "c" -7\n', "qubo", -7, "R's numbers"),
        ("gene1,chr1,gene2,chr2,score\na,X,b,Y,1\nc,X,d,Y,2\ne,X,f,X,3\n", "mvc", 3, "'gene1', 'gene2' as"),
        ("node,weight\n1,5\n2,7\n", "mvc", 2, "'node', 'weight' as the vertices"),
        ('source,target,weight,note\n1,2,5,"a, ""b""\n7,8"\n2,3,4,c\n', "maxcut", 9, "ignored: 'note'"),
    ],
)
def test_what_pandas_and_r_add_to_a_list(text, kind, best, notice):
    reading = read_piped(text, kind)
    assert optimum(reading.problem) == best
    assert any(notice in each for each in reading.notices), reading.notices


def test_lines_keep_their_numbers_after_a_cell_of_two_lines():
    with pytest.raises(InputError, match="line 4: expected an edge weight"):
        read_piped('source,target,weight,note\n1,2,5,"a\nb"\n2,3,x,c\n3,4,1,d\n', "maxcut")
