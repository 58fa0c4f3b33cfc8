"""One small file of each format: its meaning, the ways people save it, and damage."""

import bz2
import gzip
import lzma
import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import read_piped

from borealis_mpi.errors import InputError
from borealis_mpi.formats.registry import FORMATS
from borealis_mpi.problems.kinds import KINDS

# format: text, kind, and the objective in terms of the three variables (None where infeasible)
SAMPLES = {
    "cnf": ("p cnf 3 3\n1 -2 0\nx2 3 0\n-3 0\n", None, lambda a, b, c: (b and not a) + (b == c) + c),
    "wcnf": (
        "h 1 2 0\n1500 -1 0\n2.5 -2 3 0\n",
        None,
        lambda a, b, c: 1500 * a + 2.5 * (b > c) if a or b else None,
    ),
    "dimacs": ("p edge 3 1\nn 3 7\ne 1 3\n", None, lambda a, b, c: a + b + 7 * c if a or c else None),
    "pace": ("p td 3 2\n1 2\n2 3\n", "clique", lambda a, b, c: None if a and c else a + b + c),
    "metis": ("3 2 11\n4 2 9\n5 1 9 3 2\n6 2 2\n", "maxcut", lambda a, b, c: 9 * (a != b) + 2 * (b != c)),
    "mtx": (
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.5\n3 3 -4\n",
        "qubo",
        lambda a, b, c: a * b - 4 * c,
    ),
    "edgelist": ("10 20 1.5\n20 700 -2\n", "maxcut", lambda a, b, c: 1.5 * (a != b) - 2 * (b != c)),
    "rudy": ("3 2\n1 2 -1\n1 3 0.25\n", "maxcut", lambda a, b, c: -(a != b) + 0.25 * (a != c)),
    "qbsolv": ("p qubo 0 3 1 1\n1 1 3\n0 2 -5\n", None, lambda a, b, c: 3 * b - 5 * a * c),
    "biqmac": ("3 2\n2 2 3\n1 3 -5\n", "qubo", lambda a, b, c: 3 * b - 10 * a * c),
    "coo": ("# vartype=SPIN\n0 0 0.5\n1 2 -1\n", None, lambda a, b, c: a - 0.5 - (2 * b - 1) * (2 * c - 1)),
    "terms": ("1 2 3 -2\n2 0.5\n3 2 1 7\n", "qubo", lambda a, b, c: 5 * a * b * c + 0.5 * b),
    "matrix": (
        "-1 2.5 0\n0 3 -4\n1 0 0\n",
        "qubo",
        lambda a, b, c: -a + 2.5 * a * b + 3 * b - 4 * b * c + a * c,
    ),
}


def in_cells(separator, quote=""):
    def convert(text):
        lines = text.splitlines()
        cells = [separator.join(quote + word + quote for word in line.split()) for line in lines]
        return "".join(
            f"{old if old[0] in '#%' else new}\n" for old, new in zip(lines, cells, strict=True)
        ).encode()

    return convert


SAVED_AS = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16_unmarked": lambda text: text.encode("utf-16-be"),
    "utf32": lambda text: text.encode("utf-32"),
    "code_page": lambda text: ("# Größe, 5 € für Käse\n" + text).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no_final_newline": lambda text: text.rstrip().encode(),
    "blank_lines": lambda text: ("\n" + text.replace("\n", "\n  \n")).encode(),
    "indented": lambda text: text.replace("\n", " \n  ").encode(),
    "upper_case": lambda text: text.upper().encode(),
    "title": lambda text: ("My first instance, from March\n" + text).encode(),
    "trailing_comments": lambda text: re.sub(r"(?<=\d)\n", " # checked\n", text).encode(),
    "word_processor": lambda text: text.replace("-", "\u2212").replace(" ", "\u00a0").encode(),
    "tabs": in_cells("\t"),
    "commas": in_cells(","),
    "quoted": in_cells(", ", '"'),
    "semicolons": in_cells(";"),
    "decimal_commas": lambda text: text.replace(".", ",").encode(),
    "decimal_commas_and_semicolons": lambda text: in_cells(";")(text.replace(".", ",")),
    "decimal_commas_in_quotes": lambda text: in_cells(",", '"')(text.replace(".", ",")),
    "gz": lambda text: gzip.compress(text.encode("utf-16")),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "bz2": lambda text: bz2.compress(text.encode()),
}


@pytest.mark.parametrize("saved_as", SAVED_AS)
@pytest.mark.parametrize("format", SAMPLES)
def test_meaning_survives_saving(format, saved_as):
    text, kind, expected = SAMPLES[format]
    reading = read_piped(SAVED_AS[saved_as](text), kind, "biqmac" if format == "biqmac" else None)
    assert (reading.format, reading.problem.size) == (format, 3)
    for values in product((0, 1), repeat=3):
        assignment = np.array(values, bool)
        found = None if reading.problem.violations(assignment) else reading.problem.objective(assignment)
        assert found == expected(*values)


@pytest.mark.parametrize("format", ["cnf", "dimacs", "pace", "metis", "mtx", "rudy", "qbsolv", "biqmac"])
def test_a_short_file_needs_the_option(format):
    text, kind, _ = SAMPLES[format]
    short = "".join(text.splitlines(keepends=True)[:-1]).encode()
    with pytest.raises(InputError, match="--accept-short"):
        read_piped(short, kind, format)
    reading = read_piped(short, kind, format, accept_short=True)
    assert reading.problem.size == 3
    assert "promises" in reading.notices[0]


SPLINTERS = [
    *'01-.,;"#%\n\t hxpec\0é',
    "",
    "0\n",
    "nan",
    "1e999",
    "9" * 19,
    "9" * 5000,
    "\n\n",
    "{}",
    " 0 ",
    "\x1c",
]
edits = st.lists(
    st.tuples(st.integers(0, 70), st.integers(0, 12), st.sampled_from(SPLINTERS)), min_size=1, max_size=4
)


@pytest.mark.parametrize("sample", [*SAMPLES, "named"])
@settings(max_examples=120)
@given(edits=edits, kind=st.sampled_from([None, *KINDS]), format=st.sampled_from([None, *FORMATS]))
def test_damage_gives_an_error_or_a_sound_problem(sample, edits, kind, format):
    text, own_kind, _ = SAMPLES.get(
        sample, ('source,target,weight\nAl,"Bo, Jr",2\nAl,Cy,1.5\n', "maxcut", None)
    )
    for start, length, splinter in edits:
        start %= len(text) + 1
        text = text[:start] + splinter + text[start + length :]
    for options in ((own_kind, None), (own_kind, sample if sample in FORMATS else None), (kind, format)):
        try:
            problem = read_piped(text.encode(), *options).problem
        except InputError as error:
            assert str(error).startswith("standard input: ")
            continue
        assert abs(problem.objective(np.ones(problem.size, bool))) < float("inf")
        for family in problem.terms():
            assert ((family.literals >= 0) & (family.literals < 2 * problem.size)).all()
            assert len(family.offsets) == len(family.weights) + 1


@pytest.mark.parametrize("archive", ["gz", "xz", "bz2"])
def test_an_archive_cut_anywhere_is_an_error(archive):
    data = SAVED_AS[archive](SAMPLES["cnf"][0])
    for length in range(6, len(data)):
        with pytest.raises(InputError, match="archive"):
            read_piped(data[:length])


def test_decompression_is_bounded(monkeypatch):
    monkeypatch.setattr("borealis_mpi.formats.text.decode.MAX_TEXT_BYTES", 10_000)
    with pytest.raises(InputError, match="limit"):
        read_piped(gzip.compress(b"1 2\n" * 10_000))
