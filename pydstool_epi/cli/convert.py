"""`pydstool-epi convert`."""

import os
from pathlib import Path

import click

from ..atomic import write_files
from ..model.errors import ModelError
from .console import say, show
from .options import Source, model_options, with_settings


@click.command("convert")
@model_options
@click.option("--out", metavar="FILE", help="Write this file, in place of standard output.")
@click.option("--force", is_flag=True, help="Replace that file if it exists.")
def command(source: Source, out: str | None, force: bool) -> None:
    """Write any model as a TOML model file.

    MODEL is an XPPAUT, SBML or TOML file, or the name of a bundled model.

    \b
    Example:
      pydstool-epi convert seir.ode --infected E,I --out seir.toml
    """
    path = None if out is None else _destination(out, force)

    from ..model.formats.toml_file import as_toml

    model, reading = source.read()
    text = as_toml(with_settings(model, source.settings), reading)
    if path is None:
        show(text.removesuffix("\n"))
    else:
        write_files(path.parent, {path.name: text.encode()})
        say(f"Wrote {out}.")


def _destination(out: str, force: bool) -> Path:
    path = Path(os.path.expanduser(out))
    if path.suffix.lower() != ".toml":
        raise ModelError(f"--out {out}: the result is a TOML file. Give a name that ends in .toml.")
    if os.path.lexists(path) and not force:
        raise ModelError(f"--out {out}: this file exists. Give another name, or add --force to replace it.")
    return path
