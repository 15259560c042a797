"""Two strains of influenza: when do they coexist?

Eight states. A strain can invade the other's endemic state only beyond a curve of branch points. Between the two
curves, both strains persist.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import pydstool_epi as epi

model = epi.load(Path(__file__).with_suffix(".toml"))
for strain, number in model.invasion_numbers().items():
    print(f"{strain}: R0 = {model.strain_r0()[strain]:.3f}, invasion number = {number:.3f}")

epi.diagram(model, {"R0[I1]": (0.5, 4), "R0[I2]": (0.5, 4)}).plot()
plt.show()
