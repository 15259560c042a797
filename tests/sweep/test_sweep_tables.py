"""Tables of parameters: as they are saved, made and mistyped."""

import numpy as np
import pandas as pd
import pytest

import pydstool_epi as epi
from pydstool_epi.batch.tables import checked_table

MODEL = epi.load("sivs_immigration")
CLEAN = "omega,phi\n0.5,16\n1250,-0.125\n"
VALUES = [[0.5, 16], [1250, -0.125]]


@pytest.fixture
def read(tmp_path):
    def read(content, model=MODEL):
        (tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return checked_table(model, tmp_path / "table.csv", ["beta"])

    return read


SAVED = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": f"Größe – März\n{CLEAN}".encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": "omega;phi\n0,5;16\n1250;-0,125\n",
    "decimal commas in quotes": 'omega,phi\n"0,5",16\n1250,"-0,125"\n',
    "a comma that the rest explains": "omega;phi\n0,5;16,000\n1250;-0,125\n",
    "thousands": 'omega,phi\n0.5,16\n"1,250",-0.125\n',
    "thousands and decimal commas": "omega;phi\n,5;16\n1.250,00;−0,125\n",
    "spaces for thousands": "omega;phi\n0,5;16\n1\u00a0250;-1,25E-01\n",
    "empty rows and columns": "\n,,\n,omega,phi,\n\n,0.5,16,\n,,,\n,1250,-0.125,\n\n",
    "a title that names parameters": f"Draws of omega, phi\nMarch 2024,\n\n{CLEAN}",
    "a title with as many names": f"Sample, omega, phi\n{CLEAN}",
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "comments": "# chain 1\nomega,phi\n# adapted\n0.5,16\n1250,-0.125\n# done\n",
    "numpy's header": "# omega phi\n5.0e-01 1.6e+01\n1.25e+03 -1.25e-01\n",
    "a title of two lines in one cell": f'"Draws,\nsecond batch",\n{CLEAN}',
    "aligned": "omega     phi\n  0.5      16\n 1250  -0.125\n",
    "case and spaces": ' Omega , "PHI"\n0.5 , 16\n1250, -0.125',
    "a repeated header": "omega,phi\n0.5,16\nomega,phi\n1250,-0.125\n",
    "a second header in another order": "omega,phi\n0.5,16\n\nphi,omega\n-0.125,1250\n",
    "a second header saved another way": 'omega,phi\n0.5,16\n"PHI"; Omega;\n-0.125;1250;\n',
    "a second header of numpy's": "# omega phi\n0.5 16\n# phi omega\n-0.125 1250\n",
    "three headers": "omega,phi\n0.5,16\nphi,omega\nomega,phi\n1250,-0.125\n",
    "formulas and shares": "omega,phi\n50%,4^2\n1250,-1/8\n",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_each_form_gives_the_clean_table(read, content):
    table = read(content)
    assert (table.names, table.values.tolist(), list(table.runs), table.faults) == (
        ("omega", "phi"),
        VALUES,
        [0, 1],
        {},
    )


def test_one_column_with_decimal_commas(read):
    assert read("omega\n0,5\n12\n").values.tolist() == [[0.5], [12]]


def test_every_digit_survives(read):
    frame = epi.latin_hypercube({"omega": (0, 1), "phi": (1e-9, 1e9)}, 200, log="phi")
    for options in ({}, {"sep": ";", "decimal": ","}):
        np.testing.assert_array_equal(read(frame.to_csv(**options)).values, frame)


@pytest.mark.parametrize(
    ("content", "runs"),
    [(",omega\n7,1\n3,2\n", [7, 3]), ("omega;run\n1;north\n2;007\n", ["north", "007"]), ('"","omega"\n"1",5\n', [1])],
)
def test_a_column_may_name_the_runs(read, content, runs):
    assert list(read(content).runs) == runs


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("omega;phi\n\n1,000;16\n", r"table.csv: line 3, omega: 1,000 is ambiguous.*Write 1000 or 1.0000"),
        ("omega;phi\n0,5;1.250\n", r"line 2, phi: 1.250 is ambiguous"),
        ("omega,phi\n0,5,16\n", r"line 2: '16' is in a column that has no name.*semicolons"),
        ("omega,phi\n1,(2)\n", "Write 2 or -2"),
        ("omega,phi\n1,2\nomega,sigma\n3,4\n", "line 3: 'omega,sigma' is a second header, with other columns"),
        ("phi\n1\n2\nomega,phi\n3,4\n", "line 4: 'omega,phi' is a second header"),
        ("omega,phi\n1,2\nphi\n3\n", "line 3: 'phi' is a second header"),
        ("omega,phi\n1,2\nrun,phi,omega\na,3,4\n", "line 3: .* is a second header"),
        ('omega,phi\n"1,2\n3,4\n', "line 2: a quotation mark"),
        ("omega,phy\n1,2\n", "Did you mean 'phi'"),
        ("omgea\n1\n", "Did you mean 'omega'"),
        ("omega,I\n1,2\n", "it is a state"),
        ("omega,beta\n1,2\n", "beta has no effect"),
        ("omega,Omega\n1,2\n", "two columns for omega"),
        ("1,2\n3,4\n", "no line names a parameter"),
        ("omega,phi\n", "no values"),
        ("\n;;\n", "is empty"),
        (b"PK\3\4\0\0\xff", "not a text file"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(epi.ModelError, match=message):
        read(content)


def test_a_bad_cell_fails_only_its_row(read):
    table = read("omega,phi\n1,2\n,2\n1\n#N/A,2\ninf,2\nexit(),2\n3,4\n")
    assert sorted(table.faults) == [1, 2, 3, 4, 5]
    assert table.faults[1].startswith("omega has no value") and table.faults[2].startswith("phi has no value")
    assert table.values[[0, 6]].tolist() == [[1, 2], [3, 4]]


def test_a_date_or_a_range_fails_its_row_and_says_why(read):
    table = read("phi,gamma\n16,12\n16,1/5/2024\n16,01/05/24\n16,2024-01-05\n16,10-14\n16,0.1–0.3\n16,1/5\n")
    np.testing.assert_array_equal(table.values[:, 1], [12, *[np.nan] * 5, 0.2])
    assert table.faults[1].startswith("gamma is '1/5/2024', which looks like a date")
    assert ["a date" in table.faults[row] for row in range(1, 6)] == [True] * 4 + [False]
    assert ["a range" in table.faults[row] for row in range(1, 6)] == [False] * 3 + [True] * 2


@pytest.mark.parametrize(
    ("content", "runs", "notice"),
    [
        ("run,phi,sigma\n#1,16.2,0.21\n#2,14.1,0.182\nbase,10,0.3\n", {"#1": 16.2, "#2": 14.1, "base": 10}, ""),
        (";phi\n# 1;1,5\n#b;2\n# done\n", {"#1": 1.5, "#b": 2}, ""),
        ("#run phi\n#1 1\n#2 2\n", {"#1": 1, "#2": 2}, ""),
        ("phi,run\n1,#1\n2,#2\n", {"#1": 1, "#2": 2}, ""),
        ("run,phi\na,1\n#b,2\n# in March, as planned\n", {"a": 1}, "turned off by #: line 3."),
        (",phi\n0,1\n#1,2\n2,3\n", {0: 1, 2: 3}, "turned off by #: line 3."),
        ("phi,sigma\n#1,0.1\n2,0.2\n", {0: 2}, "turned off by #: line 2."),
        (
            "run,phi,sigma\na,16,0.2\nb,14,0.1\nMean,15,0.15\nSD,1,0.05\n",
            {"a": 16, "b": 14},
            "left out, as statistics of the other rows: 'Mean' (line 4), 'SD' (line 5)",
        ),
        ("run,phi\na,1\nb,2\nTotal,3\n", {"a": 1, "b": 2}, "'Total' (line 4)"),
        ("run,phi\na,1\nSubtotal:,1\nb,2\n", {"a": 1, "b": 2}, "'Subtotal:' (line 3)"),
        (",phi\n0,1\n1,3\ncount,2\nmean,2\nstd,1.4\nmin,1\n25%,1.5\nmax,3\n", {0: 1, 1: 3}, "'25%' (line 8)"),
        ("phi,sigma\n1,0.1\n3,0.3\nAverage,0.2\nStd. dev.,0.1\n", {0: 1, 1: 3}, "'Std. dev.' (line 5)"),
        ("run,phi\na,1\nb,3\nMean,2\nphi,run\n4,c\n6,d\n5,Mean\n", {"a": 1, "b": 3, "c": 4, "d": 6}, "(line 8)"),
        ("run,phi\nmin,1\nmean,2\nmax,3\n", {"min": 1, "mean": 2, "max": 3}, "read as runs: 'mean' (line 3)"),
        ("run,phi\nlow,1\nmedian,2\nhigh,3\n", {"low": 1, "median": 2, "high": 3}, "read as runs: 'median'"),
        ("run,phi\nNW,1\nSW,2\nSE,3\n", {"NW": 1, "SW": 2, "SE": 3}, ""),
        ("run,phi\nphi,1\nsigma,2\n", {"phi": 1, "sigma": 2}, ""),
    ],
)
def test_no_row_is_left_out_or_taken_for_a_run_in_silence(read, caplog, content, runs, notice):
    table = read(content)
    assert dict(zip(table.runs, table.values[:, 0], strict=True)) == runs and not table.faults
    assert notice in caplog.text and bool(notice) == bool(caplog.text)


def test_frames_of_other_types():
    frame = pd.DataFrame({"omega": pd.array([1, None, 3], "Int64"), "phi": ["1/4", 2, True]})
    table = checked_table(MODEL, frame.set_index(pd.MultiIndex.from_product([[0], list("abc")])), [])
    assert (table.values[0].tolist(), sorted(table.faults), table.runs[2]) == ([1, 0.25], [1, 2], (0, "c"))


def test_grid():
    assert epi.grid({"a": [1, 2], "b": range(3)}).to_numpy().tolist() == [[a, b] for a in (1, 2) for b in range(3)]
    for bad in ({}, {"a": 1}, {"a": []}, dict.fromkeys("abcd", range(1000))):
        with pytest.raises(epi.ModelError):
            epi.grid(bad)


def test_latin_hypercube():
    ranges = {"a": (2, 52), "b": (1e-25, 1e25)}
    table = epi.latin_hypercube(ranges, 50, log=["b"])
    assert sorted(np.floor(table.a)) == list(range(2, 52))
    assert sorted(np.floor(np.log10(table.b))) == list(range(-25, 25))
    assert table.equals(epi.latin_hypercube(ranges, 50, log=["b"]))
    assert not table.equals(epi.latin_hypercube(ranges, 50, log=["b"], seed=1))
    with pytest.raises(epi.ModelError, match="logarithmic scale cannot reach 0"):
        epi.latin_hypercube({"a": (0, 1)}, 5, log=["a"])
