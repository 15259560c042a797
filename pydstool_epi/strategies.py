"""The hypothesis strategies with which `check` draws parameters, for tests of your own.

    @given(strategies.models("sivs"))
    def test_the_fold_is_below_the_threshold(model): ...

They shrink towards the model's own values.
"""

from .api.strategies import models, near_boundary

__all__ = ["models", "near_boundary"]
