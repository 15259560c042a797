"""Examples from a hypothesis strategy, outside any test: the same for a seed, and with no files left behind."""

from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import hypothesis
from hypothesis import configuration

Example = TypeVar("Example")


def examples(strategy: hypothesis.strategies.SearchStrategy[Example], count: int, seed: int) -> list[Example]:
    found: list[Example] = []

    def collect(example: Example) -> None:
        found.append(example)

    if count:
        settings = hypothesis.settings(
            hypothesis.settings.get_profile("default"),  # not a profile of the user's tests
            max_examples=count,
            database=None,
            deadline=None,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        with _temporary_home():
            hypothesis.seed(seed)(settings(hypothesis.given(strategy)(collect)))()
    return found


@contextmanager
def _temporary_home() -> Iterator[None]:
    """Even without a database, hypothesis writes a cache into the working folder."""
    home: Any = configuration.storage_directory(intent_to_write=False)
    with TemporaryDirectory() as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(getattr(home, "path", home))  # older versions return the path itself
