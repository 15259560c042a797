"""`Diagram.save`, and the writing of files."""

import errno
import json
import os
import signal
from pathlib import Path

import pandas as pd
import pytest

import pydstool_epi as epi
from pydstool_epi.atomic import write_files

SAMPLE = Path(__file__).parent / "format_1"


@pytest.fixture(scope="module")
def diagram():
    return epi.diagram("sivs", {"beta": (0.4, 0.6)})


@pytest.fixture(scope="module")
def saved(diagram, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "new" / "out"
    diagram.save(folder)
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_files_hold_every_digit(diagram, saved):
    assert set(contents(saved)) == {"points.csv", "branches.csv", "diagram.png", "diagram.json"}
    for name in ("points", "branches"):
        table = pd.read_csv(saved / f"{name}.csv", dtype=str)
        assert table[["beta", "R0", "I"]].map(float).equals(getattr(diagram, name)[["beta", "R0", "I"]])


def test_format_1_opens_and_is_still_written(saved):
    old, new = (json.loads((folder / "diagram.json").read_text("utf-8")) for folder in (SAMPLE, saved))
    assert old["format_version"] == new["format_version"] == 1
    assert all(type(new[key]) is type(value) for key, value in old.items())
    assert old["ends"][0].keys() <= new["ends"][0].keys()
    for name in ("points.csv", "branches.csv"):
        assert set(pd.read_csv(SAMPLE / name).dtypes.items()) <= set(pd.read_csv(saved / name).dtypes.items())


@pytest.mark.parametrize(("format", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_the_bytes_repeat(diagram, tmp_path, format, start):
    diagram.save(tmp_path, format=format)
    first = contents(tmp_path)
    diagram.save(tmp_path, format=format)
    assert contents(tmp_path) == first
    assert first[f"diagram.{format}"].startswith(start)
    assert b"CreationDate" not in first[f"diagram.{format}"]


def test_greek_names_and_a_missing_r0(tmp_path):
    model = {"name": 'my "β" model', "equations": {"x": "β - x^2"}, "parameters": {"β": 1}}
    epi.diagram(model, {"β": (-1, 1)}).save(tmp_path)
    summary = json.loads((tmp_path / "diagram.json").read_text("utf-8"))
    assert (summary["model"], summary["ranges"], summary["ends"][0]["R0"]) == (model["name"], {"β": [-1, 1]}, None)
    assert "β" in pd.read_csv(tmp_path / "points.csv", encoding="utf-8")


@pytest.mark.parametrize("options", [{"y": "nothing"}, {"format": "bmp"}])
def test_a_bad_request_writes_nothing(diagram, tmp_path, options):
    with pytest.raises(epi.ModelError, match=next(iter(options.values()))):
        diagram.save(tmp_path / "out", **options)
    assert contents(tmp_path) == {}


def test_a_full_disk_leaves_earlier_files_and_no_litter(tmp_path, monkeypatch):
    write_files(tmp_path, {"a": b"old", "b": b"old"})

    def fsync(file):
        if os.fstat(file).st_size > 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    for folder in (tmp_path, tmp_path / "new" / "out"):
        with pytest.raises(epi.ModelError, match="No space left"):
            write_files(folder, {"a": b"new", "b": b"too long"})
        assert contents(tmp_path) == {"a": b"old", "b": b"old"}


def test_an_interrupt_leaves_no_mixture(tmp_path, monkeypatch):
    write_files(tmp_path, {"a": b"old", "b": b"old"})
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (replace(*paths), signal.raise_signal(signal.SIGINT)))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    with pytest.raises(KeyboardInterrupt):
        write_files(tmp_path, {"a": b"new", "b": b"new"})
    signal.signal(signal.SIGINT, before)
    assert contents(tmp_path) == {"a": b"new", "b": b"new"}


def test_permissions_are_those_of_any_file(tmp_path):
    (tmp_path / "plain").touch()
    (tmp_path / "private").touch(0o600)
    write_files(tmp_path, {"new": b"", "private": b""})
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "plain").stat().st_mode
    assert (tmp_path / "private").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("folder", "message"),
    [("file", "is not a folder"), ("file/out", "is not a folder"), (".", "holds a folder"), ("x" * 300, "too long")],
)
def test_an_unusable_folder_is_explained(tmp_path, folder, message):
    (tmp_path / "file").touch()
    (tmp_path / "a").mkdir()
    with pytest.raises(epi.ModelError, match=message):
        write_files(tmp_path / folder, {"a": b""})
