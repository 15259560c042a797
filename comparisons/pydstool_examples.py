"""Run PyDSTool's own example scripts with one name changed, and print a table of how each ends.

    python comparisons/pydstool_examples.py PATH/TO/pydstool/examples [NAME ...]

Without names, it runs every script that uses `ContClass`. They run in a temporary copy of the folder, with
`import pydstool_epi as epi` first and `epi.ContClass` for `ContClass`. The status is 1 if any fails.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CONTCLASS = re.compile(r"\b(?:\w+\.)*ContClass\(")
DEMOS = Path("PyDSTool/PyCont/auto/demos")  # beside the examples. One of them reads a cycle from here.
# The import goes into a launcher, since nothing may come before a script's `from __future__`.
LAUNCHER = """
import runpy, sys
import pydstool_epi as epi
sys.argv = sys.argv[1:]
runpy.run_path(sys.argv[0], {"epi": epi}, "__main__")
"""


def outcome(script: Path, limit: float) -> str:
    """The word "runs", or else the last line of the error."""
    script.write_text(CONTCLASS.sub("epi.ContClass(", script.read_text("utf-8")), "utf-8")
    try:
        result = subprocess.run(
            [sys.executable, "-c", LAUNCHER, script.name],
            cwd=script.parent,
            env=os.environ | {"MPLBACKEND": "Agg"},
            input="\n" * 100,  # some wait for a key
            capture_output=True,
            text=True,
            timeout=limit,
        )
    except subprocess.TimeoutExpired:
        return f"not done within {limit:g} s"
    return (result.stderr.strip().splitlines() or ["no message"])[-1] if result.returncode else "runs"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="the folder `examples` of PyDSTool's source")
    parser.add_argument("names", nargs="*", help="the scripts to run, such as PyCont_Lorenz.py")
    parser.add_argument("--limit", type=float, default=1800, help="seconds for each script")
    given = parser.parse_args()
    scripts = {path.name: path.read_text("utf-8", "replace") for path in sorted(given.folder.glob("*.py"))}
    names = given.names or [name for name, text in scripts.items() if CONTCLASS.search(text)]
    if not names or set(names) - set(scripts):
        parser.error(f"{given.folder} has no {', '.join(sorted(set(names) - set(scripts))) or 'script with ContClass'}")

    print("| Script | Seconds | Outcome |\n|---|---|---|")
    passed = 0
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            examples = shutil.copytree(given.folder, Path(folder, "examples"))
            if (demos := given.folder / ".." / DEMOS).is_dir():
                shutil.copytree(demos, folder / DEMOS)
            start = time.perf_counter()
            result = outcome(examples / name, given.limit)
        print(f"| {name} | {time.perf_counter() - start:.0f} | {result} |", flush=True)
        passed += result == "runs"
    print(f"\n{passed} of {len(names)} run.")
    return int(passed < len(names))


if __name__ == "__main__":
    sys.exit(main())
