"""Malaria: how much treatment is enough?

Eight states of people and mosquitoes. When the clinics are full, the ill stay infectious for longer. The plane shows
where that keeps the disease going below R0 = 1. Each region is marked with its equilibria, and the stable ones.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import pydstool_epi as epi

model = epi.load(Path(__file__).with_suffix(".toml"))
t = epi.threshold(model)
print(f"R0 = 1 at {t.value:.4f} bites a day: {t.direction}, Rc = {t.rc:.3f}")

plane = epi.diagram(model, {"bites": (0.15, 0.6), "capacity": (100, 5000)})
print(plane.points[["label", "bites", "capacity", "R0"]])
plane.plot(xlabel="bites a day", ylabel="patients that can be treated a day")
plt.show()
