"""Contact matrices whose numbers or names could be read in two ways."""

import pytest

import pydstool_epi as epi

MODEL = '[indices]\ng = ["young", "old"]\nh = "g"\n[equations]\nx = "-x"\n[parameters]\n"C[g,h]" = "c.csv"'


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "m.toml").write_text(MODEL)
        (tmp_path / "c.csv").write_text(text)
        return list(epi.load(tmp_path / "m.toml").parameters.values())

    return read


def test_the_other_numbers_explain_a_comma(read):
    assert read("0,5;1,125\n3;4\n") == [0.5, 1.125, 3, 4]
    assert read('0.5,"1,125"\n3,4\n') == [0.5, 1125, 3, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,5;1.800\n3;4\n", "row 1 and column 2 of its numbers: 1.800 is ambiguous"),
        ("5;1,800\n3;4\n", "1,800 is ambiguous"),
        ("#DIV/0!,2\n3,4\n", "'#DIV/0!' is not a number"),
        ("old,4,3\nyuong,2,1\n", "'old' stands in the place of 'young'"),
        ("elderly,young\n2,1\n4,3\n", "'young' stands in the place of 'old'"),
    ],
)
def test_doubt_is_refused(read, text, message):
    with pytest.raises(epi.ModelError, match=message):
        read(text)
