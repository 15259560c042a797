"""Tables as Stan, ArviZ and R write them, and the columns that are left out."""

import ast
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import pydstool_epi as epi
from pydstool_epi.batch.tables import checked_table
from pydstool_epi.cli import main

MODEL = epi.load("sivs_immigration")
SAMPLES = Path(__file__).with_name("tables")
DRAWS = {"phi": [16.2, 14.1], "sigma": [0.21, 0.182]}


def columns(table, ignore=(), model=MODEL):
    table = checked_table(model, table, ["beta"], ignore)
    assert not table.faults
    return dict(zip(table.names, table.values.T.tolist(), strict=True))


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "t.csv").write_text(text)
        return tmp_path / "t.csv"

    return saved


def having(*names):
    return epi.load({"equations": {"x": "-x"}, "parameters": dict.fromkeys(names, 1)})


def counting(headings):
    return pd.DataFrame([range(len(headings))], columns=pd.Index(headings, tupleize_cols=False))


@pytest.mark.parametrize(
    ("name", "ignore", "expected"),
    [
        ("stan.csv", "y_rep*", {"phi": [16.2, 14.1, 1.125], "sigma": [0.21, 0.182, 0.45]}),
        ("arviz_groups.csv", (), DRAWS),
        ("r_write_table_q.txt", (), DRAWS),
        ("draws.xlsx", (), {"phi": [16, 14], "sigma": [0.2, 0.1]}),
    ],
)
def test_the_samples(name, ignore, expected):
    assert columns(SAMPLES / name, ignore) == expected


def test_the_command_says_once_what_it_leaves_out():
    words = ["sweep", "sivs_immigration", "--vary", "beta=0.2:0.5", "--table", str(SAMPLES / "stan.csv")]
    result = CliRunner().invoke(main, [*words, "--ignore", "y_rep.1,y_rep.2"])
    assert result.exit_code == 0 and "of 3 runs are backward" in result.stdout
    assert result.stderr.count("lp__, accept_stat__") == 1


def chain(warm_up, draws, header="lp__,stepsize__,phi\n"):
    before, after = ("".join(f"-7,0.5,{value}\n" for value in values) for values in (warm_up, draws))
    return (
        f"# stan_version_major = 2\n#   save_warmup = {int(bool(warm_up))}\n{header}{before}# Adaptation terminated\n"
        f"# Step size = 0.5\n# 0.51, 0.43\n{after}# \n#  Elapsed Time: 0.01 seconds (Warm-up)\n"
    )


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (chain([], [1, 2]) + chain([], [3]), ""),
        (chain([91, 92], [1, 2]) + chain([93, 94], [3]), "left out 4 warm-up draws"),
        (chain([91], [1, 2]) + chain([93], [3], header=""), "left out 2 warm-up draws"),
        ("phi\n91\n# Adaptation terminated\n1\n2\nphi\n92\n# Adaptation terminated\n3\n", "left out 2 warm-up draws"),
        ("# save_warmup = true\nlp__,phi\n0,1\n0,2\n0,3\n", "its end is not marked"),
        ("lp__,phi\n# Stepsize adaptation complete.\n# eta = 1\n0,91\n0,1\n0,2\n0,3\n", "line 4, which is the mean"),
    ],
)
def test_only_stans_draws_are_run(saved, caplog, text, notice):
    assert columns(saved(text)) == {"phi": [1, 2, 3]}
    assert notice in caplog.text and (notice or "warm-up" not in caplog.text)


@pytest.mark.parametrize(("steps", "warned"), [([*range(2, 14), 1, 1], True), ([1, 2, 3, 4] * 9, False)])
def test_a_warm_up_without_comments_shows_in_the_step_size(caplog, steps, warned):
    columns(pd.DataFrame({"stepsize__": steps, "phi": 1}))
    assert ("as warm-up draws do" in caplog.text) == warned


@pytest.mark.parametrize("own", ["chain__ iter__ draw__ lp__", ".chain .iteration .draw", "chain draw"])
def test_a_samplers_columns_get_one_notice(caplog, own):
    assert columns(pd.DataFrame(DRAWS | dict.fromkeys(own.split(), 1))) == DRAWS
    assert len(caplog.messages) == 1 and ", ".join(own.split()) in caplog.text


def test_a_parameter_may_have_the_name_of_a_samplers_column():
    assert columns(counting(["chain", "draw"]), model=having("draw")) == {"draw": [1]}


@pytest.mark.parametrize("as_file", [False, True])
def test_of_arvizs_groups_only_the_posterior_is_run(saved, caplog, as_file):
    frame = pd.DataFrame({"chain": 0, "draw": range(3), ("prior", "phi"): 7, ("warmup_posterior", "omega"): 8})
    for name, values in DRAWS.items():
        frame["posterior", name] = [*values, np.nan]
    assert columns(saved(frame.to_csv()) if as_file else frame) == DRAWS
    assert "the group prior, the group warmup_posterior" in caplog.text
    with pytest.raises(epi.ModelError, match="groups prior, warmup_posterior, but no posterior"):
        columns(saved(frame.iloc[:, :4].to_csv()) if as_file else frame.iloc[:, :4])


@pytest.mark.parametrize(
    ("headings", "names"),
    [
        (["b.2", "b.1"], ["b2", "b1"]),
        (["b[1]", "b[2]"], ["b_1", "b_2"]),
        (["b.1.", "b.2."], ["b1", "b2"]),
        (["b[0]", "b[1]"], ["b1", "b2"]),
        (["b.1", "b.2"], ["b0", "b1"]),
        (["C.1.1", "C.2.1", "C.1.2", "C.2.2"], ["C1_1", "C2_1", "C1_2", "C2_2"]),
        (["C[1,1]", "C[1, 2]"], ["C1_1", "C1_2"]),
        (["b[old]", "b[child]"], ["b_old", "b_child"]),
        ([("b[0]", "old"), ("b[1]", "child")], ["b_old", "b_child"]),
        ([("posterior", "b[0]", 2), ("posterior", "b[1]", 1)], ["b2", "b1"]),
        ([("posterior", "b", np.int64(0)), ("posterior", "b", np.int64(1))], ["b1", "b2"]),
    ],
)
def test_a_vector_finds_its_parameters(saved, headings, names):
    frame, model = counting(headings), having(*sorted(names))
    for table in (frame, saved(frame.to_csv(index=False))):
        assert columns(table, model=model) == {name: [k] for k, name in enumerate(names)}


def test_another_count_gets_a_notice(caplog):
    columns(counting(["b[0]", "b[1]"]), model=having("b1", "b2"))
    assert "b[0] is b1, b[1] is b2" in caplog.text


@pytest.mark.parametrize("names", ["b1 b2 b3", "b0 b1 b2", "b_child b_old", "b1 b2 b_1", "b1"])
def test_a_vector_that_leaves_doubt_is_refused(names):
    with pytest.raises(epi.ModelError, match="each column of b stands for is not clear"):
        columns(counting(["b[1]", "b[2]"]), model=having(*names.split()))


def test_an_ignored_member_does_not_move_the_others():
    for ignore in ("b[0]", "b1"):
        assert columns(counting(["b[0]", "b[1]"]), ignore, having("b1", "b2")) == {"b2": [1]}


FOREIGN = counting(["phi", "y[1]", "y[2]", "C[1,2]", "cases, all", 7])


@pytest.mark.parametrize(
    "ignore",
    [
        ["y[1]", "y[2]", "C[1,2]", "cases, all", 7],
        "y[1],C[1,2], y[2],cases, all,7,",
        ("y,C", "cases*,?"),
        "y[*],C[*,2],*all,7",
    ],
)
def test_ignore(ignore):
    assert columns(FOREIGN, ignore) == {"phi": [0]}


def test_what_is_ignored_must_be_there():
    for ignore in ("y[3]", "y[12]", "z*", "y,z"):
        with pytest.raises(epi.ModelError, match=r"cannot ignore .*: the table has no such column"):
            columns(FOREIGN, ignore)


def test_a_pattern_takes_no_parameter_in_silence(caplog):
    assert columns(counting(["phi", "sigma", "sigma_obs"]), "sigma*") == {"phi": [0]}
    assert "also leaves out the parameters sigma." in caplog.text


def test_an_ignored_column_may_hold_anything(saved):
    assert columns(saved("phi;cases\n1;1,000\n2;(3)\n"), "cases") == {"phi": [1, 2]}


def test_the_error_names_every_foreign_column_and_what_to_paste():
    table = FOREIGN.assign(**{"lp__": 1, "phi[1]": 1, ".log_weight": 1})
    with pytest.raises(epi.ModelError, match=r": C, cases, all, 7, phi\[1\], .log_weight\.") as caught:
        columns(table, "y*")
    option, keyword = re.search(r"--ignore (.*) \(in Python, ignore=(.*)\)", str(caught.value)).groups()
    assert columns(table, shlex.split(option)) == columns(table, ast.literal_eval(keyword)) == {"phi": [0]}


@pytest.mark.parametrize(
    ("text", "runs"),
    [
        ("phi\tsigma\n1\t16.2\t0.21\n2\t14.1\t0.182\n", [1, 2]),
        ("phi,sigma\n1,16.2,0.21\n2,14.1,0.182\n", [1, 2]),
        ('"phi","sigma"\n"7",16.2,0.21\n"3",14.1,0.182\n', [7, 3]),
        ('"phi" "sigma"\n"a b" 16,2 0,21\n"c" 14,1 0,182\n', ["a b", "c"]),
        ('"";"phi";"sigma"\n"1";16,2;0,21\n"2";14,1;0,182\n', [1, 2]),
        ("   phi sigma\n1 16.2 0.210\n2 14.1 0.182\n", [1, 2]),
        ('"phi" "sigma"\n"1" 16.2 0.21\n"sigma" "phi"\n"2" 0.182 14.1\n', [1, 2]),
    ],
)
def test_rs_row_names(saved, text, runs):
    assert columns(saved(text)) == DRAWS and list(checked_table(MODEL, saved(text), ()).runs) == runs


@pytest.mark.parametrize(
    ("text", "values"),
    [('"phi"\n"1" 160.2\n"2" 140\n', [160.2, 140]), ("phi\n1,5\n2,5\n", [1.5, 2.5]), ("phi\n1 250\n", [1250])],
)
def test_a_row_name_is_told_from_half_a_number(saved, text, values):
    assert columns(saved(text)) == {"phi": values}


def test_row_names_before_an_empty_column(saved):
    assert columns(saved('"phi","note"\n"1",16.2,\n"2",14.1,\n'), "note") == {"phi": DRAWS["phi"]}
    assert columns(saved("phi,note\n1,16.2,\n2,14.1,\n"), "note") == {"phi": [1, 2]}


@pytest.mark.parametrize("rows", ["16;0.2;7\n14;0.1;8\n", '"16";"0.2";"7"\n', "1;0.2;7\n2;0.1\n"])
def test_a_column_without_a_heading_is_not_taken_for_row_names(saved, rows):
    with pytest.raises(epi.ModelError, match="'7' is in a column that has no name"):
        columns(saved(f"phi;sigma\n{rows}"))
