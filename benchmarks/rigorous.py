"""Times the proofs: all reference equilibria, and the two-patch model's Morse graphs and numbers of equilibria.

Run it as `python benchmarks/rigorous.py`, with `--depths` for the cost of each depth too. Each answer is checked before
its time counts. Times are of the processor, once the kernels are compiled.
"""

import json
import resource
import sys
import time
from collections import Counter
from pathlib import Path

from sympy.core.cache import clear_cache
from timing import row

import pydstool_epi as epi

CASES = json.loads((Path(__file__).parents[1] / "tests" / "reference" / "cases.json").read_text())["equilibria"]
CLASS_D = {0: 4, 1: 4, 2: 1}


def timed(function, *args, **options):
    clear_cache()
    start = time.process_time()
    return function(*args, **options), time.process_time() - start


def peak_gb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def box(alpha, beta):
    return {"alpha": (alpha, round(alpha + 0.0025, 6)), "beta": (beta, round(beta + 0.00025, 6))}


def equilibria():
    times = []
    for case in CASES:
        table, seconds = timed(epi.equilibria, case["model"])
        assert table.attrs["complete"], case["id"]
        assert Counter(table["unstable"]) == Counter(true["unstable"] for true in case["equilibria"]), case["id"]
        times += [seconds] * (len(table) == 9)
    row(f"Equilibria of {len(CASES)} reference cases", "CPU, s")
    row(f"  slowest of {len(times)} with nine equilibria", max(times))


def morse_graphs():
    row("two_patch_sivs, Morse graph from", "CPU, s", "peak, GB", "depth", "edges")
    for alpha in (0.01, 0.0075, 0.0125):
        for beta in (0.5, 0.49975, 0.50025):
            graph, seconds = timed(epi.morse_graph, "two_patch_sivs", box(alpha, beta))
            unstable = graph.sets["unstable"]
            assert graph.complete and Counter(unstable) == CLASS_D and all(unstable[a] for a, _ in graph.edges)
            row(f"  alpha = {alpha}, beta = {beta}", seconds, peak_gb(), graph.depth, len(graph.edges))


def counts():
    ranges = {"alpha": (0, 0.2), "beta": (0.48, 0.53)}
    result, seconds = timed(epi.equilibrium_counts, "two_patch_sivs", ranges, (80, 200), workers=1)
    numbers = result.boxes["equilibria"]
    assert set(numbers.dropna()) == {1, 2, 3, 5, 9}
    row("two_patch_sivs, counts on one core", "CPU, s", "with a number")
    row(f"  {len(numbers):,} boxes", seconds, numbers.count())


def depths():
    row("two_patch_sivs, Morse graph at", "CPU, s", "peak, GB", "sets", "with dimension")
    for depth in range(5, 11):
        graph, seconds = timed(epi.morse_graph, "two_patch_sivs", box(0.01, 0.5), depth=depth)
        known = graph.sets["unstable"].notna().sum()
        row(f"  depth {depth}", seconds, peak_gb(), len(graph.sets), known)


if __name__ == "__main__":
    epi.morse_graph("sivs_immigration")  # compiles, or loads the cache
    equilibria()
    morse_graphs()
    counts()
    if "--depths" in sys.argv:
        depths()
