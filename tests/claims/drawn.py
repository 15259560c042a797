"""What the papers' properties share. With EPI_PROFILE=long they get 20 times the draws, from the seed EPI_SEED."""

import os
from types import SimpleNamespace

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

import pydstool_epi as epi
from pydstool_epi.api.strategies import models, near_boundary

LONG = os.environ.get("EPI_PROFILE") == "long"
SCALE, SEED = 20 if LONG else 1, int(os.environ.get("EPI_SEED", LONG))
BOTH = {True, False}


def for_all(strategy, draws, sides=()):
    """Make a test of a property. The property returns the side that its draw was on, and all `sides` must turn up."""

    def decorate(claim):
        def test():
            seen = set()

            @hypothesis.seed(SEED)
            @hypothesis.settings(
                max_examples=draws * SCALE,
                database=None,
                deadline=None,
                phases=[hypothesis.Phase.generate],  # to shrink takes hundreds of diagrams
                suppress_health_check=list(hypothesis.HealthCheck),
            )
            @hypothesis.given(strategy)
            def run(model):
                hypothesis.note(f"{model.name} {dict(model.parameters)}")
                seen.add(claim(model))

            run()
            assert seen >= set(sides), f"saw only {seen}"

        return test

    return decorate


def around(model, condition=None, ranges=None):
    """Draws from anywhere in the ranges, and from beside the boundary of a condition."""
    return st.one_of(near_boundary(model, condition, ranges), models(model, ranges))


def apart(one, other, margin=1e-4):
    """Leave out a draw that is too close to call."""
    hypothesis.assume(abs(one - other) > margin * max(abs(one), abs(other)))
    return bool(one > other)


def values(model):
    return SimpleNamespace(**model.parameters)


def close(expected, tolerance=1e-9):
    return pytest.approx(expected, rel=tolerance, abs=0)


def threshold(model, **changes):
    result = epi.threshold(model.with_parameters(changes))
    assert result.complete, result.notices
    return result


def diagram(model, low, high):
    hypothesis.note(f"{model.transmission} from {low!r} to {high!r}")
    result = epi.diagram(model, {model.transmission: (low, high)})
    assert result.complete, result.notices
    return result


def endemic(result, value):
    """The endemic equilibria at a value of the parameter, from the least infected to the most."""
    rows, infected = result.at({result.parameters[0]: value}), list(result.model.infected)
    return rows[rows[infected].sum(axis=1) > 0].sort_values(infected)


def positive_roots(polynomial):
    roots = np.roots(polynomial)
    return np.sort(roots.real[(roots.imag == 0) & (roots.real > 0)])
