"""Time `pydstool-epi check` with 500 draws on each bundled model, start-up included.

No other continuation package checks formulas, so there is no peer. Name models to time only those.
"""

import os
import subprocess
import sys
import time

import pydstool_epi as epi
from pydstool_epi.model.registry import bundled


def timed(name: str, draws: int) -> tuple[float, float]:
    """The seconds on the clock, and those of the processor."""
    start, before = time.perf_counter(), sum(os.times()[2:4])
    command = [sys.executable, "-m", "pydstool_epi", "check", name, "--draws", str(draws)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start, sum(os.times()[2:4]) - before


def main() -> None:
    timed("sivs", 1)  # the engine compiles once
    print(f"{'model':24} {'clock, s':>9} {'CPU, s':>7}")
    for name in sys.argv[1:] or (name for name in bundled() if epi.load(name).claims):
        clock, processor = timed(name, 500)
        print(f"{name:24} {clock:9.1f} {processor:7.1f}", flush=True)


if __name__ == "__main__":
    main()
