"""`pydstool-epi models`."""

import tomllib

import click

from ..model.registry import bundled
from .console import show


@click.command("models")
def command() -> None:
    """List the bundled models."""
    files = bundled()
    width = max(map(len, files))
    for name, path in files.items():
        show(f"{name:{width}}  {tomllib.loads(path.read_text('utf-8')).get('description', '')}")
