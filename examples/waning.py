"""Immunity that wanes: outbreaks without seasons

Nine states. If immunity lasts for about the same time in everyone, the endemic state can lose its stability at a Hopf
point. The disease then comes back in waves.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import pydstool_epi as epi

d = epi.diagram(Path(__file__).with_suffix(".toml"), {"R0": (0.8, 4)}, cycles=True)
print(d.points[["label", "R0", "I", "period"]])
d.plot()
d.plot_orbit(d.cycles_at({"R0": 2}).iloc[0])
plt.show()
