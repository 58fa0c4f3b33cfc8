"""The summary and the report say how far an answer can be trusted."""

import json
from dataclasses import replace

import pytest
from run_checks import call, keys, solved

from borealis_mpi import Result
from borealis_mpi.trust import trust_in

RESULT = Result("clique", 25, True, [], 100, 1, 1, None, 1.0, 0.5, 50, "time", hits=1, found_by="chains")


@pytest.mark.parametrize(
    ("changes", "has_rounds", "status", "words"),
    [
        ({}, True, "warning", "only one search"),
        ({"hits": 500}, True, "unchecked", "not proved: 500 independent"),
        ({}, False, "unchecked", "set --mode answer"),
        ({"stopped_by": "target"}, True, "unchecked", "A better value may exist"),
        ({"feasible": False}, True, "warning", "may exist"),
        ({"stopped_by": "optimal"}, True, "ok", "proved"),
    ],
)
def test_only_a_proof_is_green(changes, has_rounds, status, words):
    finding = trust_in(replace(RESULT, **changes), has_rounds)
    assert finding.status == status
    assert words in f"{finding.finding} {finding.advice}"


def test_an_optimiser_is_told_of_the_searches_and_not_of_equilibration(tmp_path, capsys):
    output = tmp_path / "run.h5"
    run = solved(
        output, *keys(problem__generate="{family='ksat', size=100, ratio=8}", stop__hits=12), "--seed", 1
    )
    assert f"{run.hits} independent searches" in " ".join(capsys.readouterr().out.split())
    call("report", output)
    text = capsys.readouterr().out
    assert "By search" in text
    assert "quilibr" not in text
    call("report", output, "--json")
    report = json.loads(capsys.readouterr().out)
    assert report["diagnoses"]["equilibration"]["status"] == "unchecked"
    assert [each["name"] for each in report["searches"]] == list(run.searches["name"])
    assert (report["hits"], report["found_by"]) == (run.hits, run.found_by)
