"""Tuberculosis by age: how sure is the direction?

Twelve states, written with indices. The rates are uncertain, so 100 sets of them are drawn. The sweep tells for which
sets the bifurcation is backward, and which rates matter most for Rc.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import pydstool_epi as epi

model = epi.load(Path(__file__).with_suffix(".toml"))
ranges = {"again": (0.3, 2), "fast": (0.03, 0.1), "slow": (1e-4, 2e-3), "cure": (0.5, 2)}
s = epi.sweep(model, {"R0": (0.5, 1.5)}, epi.latin_hypercube(ranges, 100, log=["slow"]))
print(f"{s.backward_share:.0%} of the runs are backward.")
print(s.prcc("Rc").round(3))
s.plot_summary()
plt.show()
