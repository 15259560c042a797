"""Models from the literature, each with the R0 that is published for it."""

import re

import numpy as np
import sympy

import pydstool_epi as epi
from pydstool_epi.model.parser import FUNCTIONS, names_in, parse

BIRTHS = "Lam - mu*S"

# name -> (infected states, equations and then definitions, R0)
TEXTBOOK = {
    "SIS with S eliminated": ("I", "I' = beta*I*(1 - I/N) - gamma*I", "beta/gamma"),
    "SIS with R0 as a parameter": ("I", "I' = R*gamma*(1 - I)*I - gamma*I", "R"),
    "SIR in units of the infectious period": ("I", "S' = mu*(b - S) - S*I; I' = S*I - I", "b"),
    "SIR with durations": ("I", "S' = (1 - S)/L - beta*S*I; I' = beta*S*I - I/D - I/L", "beta/(1/D + 1/L)"),
    "SIR with vaccination at birth": (
        "I",
        "S' = (1 - p)*mu - mu*S - beta*S*I; I' = beta*S*I - (gamma + mu)*I; R' = p*mu + gamma*I - mu*R",
        "(1 - p)*beta/(gamma + mu)",
    ),
    "SIR in proportions, with deaths": (
        "i",
        "s' = b - b*s - beta*s*i + alpha*s*i; i' = beta*s*i - (b + gamma + alpha)*i + alpha*i^2",
        "beta/(b + gamma + alpha)",
    ),
    "SEIR": (
        "E I",
        f"S' = {BIRTHS} - beta*S*I; E' = beta*S*I - (k + mu)*E; I' = k*E - (gamma + mu)*I; R' = gamma*I - mu*R",
        "beta*Lam*k/(mu*(k + mu)*(gamma + mu))",
    ),
    "SEIR with S eliminated and fast progression": (
        "E I",
        "E' = q*f - (k + mu)*E; I' = (1 - q)*f + k*E - (gamma + mu)*I; R' = gamma*I - mu*R;f = beta*I*(1 - E - I - R)",
        "beta*(1 - q + q*k/(k + mu))/(gamma + mu)",
    ),
    "SEIR with vertical transmission": (
        "E I",
        f"S' = {BIRTHS} - beta*S*I - b*(p*E + q*I); E' = beta*S*I + b*(p*E + q*I) - (k + mu)*E;"
        "I' = k*E - (gamma + mu)*I",
        "b*p/(k + mu) + (beta*Lam/mu + b*q)*k/((k + mu)*(gamma + mu))",
    ),
    "SEIR with infectious newborns": (
        "E I",
        f"S' = {BIRTHS} - beta*S*I - (1 - p)*b*I; E' = beta*S*I - (k + mu)*E; I' = (1 - p)*b*I + k*E - gamma*I",
        "((1 - p)*b + beta*Lam/mu*k/(k + mu))/gamma",
    ),
    "asymptomatic cases": (
        "E A I",
        f"S' = {BIRTHS} - f; E' = f - k*E; A' = (1 - p)*k*E - g*A; I' = p*k*E - gamma*I; f = beta*S*(I + c*A)",
        "beta*Lam/mu*(p/gamma + (1 - p)*c/g)",
    ),
    "staged progression": (
        "I1 I2 I3",
        f"S' = {BIRTHS} - f; I1' = f - (n1 + d1)*I1; I2' = n1*I1 - (n2 + d2)*I2; I3' = n2*I2 - d3*I3;"
        "f = S*(b1*I1 + b2*I2 + b3*I3)/(S + I1 + I2 + I3)",
        "(b1 + n1/(n2 + d2)*(b2 + b3*n2/d3))/(n1 + d1)",
    ),
    "treatment and relapse": (
        "E I",
        f"E' = (b1*S + b2*T)*I/N - (mu + nu + r1)*E + p*r2*I; I' = nu*E - (mu + r2)*I; S' = {BIRTHS} - b1*S*I/N;"
        "T' = -mu*T + r1*E + (1 - p)*r2*I - b2*T*I/N; N = S + E + I + T",
        "b1*nu/((mu + nu + r1)*(mu + r2) - nu*p*r2)",
    ),
    "saturating isolation": (
        "I Q",
        f"S' = {BIRTHS} - f; I' = f - mu*I - T; Q' = T - g*Q; f = beta*S*(I + c*Q); T = r*I/(h + I)",
        "beta*Lam/mu*(1 + c*r/(h*g))/(mu + r/h)",
    ),
    "capped isolation": (
        "I Q",
        f"S' = {BIRTHS} - f; I' = f - mu*I - T; Q' = T - g*Q; f = beta*S*(I + c*Q); T = r*min(I, h)",
        "beta*Lam/mu*(1 + c*r/g)/(mu + r)",
    ),
    "Ross-Macdonald": ("x y", "x' = m*a*b*y*(1 - x) - r*x; y' = a*c*x*(1 - y) - g*y", "sqrt(m*a^2*b*c/(r*g))"),
    "two hosts and a vector": (
        "x1 x2 y",
        "x1' = b1*y*(1 - x1) - r1*x1; x2' = b2*y*(1 - x2) - r2*x2; y' = (c1*x1 + c2*x2)*(1 - y) - g*y",
        "sqrt((b1*c1/r1 + b2*c2/r2)/g)",
    ),
    "three hosts in a cycle": (
        "x y z",
        "x' = a*z*(1 - x) - r*x; y' = b*x*(1 - y) - g*y; z' = c*y*(1 - z) - h*z",
        "(a*b*c/(r*g*h))^(1/3)",
    ),
    "SIWR": (
        "I W",
        "S' = mu - f - mu*S; I' = f - (gamma + mu)*I; W' = xi*(I - W); f = (bW*W + bI*I)*S",
        "(bI + bW)/(gamma + mu)",
    ),
    "cholera": (
        "I B",
        "S' = n*(H - S) - f; I' = f - r*I; B' = e*I - m*B; f = a*B/(K + B)*S",
        "a*e*H/(K*m*r)",
    ),
    "two strains with superinfection": (
        "I1 I2",
        f"S' = {BIRTHS} - S*(b1*I1 + b2*I2); I1' = b1*S*I1 - g1*I1 + nu*I1*I2; I2' = b2*S*I2 - g2*I2 - nu*I1*I2",
        "Lam/mu*max(b1/g1, b2/g2)",
    ),
    "two groups": (
        "x y",
        "x' = (b11*x + b12*y)*(1 - x) - g*x; y' = (b21*x + b22*y)*(1 - y) - h*y",
        "(b11/g + b22/h + sqrt((b11/g - b22/h)^2 + 4*b12*b21/(g*h)))/2",
    ),
    "three groups that mix in proportion": (
        "x y z",
        "x' = a*f*(1 - x) - g*x; y' = b*f*(1 - y) - g*y; z' = c*f*(1 - z) - g*z;f = beta*(a*x + b*y + c*z)/(a + b + c)",
        "beta*(a^2 + b^2 + c^2)/((a + b + c)*g)",
    ),
    "patches that exchange at their own rates": (
        "x y",
        "x' = beta*x*(1 - x) - g*x + d1*(y - x); y' = beta*y*(1 - y) - g*y + d2*(x - y)",
        "beta/g",
    ),
    "saturating incidence": (
        "I",
        f"S' = {BIRTHS} - f; I' = f - gamma*I; f = beta*S*I/(1 + a*S + b*I)",
        "beta*Lam/((mu + a*Lam)*gamma)",
    ),
    "Poisson incidence": (
        "I",
        "I' = (N - I)*(1 - exp(-beta*I)) - gamma*I",
        "beta*N/gamma",
    ),
    "negative binomial incidence": (
        "I",
        f"S' = {BIRTHS} - f; I' = f - gamma*I; f = k*S*log(1 + beta*I/k)",
        "beta*Lam/(mu*gamma)",
    ),
    "crowding": (
        "I",
        "S' = r*(S + I) - c*S*(S + I) - beta*S*I; I' = beta*S*I - (alpha + c*(S + I))*I",
        "beta*r/(c*(alpha + r))",
    ),
    "Ricker births": (
        "I",
        "S' = (1 + b)*mu*S*exp(-a*S) - mu*S - beta*S*I; I' = beta*S*I - gamma*I",
        "beta*log(1 + b)/(a*gamma)",
    ),
    "virus": (
        "I V",
        "T' = s - d*T - k*T*V; I' = k*T*V - delta*I; V' = p*I - c*V",
        "k*s*p/(d*delta*c)",
    ),
    "virus with a burst size, absorbed by its target": (
        "I V",
        "T' = s - d*T - k*T*V; I' = k*T*V - delta*I; V' = N*delta*I - c*V - k*T*V",
        "N*k*s/(c*d + k*s)",
    ),
    "virus with target cells that divide": (
        "I V",
        "T' = s + r*T*(1 - T/K) - k*T*V; I' = k*T*V - delta*I; V' = p*I - c*V",
        "k*p/(delta*c)*K/2*(1 + sqrt(1 + 4*s/(r*K)))",
    ),
}

SIVS = "beta*({K}*(mu + theta + sigma*phi) - (1 - sigma)*{omega})/((mu + gamma)*(mu + theta + phi))"
POPULATION = "({h} + sqrt({h}^2 + 4*mu*d*c*(eta + omega)))/(2*mu*d)".format(h="(1 - c*mu + d*(eta + omega))")
BUNDLED = {
    "sivs": SIVS.format(K="Lambda/mu", omega=0),
    "sivs_immigration": SIVS.format(K=POPULATION, omega="omega"),
    "sivs_immigration_full": SIVS.format(K=POPULATION, omega="omega"),
    "two_patch_sivs": SIVS.format(K="K", omega=0),
    "svi_saturating": "c*pi0*(beta1*mu + xi*beta2)/(mu*(mu + alpha)*(mu + xi))",
    "tb_reinfection": "beta*c*(k + mu*q)/((mu + k)*(mu + r + mu_d))",
    "host_vector_treatment": "beta_v*beta_h*mu_h*N_v/(mu_v*N_h*(mu_h + u)*(mu_h + alpha_h + gamma_h))",
}


def build(infected, lines, values=None, **tables):
    """A model from lines like "I' = ..." and "f = ...". Parameters without a value are drawn from (0.1, 0.9)."""
    pairs = re.findall(r"(\w+)('?) = ([^;]+)", lines)
    names = {name for _, _, text in pairs for name in names_in(text)} - {name for name, _, _ in pairs} - set(FUNCTIONS)
    layout = {
        "infected": infected.split(),
        "equations": {name: text for name, prime, text in pairs if prime},
        "definitions": {name: text for name, prime, text in pairs if not prime},
        "parameters": dict.fromkeys(sorted(names), 1),
    }
    return redrawn(epi.load(layout | tables), 0).with_parameters(values or {})


def redrawn(model, seed):
    random = np.random.default_rng(seed)
    return model.with_parameters({name: random.uniform(0.1, 0.9) for name in model.parameters})


def value(formula, model):
    """The value at the model's parameters of a sympy expression, or of text."""
    if isinstance(formula, str):
        formula = parse(formula, {name: sympy.Symbol(name) for name in model.parameters}, "R0")
    return float(formula.xreplace({sympy.Symbol(name): sympy.Float(x, 30) for name, x in model.parameters.items()}))
