"""Running the examples of a Markdown page.

A page's Python blocks run in order, in one namespace and in an empty folder. A function named test_... is called too.
A `text` block right below one is what it prints. A `console` block has a command after `$ `, and then what that prints.
In both, a line `...` stands for any lines. A comment on the line above a block, which readers do not see, changes this:

    <!-- file: sir.toml -->             the block, in any language, is written to that file instead
    <!-- slow -->                       it runs only with EPI_PROFILE=long
    <!-- not run: needs a cluster -->   it is only compiled. The reason is required
"""

import contextlib
import io
import math
import os
import re
import shlex
import textwrap
from pathlib import Path

BLOCK = re.compile(
    r"^(?: *<!-- (?P<mark>[^\n]*?) -->\n+)?(?P<fence> *```+)(?P<language>\w*)[^\n]*\n(?P<code>.*?)^(?P=fence)$",
    re.MULTILINE | re.DOTALL,
)
NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]?\d+)?)")


def run_blocks(text, name):
    namespace, printed, end = {"__name__": "__main__"}, None, 0
    for block in BLOCK.finditer(text):
        mark, code, language = block["mark"] or "", textwrap.dedent(block["code"]), block["language"]
        if language == "text" and printed is not None and not text[end : block.start()].strip():
            assert_shows(code, printed, name)
        printed, end = None, block.end()
        runs = not mark or (mark == "slow" and os.environ.get("EPI_PROFILE") == "long")
        if mark.startswith("file: "):
            Path(mark.removeprefix("file: ")).write_text(code, "utf-8")
        elif language == "console" and runs:
            for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", code):
                assert_shows(shown, output_of(command), name)
        elif language in ("python", "py"):
            assert re.fullmatch("|slow|not run: .+", mark), f"{name}: unknown mark {mark!r}"
            connects = re.search(r"\w://|\bClient\(", code) and not mark.startswith("not run")
            assert not connects, f"{name}: a block that names an address or a cluster must be marked 'not run: ...'"
            program = compile("\n" * text.count("\n", 0, block.start("code")) + code, name, "exec")
            if runs:
                with contextlib.redirect_stdout(io.StringIO()) as output:
                    exec(program, namespace)
                printed = output.getvalue()
                for test in re.findall(r"^def (test_\w+)", code, re.MULTILINE):
                    namespace[test]()
    return namespace


def output_of(command):
    from click.testing import CliRunner

    from pydstool_epi.cli import main

    program, *arguments = shlex.split(command)
    assert program == "pydstool-epi"
    return CliRunner().invoke(main, arguments, catch_exceptions=False).output


def assert_shows(shown, printed, name):
    """Spaces may differ, and so may the last digits of a number."""

    def same(first, second):
        pairs = [NUMBER.split(" ".join(line.split())) for line in (first, second)]
        return len(pairs[0]) == len(pairs[1]) and all(
            math.isclose(float(a), float(b), rel_tol=1e-5, abs_tol=1e-9) if k % 2 else a == b
            for k, (a, b) in enumerate(zip(*pairs, strict=True))
        )

    def matches(wanted, lines):
        if wanted[:1] == ["..."]:
            return any(matches(wanted[1:], lines[k:]) for k in range(len(lines) + 1))
        return same(wanted[0], lines[0]) and matches(wanted[1:], lines[1:]) if wanted and lines else wanted == lines

    wanted, lines = ([line for line in text.splitlines() if line.strip()] for text in (shown, printed))
    assert matches(wanted, lines), f"{name} shows:\n{shown}\nbut this is printed:\n{printed}"
