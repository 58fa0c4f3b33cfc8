import pytest

from borealis_mpi.problems.choices import canonical_choice
from borealis_mpi.problems.generators import generate
from borealis_mpi.problems.kinds import KINDS


@pytest.mark.parametrize(
    ("word", "choice"),
    [
        ("max-cut", "maxcut"),
        ("Max Cut", "maxcut"),
        ("NAE_SAT", "naesat"),
        ("QUBO", "qubo"),
        ("max", None),
        ("", None),
        (3, None),
    ],
)
def test_spellings_of_a_kind(word, choice):
    assert canonical_choice(word, KINDS) == choice


def test_generators_take_any_spelling():
    assert generate("Max-Cut", {"family": "Graph", "size": 9}).kind == "maxcut"
    assert generate(None, {"family": "planar_NAE", "size": 9}).kind == "naesat"
