"""What the commands say of rows."""

import dimod
from run_checks import call, printed_json, refusal

CLASH = """Minimize
 cost: a + b + 2 n
Subject To
 enough: 0.5 a + 0.5 b + 0.5 n >= 4.25
 either: a + b >= 1
Bounds
 n <= 3
Binary
 a b
General
 n
End
"""


def test_with_nothing_feasible_the_rows_are_named(tmp_path, capsys):
    (tmp_path / "in.lp").write_text(CLASH)
    assert call(tmp_path / "in.lp", "--json", "--output", tmp_path / "run.h5") == 3
    out, errors = capsys.readouterr()
    assert "the nearest assignment found breaks 1 row: 'enough' is 1.75 too low" in errors
    assert '"nearest": {"solution": ["a", "b"], "integers": {"n": 3}}' in out
    assert '"broken_rows": [{"name": "enough", "miss": -1.75}]' in out


def test_a_program_that_is_proved_infeasible_is_given_no_bound(tmp_path, capsys):
    (tmp_path / "in.lp").write_text(CLASH)
    assert call(tmp_path / "in.lp", "--output", tmp_path / "run.h5") == 3
    summary = capsys.readouterr().out
    assert "this is proved" in summary and "\nbound" not in summary


def test_verify_names_a_few_rows_and_its_json_all(tmp_path, capsys):
    (tmp_path / "in.opb").write_text("+2 x1 +2 x2 >= 3 ;\n" * 7)
    (tmp_path / "answer").write_text("v x1 -x2\n")
    assert call("verify", tmp_path / "in.opb", tmp_path / "answer") == 3
    assert "'line 5' is 1 too low; and 2 more\n" in capsys.readouterr().out
    assert call("verify", tmp_path / "in.opb", tmp_path / "answer", "--json") == 3
    assert len(printed_json(capsys)["broken_rows"]) == 7


def test_a_file_of_dimods_constrained_model_is_solved(tmp_path, capsys):
    model, spin, count = dimod.CQM(), dimod.Spin("s"), dimod.Integer("n", upper_bound=5)
    model.set_objective(spin * count - count)
    model.add_constraint(count - spin <= 5)
    (path := tmp_path / "model.cqm").write_bytes(model.to_file().read())
    assert call(path, "--json", "--output", tmp_path / "run.h5") == 0
    result = printed_json(capsys)
    assert (result["objective"], result["integers"]) == (-8, {"n": 4})
    model.add_constraint(count <= 1, label="wish", weight=2)
    path.write_bytes(model.to_file().read())
    assert "'wish' is soft" in refusal(capsys, path)
