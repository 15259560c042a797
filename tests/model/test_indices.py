"""Indexed states and parameters, sums, and matrices from files."""

import shutil
from pathlib import Path

import pytest
import sympy
from click.testing import CliRunner

import pydstool_epi as epi
from pydstool_epi.cli import main

AGE = Path(__file__).with_name("indexed") / "age8.toml"
GROUPS = """
infected = ["I[g]"]
[indices]
g = ["young", "old"]
h = "g"
[equations]
"I[g]" = "(1 - I[g])*sum(h, C[g, h]*I[h]) - I[g]"
[parameters]
"C[g,h]" = "c.csv"
"""


def indexed(equations, **tables):
    return epi.load({"indices": {"i": 3, "j": "i"}, "equations": equations, **tables})


def test_eight_age_groups_are_the_model_that_was_written_out():
    short, long = epi.load(AGE), epi.load(Path(__file__).parents[1] / "reference" / "literature" / "age8.toml")
    point = {sympy.Symbol(name): 1.0 + k for k, name in enumerate(long.states)}
    assert len(AGE.read_text().splitlines()) <= 26 and {*short.infected} == {*long.infected}
    for state in long.states:
        ours, theirs = (m.equations[state].xreplace(point).subs(dict(m.parameters)) for m in (short, long))
        assert float(ours) == pytest.approx(float(theirs), rel=1e-13)


def test_convert_writes_them_out(tmp_path):
    assert CliRunner().invoke(main, ["convert", str(AGE), "--out", str(tmp_path / "age8.toml")]).exit_code == 0
    assert epi.load(tmp_path / "age8.toml") == epi.load(AGE)


def test_neighbours_numbers_lists_and_exceptions():
    model = indexed(
        {"x[i]": "a[i]*x[i-1] - i*x[i] + x[i+2]", "x[2]": "1 - sum(j, x[j] - 1)"},
        parameters={"a[3]": 9, "a[i]": [1, "1/2", 3]},
        start={"x[i]": 2},
        bounds={"x[i]": [0, 5]},
    )
    assert [*map(str, model.equations.values())] == ["-x1 + x3", "-x1 - x2 - x3 + 4", "a3*x2 - 3*x3"]
    assert model.parameters == {"a3": 9, "a1": 1, "a2": 0.5}
    assert (model.start["x3"], model.bounds["x2"]) == (2, (0, 5))


def test_a_model_without_indices_may_still_use_their_words():
    model = epi.load({"equations": {"i": "sum*indices - i"}, "parameters": {"sum": 1, "indices": 2}})
    assert str(model.equations["i"]) == "-i + indices*sum"


def test_keys_need_no_quotes(tmp_path):
    shutil.copy(AGE.with_name("contacts.csv"), tmp_path)
    (tmp_path / "age8.toml").write_text(AGE.read_text().replace('\n"', "\n").replace(']" =', "] ="))
    assert epi.load(tmp_path / "age8.toml") == epi.load(AGE)


@pytest.mark.parametrize(
    "text",
    [
        "1.5,2\n3,4\n",
        "1.5 2\n3 4",
        "1,5;2\r\n3;4\r\n",
        "Contacts\n\n,young,old\nyoung,1.5,2\nold,3,4\n",
        ",old,young\nold,4,3\nyoung,2,1.5\n",
        ",15+,0-14\n0-14,2,1.5\n15+,4,3\n",
        '"young" "old"\n"1" 1.5 2\n"2" 3 4\n',
        "# per day\n0-14\t15+\n1.5\t2\n3\t4\n",
        ",0,1\n0,1.5,2\n1,3,4\n",
        "a,1.5,2,,\nb,3,4,,\n,,,,\n",
    ],
)
def test_a_matrix_as_people_save_it(tmp_path, text):
    (tmp_path / "m.toml").write_text(GROUPS)
    (tmp_path / "c.csv").write_text(text, newline="")
    values = {"C_young_young": 1.5, "C_young_old": 2, "C_old_young": 3, "C_old_old": 4}
    assert epi.load(tmp_path / "m.toml").parameters == values


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("c.csv", "5,2,3\n4,5,6\n7,8,9\n", "c.csv has 3 rows of 3 cells, and the indices ask for 2 of 2"),
        ("c.csv", "1,\n3,4\n", "'' is not a number"),
        ("c.csv", "1,2\n3,05-Jan\n", "'05-Jan' is not a number"),
        ("c.csv", "", "has 0 rows"),
        ("other.csv", "", "other.csv: cannot be read"),
        ("../c.csv", "", "outside the model's folder"),
        ("/etc/c.csv", "", "outside the model's folder"),
    ],
)
def test_a_faulty_matrix(tmp_path, name, text, message):
    (tmp_path / "m.toml").write_text(GROUPS.replace("c.csv", name))
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(epi.ModelError, match=rf"\[parameters\] C\[g,h\]: .*{message}"):
        epi.load(tmp_path / "m.toml")


@pytest.mark.parametrize(
    ("equations", "tables", "message"),
    [
        ({"x[i]": "x[j]"}, {}, r"x\[i\], column 3: j has no value here"),
        ({"x[i]": "x[4]"}, {}, r"there is no x\[4\]"),
        ({"x[i]": "x"}, {}, r"x needs its index"),
        ({"x[i]": "y[i]"}, {}, "y is not declared with an index"),
        ({"x[k]": "1"}, {}, "'k' is no index"),
        ({"x[i]": "sum(i, x[i])"}, {}, "an index that is not in use"),
        ({"x[i]": "sum(j, x[j]"}, {}, r"'\)' to close sum"),
        ({"x[i]": "gama*x[i]"}, {}, r"x\[i\] with i = 1, read as 'gama \* x1', column 1: unknown name"),
        ({"x[i]": "1", "x1": "2"}, {}, r"both x\[i\] and x1 give x1"),
        ({"x[i]": "1"}, {"parameters": {"a[i]": [1, 2]}}, "needs 3 values, and has 2"),
        ({"x[i]": "1"}, {"parameters": {"j": 1}}, "the model has that name too"),
        ({"x[i]": "1"}, {"indices": {"i": 0}}, "is no list of values"),
        ({"x[i,j]": "1"}, {"indices": {"i": 20000, "j": "i"}}, "too large"),
        ({"x": "sum(i, sum(j, sum(k, x)))"}, {"indices": {"i": 20000, "j": "i", "k": "i"}}, "too large"),
    ],
)
def test_faults_name_their_place(equations, tables, message):
    with pytest.raises(epi.ModelError, match=message):
        indexed(equations, **tables)


def test_an_index_without_the_table():
    with pytest.raises(epi.ModelError, match=r"Add a table \[indices\]"):
        epi.load({"equations": {"x[i]": "1"}})
