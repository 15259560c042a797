"""The cache of compiled code when it is damaged, unwritable or shared. A tiny function stands in for the engine."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
from pydstool_epi.engine.jit import compiled

@compiled
def double(x):
    return 2 * x

print(double(21), len(double.whole.stats.cache_hits))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)

    def start(cache=tmp_path / "cache"):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, tmp_path / "script.py"], env=environment, **pipes)

    return start


def test_two_processes_compile_at_once_and_a_damaged_cache_is_mended(start, tmp_path):
    assert [process.communicate()[0].split()[0] for process in (start(), start())] == ["42", "42"]
    for suffix in ("nbc", "nbi"):
        (path,) = tmp_path.glob(f"cache/**/*.{suffix}")
        path.write_bytes(path.read_bytes()[:40])
        assert start().communicate()[0] == "42 0\n"
    assert start().communicate()[0] == "42 1\n"


def test_without_a_place_for_the_cache_it_compiles_and_says_so(start, tmp_path):
    output, notice = start(tmp_path / "script.py" / "beneath a file").communicate()
    assert output == "42 0\n"
    assert "NUMBA_CACHE_DIR" in notice
