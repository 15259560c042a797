"""Running the Python blocks of a Markdown page.

A page's blocks run in order, in one namespace and in an empty folder. A function named test_... is called too.
A comment on the line above a block, which readers do not see, changes that:

    <!-- file: sir.toml -->             the block, in any language, is written to that file instead
    <!-- slow -->                       it runs only with EPI_PROFILE=long
    <!-- not run: needs a cluster -->   it is only compiled. The reason is required
"""

import os
import re
import textwrap
from pathlib import Path

BLOCK = re.compile(
    r"^(?: *<!-- (?P<mark>[^\n]*?) -->\n+)?(?P<fence> *```+)(?P<language>\w*)[^\n]*\n(?P<code>.*?)^(?P=fence)$",
    re.MULTILINE | re.DOTALL,
)


def run_blocks(text, name):
    namespace = {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        mark, code = block["mark"] or "", textwrap.dedent(block["code"])
        if mark.startswith("file: "):
            Path(mark.removeprefix("file: ")).write_text(code, "utf-8")
        elif block["language"] in ("python", "py"):
            assert re.fullmatch("|slow|not run: .+", mark), f"{name}: unknown mark {mark!r}"
            connects = re.search(r"\w://|\bClient\(", code) and not mark.startswith("not run")
            assert not connects, f"{name}: a block that names an address or a cluster must be marked 'not run: ...'"
            program = compile("\n" * text.count("\n", 0, block.start("code")) + code, name, "exec")
            if not mark or (mark == "slow" and os.environ.get("EPI_PROFILE") == "long"):
                exec(program, namespace)
                for test in re.findall(r"^def (test_\w+)", code, re.MULTILINE):
                    namespace[test]()
    return namespace
