"""Random compartment models, built from flows that are known to be infections or not.

So each has an R0 that owes nothing to the package: F and V come from the flows, by complex steps.
"""

import re
from dataclasses import dataclass, field

import numpy as np

STEP = 1e-30
RATES = {"b": 0.5, "k": 0.2, "g": 0.1, "ga": 0.15, "gh": 0.07, "h": 0.05, "d": 0.01, "w": 3e-3, "mu": 1e-4, "phi": 2e-3}
RATES |= {
    "th": 1e-3,
    "g1": 0.4,
    "xi": 10,
    "m": 0.3,
    "gb": 0.02,
    "bw": 1e-3,
    "bv": 0.3,
    "bh": 0.2,
    "mv": 0.1,
    "nu": 1e-3,
}
SHARES = ("p", "q", "eps", "eta", "v", "a", "f")


@dataclass
class Drawn:
    """`flows` are (source, target, rate, whether it is an infection). `total` is the people's number, N."""

    flows: list[tuple[str | None, str | None, str, bool]] = field(default_factory=list)
    parameters: dict[str, float] = field(default_factory=dict)
    people: list[str] = field(default_factory=list)
    infected: list[str] = field(default_factory=list)
    healthy: dict[str, float] = field(default_factory=dict)  # the disease-free state
    start: dict[str, float] = field(default_factory=dict)
    total: float = 0.0
    demography: str = ""

    def flow(self, source, target, rate, infection=False):
        self.flows.append((source, target, rate, infection))

    def equations(self):
        equations = {}
        for source, target, rate, _ in self.flows:
            for state, sign in ((source, "-"), (target, "+")):
                if state:
                    equations[state] = f"{equations.get(state, '')} {sign} {rate}"
        return equations

    def tables(self, summed=True):
        """The model, with N as the sum of the people or as a parameter."""
        return {
            "infected": list(self.infected),
            "equations": self.equations(),
            "parameters": self.parameters | ({} if summed else {"N": self.total}),
            "definitions": {"N": " + ".join(self.people)} if summed else {},
            "start": dict(self.start),
        }

    def r0(self):
        F, V = np.zeros((2, len(self.infected), len(self.infected)))
        for j, cause in enumerate(self.infected):
            at = dict.fromkeys(self.equations(), 0.0) | self.healthy | {cause: STEP * 1j}
            at |= self.parameters | {"N": sum(at[name] for name in self.people), "exp": np.exp}
            for source, target, rate, infection in self.flows:
                slope = complex(eval(rate.replace("^", "**"), {}, at)).imag / STEP
                if source in self.infected:
                    V[self.infected.index(source), j] += slope
                if target in self.infected:
                    (F if infection else V)[self.infected.index(target), j] += slope if infection else -slope
        return max(abs(np.linalg.eigvals(F @ np.linalg.inv(V))))


def draw(seed):
    """Rates are per day, and there are from a thousand to a hundred million people."""
    random, model = np.random.default_rng(seed), Drawn()

    def maybe(chance=0.35):
        return random.random() < chance

    values = {name: rate * random.uniform(0.5, 2) for name, rate in RATES.items()}
    values |= {name: random.uniform(0.1, 0.9) for name in SHARES}
    size = model.total = round(10 ** random.uniform(3, 8))
    values |= {"K": size, "beds": size / 1e3, "KB": size * 50.0, "LV": size * 0.3, "br": values["mu"] * 3}
    values["Lam"] = values["mu"] * size
    model.demography = str(random.choice(["closed", "balanced", "recruited", "logistic"]))
    model.people = ["S", "R", "I", *(name for name in "EAHV" if maybe())]
    model.infected = [name for name in model.people if name in "EAHI"]
    _infection(model, random, maybe, values)
    _course(model, random, maybe)
    _demography(model, maybe, values)
    used = set(re.findall(r"\w+", " ".join(model.equations().values())))
    model.parameters = {name: value for name, value in values.items() if name in used}
    return model


def _infection(model, random, maybe, values):
    sources = "(I + eta*A)" if "A" in model.people else "I"
    forms = ["b*{}/N", "b*{}/K", "b*{}/(N*(1 + I/beds))", "b*exp(-I/beds)*{}/N"]
    forces = [str(random.choice(forms)).format(sources)]
    if maybe(0.25):
        model.infected.append("B")
        forces.append("bw*B/(KB + B)")
        model.flow(None, "B", str(random.choice(["xi*I", "xi*I/(1 + I/beds)", "xi*(1 - f)*I"])))
        model.flow("B", None, "m*B")
        if maybe(0.5):
            model.flow(None, "B", "gb*B*(1 - B/KB)")
    if maybe(0.25):
        model.infected.append("Y")
        model.healthy["X"] = values["LV"] / values["mv"]
        forces.append("bh*Y/N")
        model.flow(None, "X", "LV")
        model.flow("X", "Y", "bv*X*I/N", True)
        model.flow("X", None, "mv*X")
        model.flow("Y", None, "mv*Y")
    force = f"({' + '.join(forces)})"
    entries = {"I": ""} if "E" not in model.people else {"E": "(1 - q)*", "I": "q*"} if maybe() else {"E": ""}
    for target, share in entries.items():
        model.flow("S", target, f"{share}{force}*S", True)
        if "V" in model.people:
            model.flow("V", target, f"{share}(1 - eps)*{force}*V", True)
    if "E" in model.people and maybe(0.2):
        model.flow("E", "I", f"f*{force}*E")  # reinfection


def _course(model, random, maybe):
    if "E" in model.people:
        model.flow("E", "I", "p*k*E" if "A" in model.people else "k*E")
    if "A" in model.people:
        model.flow(*(("E", "A", "(1 - p)*k*E") if "E" in model.people else ("I", "A", "k*I")))
        model.flow("A", "R", "ga*A")
    if "H" in model.people:
        model.flow("I", "H", str(random.choice(["h*I", "h*I/(1 + I/beds)", "h*I*(1 - H/beds)"])))
        model.flow("H", "R", "gh*H")
    recoveries = [
        "g*I",
        "(g + (g1 - g)*beds/(I + beds))*I",
        "(g1 - (g1 - g)*I/(I + beds))*I",
        "(g + (g1 - g)*exp(-I/beds))*I",
        "(g + (g1 - g)*beds/(N + beds))*I",
        "(g + g1*(1 - a*beds/(I + beds)))*I",
    ]
    model.flow("I", "R", str(random.choice(recoveries)))
    if maybe():
        model.flow("I", None, "d*I")
    if maybe():
        model.flow("R", "S", "w*R")


def _demography(model, maybe, values):
    mu, size = values["mu"], model.total
    births, death = {
        "closed": (None, None),
        "balanced": ("mu*N", "mu"),
        "recruited": ("Lam", "mu"),
        "logistic": ("(br - a*(br - mu)*N/K)*N", "(mu + (1 - a)*(br - mu)*N/K)"),
    }[model.demography]
    if births:
        model.flow(None, "S", births)
        for state in model.people:
            model.flow(state, None, f"{death}*{state}")
        if maybe(0.2):
            model.flow("S", model.infected[model.infected[1:2] == ["E"]], "v*nu*I", True)  # born infected
    mortality = {"closed": 0, "logistic": mu + (1 - values["a"]) * (values["br"] - mu)}.get(model.demography, mu)
    vaccinated = 0
    if "V" in model.people:
        model.flow("S", "V", "phi*S")
        model.flow("V", "S", "th*V")
        vaccinated = values["phi"] / (values["phi"] + values["th"] + mortality)
    model.healthy |= {"S": size * (1 - vaccinated), "V": size * vaccinated}
    if model.demography in ("closed", "balanced"):
        model.start = {name: size // 50 for name in model.infected if maybe(0.6)}
        model.start["S"] = size - sum(model.start.get(name, 0) for name in model.people)
