"""Rings of identical SIVS patches, beside AUTO-07p. Our time per point counts the whole `diagram` call."""

import sys
import tempfile

import numpy as np
import peers

import pydstool_epi as epi

PATCH = {
    "infected": ["I"],
    "equations": {"I": "beta*(100 - I - 0.8*V)*I - 12.1*I", "V": "16*(100 - I) - 0.2*beta*V*I - 16.6*V"},
    "parameters": {"beta": 0.5},
}
RANGE, ALPHA = {"beta": (0.48, 0.54)}, 0.05


def ours(count):
    """Seconds to build and compile, seconds for the warm diagram, and its number of points."""
    step = np.roll(np.eye(count), 1, axis=1)
    # A range with nothing in it compiles all that the real one needs.
    ready, model = peers.best(
        lambda: epi.diagram(epi.network(PATCH, ALPHA / 2 * (step + step.T)), {"beta": (0.1, 0.2)}).model, 1
    )
    seconds, d = peers.best(lambda: epi.diagram(model, RANGE), 1)
    # Without infection, mode k turns unstable where beta*S = 12.1 + alpha*(1 - cos(2 pi k/N)).
    exact = (12.1 + ALPHA * (1 - np.cos(2 * np.pi * np.arange(count // 2 + 1) / count))) / (100 - 0.8 * 1600 / 16.6)
    np.testing.assert_allclose(d.points.query("branch == 1")["beta"], exact, rtol=1e-9)
    np.testing.assert_allclose(d.points.query("kind == 'LP'")["beta"], [0.4875608681896347], rtol=1e-9)
    return ready, seconds, len(d.branches)


def auto(count):
    """Seconds per point, over its first points on the uniform endemic branch."""
    with tempfile.TemporaryDirectory() as folder:
        peers.script(folder, "ring", "3")
        seconds, (printed, path) = peers.best(lambda: peers.run(folder, "ring", f"NDIM={2 * count}, NMX=20"), 1)
        assert "MX" not in printed
        return seconds / peers.points_in(path)


def main():
    ours(40)  # loads the engine
    runs, theirs = {count: ours(count) for count in (100, 200, 1000)}, auto(200)
    each = {count: seconds / points for count, (_, seconds, points) in runs.items()}
    for count, (ready, seconds, points) in runs.items():
        print(f"{count:5} patches: ready in {ready:.1f} s; {points} points in {seconds:.1f} s")
    growth = each[1000] / each[100]
    return peers.report(
        [
            (
                f"200 patches: times AUTO's speed per point ({1e3 * theirs:.0f} ms)",
                theirs / each[200],
                "at least 20",
                theirs >= 20 * each[200],
            ),
            ("200 patches: built and compiled, s", runs[200][0], "under 20", runs[200][0] < 20),
            ("time per point, 1,000 patches over 100", growth, "about 10", growth < 13),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
