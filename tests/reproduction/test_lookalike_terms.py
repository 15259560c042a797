"""Terms that look like new infections and are none, or the reverse; and the population before an outbreak."""

import pytest
from textbook import build, value

import pydstool_epi as epi

SIR = "S' = Lam - mu*S - f; f = beta*S*I;"
CONTACTS = "beta*Lam/mu"
WATER = "S' = Lam - mu*S - beta*S*B; I' = beta*S*B - g*I;"

# name -> (infected states, equations, R0)
SPLITS = {
    "beds, with the rates swapped": ("I", SIR + "I' = f - m0*I + (m0 - m1)*h*I/(h + I)", f"{CONTACTS}/m1"),
    "beds, multiplied out": ("I", SIR + "I' = f - m0*I - m1*h*I/(h + I) + m0*h*I/(h + I)", f"{CONTACTS}/m1"),
    "beds, with S eliminated": ("I", "I' = beta*I*(1 - I) - (m0 + (m1 - m0)*h/(h + I))*I", "beta/m1"),
    "recovery that awareness slows": (
        "I",
        SIR + "I' = f - g*(1 - x)*I; x' = a*(1 - x) - c*x",
        f"{CONTACTS}*(a + c)/(g*c)",
    ),
    "recovery between two rates": (
        "I",
        SIR + "I' = f - (g0 + (g1 - g0)*x)*I; x' = a*(1 - x) - c*x",
        f"{CONTACTS}*(a + c)/(g0*c + g1*a)",
    ),
    "a ward that takes a share and fills up": (
        "I H",
        SIR + "I' = f - g*I - h*I*(1 - H/K); H' = p*h*I*(1 - H/K) - r*H",
        f"{CONTACTS}/(g + h)",
    ),
    "saturating shedding": ("I B", WATER + "B' = e*I/(1 + a*I) - m*B", f"{CONTACTS}*e/(g*m)"),
    "shedding that immunity damps": (
        "I B",
        WATER + "B' = e*I/(1 + Z) - m*B; Z' = a - c*Z",
        f"{CONTACTS}*e*c/((a + c)*g*m)",
    ),
    "logistic growth in numbers": ("I B", WATER + "B' = 0.2*B*(1 - B/1000) - 0.3*B + 10*I", f"{CONTACTS}*100/g"),
    "saturating growth": ("I B", WATER + "B' = r*B/(1 + B/K) - (r + m)*B + e*I", f"{CONTACTS}*e/(g*m)"),
    "growth by a crowding constant": ("I B", WATER + "B' = r*B*(K - B) - (r*K + m)*B + e*I", f"{CONTACTS}*e/(g*m)"),
    "SIS in numbers": ("I", "I' = 0.5*I*(1 - I/100) - 0.1*I", "5"),
    "SIS in wildlife, which spills over": ("x y", "x' = b*x*(1 - x) - g*x; y' = c*x*(1 - y) - h*y", "b/g"),
    "Ross-Macdonald in numbers": ("x y", "x' = 2*y*(1 - x) - 0.1*x; y' = 0.3*x*(1 - y) - 0.5*y", "sqrt(12)"),
    "fast progression, with named outflows": (
        "E I",
        SIR + "E' = (1 - q)*f - K1*E; I' = q*f + k*E - K2*I",
        f"{CONTACTS}*(q + (1 - q)*k/K1)/K2",
    ),
    "infected eggs": (
        "I J",
        "S' = k*L - mu*S - beta*S*I; I' = beta*S*I + k*J - mu*I; L' = Lam + (1 - q)*phi*I - k*L;J' = q*phi*I - k*J",
        f"({CONTACTS} + q*phi)/mu",
    ),
    "a power of the susceptibles": ("E I", "E' = b*I*(1 - E - I)^q - k*E; I' = k*E - g*I", "b/g"),
    "a power of the infected": ("I", SIR.replace("S*I", "S*I^2") + "I' = f - g*I", "0"),
    "a power of the infected, without depletion": ("I", "I' = b*I^2/(1 + I^2) - g*I", "0"),
    "a sigmoid dose beside direct contact": (
        "I B",
        "S' = Lam - mu*S - f; I' = f - g*I; B' = r*B*(1 - B/K) - (r + m)*B + e*I; f = S*(beta*I + a*B^2/(1 + B^2))",
        f"{CONTACTS}/g",
    ),
}


@pytest.mark.parametrize("name", SPLITS)
def test_split(name):
    infected, lines, formula = SPLITS[name]
    model = build(infected, lines)
    assert model.r0() == pytest.approx(value(formula, model), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("infected", "lines", "start", "formula"),
    [
        ("I", "S' = -b*S*I; I' = b*S*I - g*I", {"S": 900, "I": 100}, "1000*b/g"),
        ("I", "I' = b*(1 - I - R)*I - g*I; R' = g*I", {"I": 0.01}, "b/g"),
        ("I", "I' = b*(1 - I - R)*I - g*I; R' = g*I", {"I": 0.01, "R": 0.25}, "0.75*b/g"),
        ("I V", "T' = -b*T*V; I' = b*T*V - g*I; V' = p*I - c*V", {"T": 90, "I": 10, "V": 500}, "100*b*p/(g*c)"),
        ("I V", "T' = -b*T*V; I' = b*T*V - g*I; V' = 50*g*I - c*V", {"T": 100, "V": 500}, "5000*b/c"),
        (
            "I J",
            "S' = -b*S*J; I' = b*S*J - g*I; T' = -c*T*I; J' = c*T*I - g*J",
            {"S": 90, "I": 10, "T": 350, "J": 50},
            "200*sqrt(b*c)/g",
        ),
        (
            "E I",
            "S' = -b*S*I/N; E' = b*S*I/N - k*E; I' = k*E - (g + d)*I; R' = g*I; D' = d*I; N = S + E + I + R + D",
            {"S": 500, "E": 60, "I": 40, "R": 300, "D": 100},
            "0.6*b/(g + d)",
        ),
    ],
)
def test_the_infected_hosts_of_start_go_back_to_their_own_susceptibles(infected, lines, start, formula):
    model = build(infected, lines, start=start)
    assert model.r0() == pytest.approx(value(formula, model), rel=1e-11)


def test_an_outbreak_needs_its_population():
    with pytest.raises(epi.ModelError, match=r"Give the population under \[start\]"):
        build("I", "S' = -b*S*I; I' = b*S*I - g*I", start={"I": 1}).r0()


def test_a_large_model_takes_the_same_limit_of_few_infected():
    patches = range(70)
    lines = ";".join(f"I{j}' = b*I{j}^p*(1 - I{j}) - g*I{j} + d*(I{(j + 1) % 70} - I{j})" for j in patches)
    model = build(" ".join(f"I{j}" for j in patches), lines, {"p": 1})
    assert model.r0() == pytest.approx(value("b/g", model), rel=1e-11)
    assert model.with_parameters({"p": 1.01}).r0() == 0
