"""The runner and its store, on functions that know nothing of models."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor

import numpy as np
import pytest

from pydstool_epi import ModelError, load
from pydstool_epi.batch.runner import run
from pydstool_epi.batch.store import Store, fingerprint


def square(task):
    time.sleep(0.02 * (task % 3 == 0))  # so that they finish out of order
    return {"square": np.array([task**2]), "text": np.array([f"β{task}"])}


def squares(results):
    return [int(result["square"][0]) for result in results]


@pytest.mark.parametrize("stored", [False, True])
def test_results_come_in_order(stored, tmp_path):
    results = list(run(square, range(20), workers=3, store=Store(tmp_path, {}) if stored else None))
    assert squares(results) == [k**2 for k in range(20)]
    assert results[7]["text"][0] == "β7"


def test_only_missing_damaged_and_foreign_chunks_run_again(tmp_path):
    list(run(square, range(8), store=Store(tmp_path, {"n": 8})))
    files = sorted((tmp_path / "chunks").iterdir())
    files[1].unlink()
    files[3].write_bytes(files[3].read_bytes()[:100])
    files[5].write_bytes(files[6].read_bytes())
    calls = []
    results = run(lambda task: calls.append(task) or square(task), range(8), store=Store(tmp_path, {"n": 8}))
    assert squares(results) == [k**2 for k in range(8)]
    assert sorted(calls) == [1, 3, 5]


def test_a_folder_keeps_its_layout_and_refuses_other_inputs(tmp_path):
    Store(tmp_path, {"model": "a", "ranges": (0, 1)}, {"rows": 5})
    assert Store(tmp_path, {"model": "a", "ranges": (0, 1)}, {"rows": 9}).layout == {"rows": 5}
    with pytest.raises(ModelError, match=r"differs in: ranges\)"):
        Store(tmp_path, {"model": "a", "ranges": (0, 2)})
    for text, message in (("{", "cannot be read"), (json.dumps({"format_version": 2}), "format version 2")):
        (tmp_path / "run.json").write_text(text)
        with pytest.raises(ModelError, match=message):
            Store(tmp_path, {})


def test_work_under_way_is_bounded():
    calls = []
    results = run(lambda task: calls.append(task) or {}, range(1000), workers=1)
    next(results)
    time.sleep(0.05)
    results.close()
    assert len(calls) <= 3


def test_a_worker_process_that_dies_is_replaced(tmp_path):
    def fragile(task):
        if task == 4 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return {"square": [task**2], "process": os.getpid()}

    results = list(run(fragile, range(8), workers=2, processes=True))
    assert squares(results) == [k**2 for k in range(8)]
    assert (tmp_path / "died").exists()
    assert os.getpid() not in [result["process"] for result in results]


@pytest.mark.skipif(os.name != "posix", reason="needs a terminal")
def test_worker_processes_draw_no_bars_and_leak_no_locks():
    script = """
from tqdm import tqdm
from pydstool_epi.batch.runner import run
list(run(lambda _: {"sum": sum(tqdm(range(3), "Inner", disable=None, ncols=40, nrows=9))}, [0, 1], processes=True))
tqdm(range(3), "Outer", disable=None, ncols=40, nrows=9).close()
"""
    screen, terminal = os.openpty()
    subprocess.run([sys.executable, "-c", script], stderr=terminal, check=True)
    time.sleep(0.2)  # the warning comes from a process that outlives the script
    shown = os.read(screen, 10_000).decode()
    os.close(screen), os.close(terminal)
    assert "Outer" in shown and "Inner" not in shown and "leaked" not in shown


def test_a_chunk_that_always_kills_its_process_ends_the_run(monkeypatch):
    monkeypatch.setattr("pydstool_epi.batch.runner.RESTARTS", 1)
    with pytest.raises(BrokenExecutor):
        list(run(os._exit, [1, 1], workers=2, processes=True))


@pytest.mark.parametrize("workers", [0, -1, 1.5, "2", True])
def test_bad_workers(workers):
    with pytest.raises(ModelError, match="workers"):
        list(run(square, range(2), workers=workers))


@pytest.mark.parametrize(
    ("rate", "stored"),
    [
        ("(1.02^(1/365) - 1)*I", "5d1635678e75d242dfad90d7fdd1492e"),
        ("exp(0.37*log(5))*I", "3c21b4be93e9e07666334bb108844437"),
        ("log(sin(3))*I", "e4d5211309828ad33f96a4d428b51e73"),
        ("I*(I/1e6)^0.85", "bbb6a719820c67774403eb083690cf4c"),
        ("sin(3)*I + sin(2)*I", "5754ed4d5714d306e449d482f6005020"),
    ],
)
def test_an_equation_with_constants_has_the_digest_that_the_first_release_stored(rate, stored):
    assert fingerprint(load({"equations": {"I": rate}, "parameters": {"g": 1}}), ())["equations"] == {"I": stored}
