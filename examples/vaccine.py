"""A leaky vaccine: a proven backward bifurcation

Seven states. Infection sends vaccinated people back among the unprotected, so the disease can persist although R0 < 1.
Between the fold and the threshold, a small outbreak dies out and a large one takes hold.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import pydstool_epi as epi

model = epi.load(Path(__file__).with_suffix(".toml"))
d = epi.diagram(model, {"R0": (0.6, 1.2)}, prove=True)
print(d.points[["label", "beta", "R0", "I", "H"]])
print(d.proof)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
d.plot("R0", "I", ax=left, ylabel="people with symptoms")
epi.simulate(model).plot(y="I", ax=right, xlabel="days")
plt.show()
