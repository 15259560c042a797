"""How each thing looks. The colours are Okabe and Ito's (wine is Tol's), and none carries a meaning alone."""

from typing import Any, NamedTuple

BLUE, VERMILION, GREEN, WINE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#882255", "#E69F00", "#56B4E9"
INK, GREY, YELLOW = "#1A1A1A", "#707070", "#F0E442"
COLOURS = BLUE, ORANGE, GREEN, WINE, SKY, VERMILION, "#CC79A7", "#999933", "#332288", YELLOW
FONT_SIZE = 8.5

STABILITY: dict[bool, dict[str, Any]] = {
    True: {"color": BLUE, "linewidth": 1.8, "zorder": 2.2, "label": "stable"},
    False: {"color": VERMILION, "linewidth": 1.3, "linestyle": (0, (3.5, 2)), "zorder": 2.1, "label": "unstable"},
}
OVER_STABLE = STABILITY[False] | {"gapcolor": BLUE, "linewidth": 1.8, "zorder": 2.3}
CYCLES: dict[bool, dict[str, Any]] = {
    True: {"color": GREEN, "linewidth": 1.8, "zorder": 2.2, "label": "stable cycle"},
    False: {"color": WINE, "linewidth": 1.3, "linestyle": (0, (1.5, 1.3)), "zorder": 2.1, "label": "unstable cycle"},
}


class Kind(NamedTuple):
    meaning: str
    marker: str
    size: float
    colour: str


KINDS = {
    "LP": Kind("fold", "o", 5.5, INK),
    "BP": Kind("branch point", "s", 5, "white"),
    "H": Kind("Hopf", "^", 6.5, GREEN),
    "BEB": Kind("boundary equilibrium", "D", 5, YELLOW),
    "CP": Kind("cusp", "v", 6.5, INK),
    "BT": Kind("Bogdanov–Takens", "o", 5.5, "white"),
    "GH": Kind("generalised Hopf", "^", 6.5, GREEN),
    "ZH": Kind("zero–Hopf", "P", 7, SKY),
    "HH": Kind("double Hopf", "X", 7, ORANGE),
    "DBP": Kind("degenerate BP", "s", 5, "white"),
    "LP-BEB": Kind("fold at a kink", "D", 5, YELLOW),
    "LPC": Kind("fold of cycles", "o", 5.5, GREEN),
    "PD": Kind("period doubling", "d", 6, ORANGE),
    "NS": Kind("torus", "p", 6.5, SKY),
    "BPC": Kind("branch point of cycles", "s", 5, SKY),
    "HOM": Kind("homoclinic", "*", 9, YELLOW),
    "SNIC": Kind("fold on a cycle", "*", 11, "white"),
}

_CURVES = {
    "LP": (BLUE, "solid"),
    "BP": (INK, (0, (5, 1.5))),
    "H": (VERMILION, (0, (5, 1.2, 1, 1.2))),
    "BEB": (WINE, (0, (1.2, 1.2))),
    "LPC": (GREEN, "solid"),
    "PD": (ORANGE, (0, (3, 1))),
    "NS": (SKY, (0, (3, 1, 1, 1, 1, 1))),
    "BPC": (INK, (0, (5, 1.5))),
    "HOM": (WINE, (0, (2, 1))),
}


def curve_style(kind: str) -> dict[str, Any]:
    colour, dashes = _CURVES[kind]
    order = 2.1 if dashes == "solid" else 2.2  # where curves coincide, the solid one shows through the dashes
    label = f"{kind}: {KINDS[kind].meaning}"
    return {"color": colour, "linestyle": dashes, "linewidth": 1.4, "zorder": order, "label": label}


def point_style(kind: str, minor: bool = False) -> dict[str, Any]:
    meaning, marker, size, colour = KINDS[kind]
    meaning, size = (f"{meaning} (unstable)", 0.65 * size) if minor else (meaning, size)
    outline = {"markeredgecolor": GREY if minor else INK, "markeredgewidth": 0.9, "linestyle": "none", "zorder": 4}
    return {"marker": marker, "markersize": size, "markerfacecolor": colour, "label": f"{kind}: {meaning}", **outline}
