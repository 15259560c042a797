"""Our own columns stand beside those that bear the user's names."""

from collections.abc import Container


def heading(ours: str, taken: Container[str]) -> str:
    """The user's name wins, and ours gains a `_`."""
    return heading(f"{ours}_", taken) if ours in taken else ours
