"""The command line that the comparisons of files share: a line for each file in a folder, and then the totals."""

import argparse
import logging
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path


def compare_all(compare: Callable[[Path], tuple[str, str]], suffixes: tuple[str, ...], usage: str | None) -> None:
    parser = argparse.ArgumentParser(description=usage, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    if not (paths := sorted(path for path in folder.rglob("*") if path.suffix in suffixes)):
        parser.error(f"{folder} has no {' or '.join(suffixes)} files.")
    logging.disable(logging.WARNING)
    counts: Counter[str] = Counter()
    for path in paths:
        outcome, detail = compare(path)
        counts[outcome] += 1
        print(f"{path.relative_to(folder)}\t{outcome}\t{detail}", flush=True)
    print(f"{len(paths)} files.", ", ".join(f"{outcome}: {count}" for outcome, count in counts.most_common()))
    sys.exit("differs" in counts)
