"""The command line. A command is a module here, and a line below.

Commands import the numerics inside their functions, so that `--help` does not wait for them. They raise `ModelError`
for bad input.
"""

import errno
import sys
from typing import Any

import click

from ..model.errors import ModelError
from ..version import __version__
from . import (
    basins,
    check,
    classes,
    convert,
    counts,
    diagram,
    equation,
    equilibria,
    models,
    morse,
    report,
    sensitivity,
    simulate,
    sweep,
    threshold,
)
from .console import BAD_INPUT, console, say, silence, unwritten


class _Program(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().main(*arguments, **options)
        except OSError as fault:  # click prints the help and the version by itself
            if fault.errno != errno.ENOSPC:
                raise
            silence(sys.stdout)
            say(f"Error: {unwritten(fault)}")
            sys.exit(BAD_INPUT)

    def invoke(self, ctx: click.Context) -> Any:
        with console():
            try:
                return super().invoke(ctx)
            except ModelError as error:
                say(f"Error: {error}")
                ctx.exit(BAD_INPUT)


@click.group(cls=_Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="pydstool-epi")
def main() -> None:
    """Complete bifurcation diagrams of epidemic models.

    Exit status: 0 done, 1 a claim failed or the result is incomplete, 2 bad input.
    """


main.add_command(convert.command)
main.add_command(check.command)
main.add_command(diagram.command)
main.add_command(models.command)
main.add_command(sweep.command)
main.add_command(threshold.command)
main.add_command(equation.command)
main.add_command(report.command)
main.add_command(simulate.command)
main.add_command(sensitivity.command)
main.add_command(basins.command)
main.add_command(equilibria.command)
main.add_command(morse.command)
main.add_command(counts.command)
main.add_command(classes.command)
