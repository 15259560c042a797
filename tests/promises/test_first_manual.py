"""The Python examples in the manual of the first release (commit 39d67ef) run unchanged."""

import re
from pathlib import Path

import pytest
from doc_blocks import run_blocks

MANUAL = Path(__file__).with_name("first_release") / "manual.txt"
_, *PARTS = re.split(r"^## (\S+\.md)\n", MANUAL.read_text("utf-8"), flags=re.MULTILINE)
PAGES = dict(zip(PARTS[::2], PARTS[1::2], strict=True))


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run(page, empty_folder):
    run_blocks(PAGES[page], f"<{page} of the first release>")
