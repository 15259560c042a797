"""The process time of `epi.load` on a ring of SIVS patches, given as a dict. Run: python benchmarks/loading.py"""

import time

from sympy.core.cache import clear_cache

import pydstool_epi as epi


def ring(patches: int) -> dict:
    equations, definitions = {}, {}
    for k in range(patches):
        definitions[f"force{k}"] = f"beta{k}*I{k}/(S{k} + I{k} + V{k})"
        local = {
            "S": f"Lambda - force{k}*S{k} - (mu + phi)*S{k} + gamma*I{k} + theta*V{k}",
            "I": f"force{k}*(S{k} + sigma*V{k}) - (mu + gamma)*I{k}",
            "V": f"phi*S{k} - sigma*force{k}*V{k} - (mu + theta)*V{k}",
        }
        for x, change in local.items():
            equations[f"{x}{k}"] = f"{change} + alpha*({x}{(k - 1) % patches} + {x}{(k + 1) % patches} - 2*{x}{k})"
    names = ["Lambda", "mu", "phi", "gamma", "theta", "sigma", "alpha", *(f"beta{k}" for k in range(patches))]
    return {"equations": equations, "definitions": definitions, "parameters": dict.fromkeys(names, 0.1)}


def seconds(layout: dict) -> float:
    clear_cache()
    start = time.process_time()
    epi.load(layout)
    return time.process_time() - start


if __name__ == "__main__":
    print(f"{'model':28}{'states':>8}{'CPU, s':>8}")
    for patches in (250, 1000, 4000):
        least = min(seconds(ring(patches)) for _ in range(3))
        print(f"{f'ring of {patches} SIVS patches':28}{3 * patches:8}{least:8.2f}")
