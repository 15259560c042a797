"""The arguments that commands share."""

from collections.abc import Callable, Iterable
from functools import reduce, wraps
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from ..model.errors import ModelError
from ..report.files import FORMATS

if TYPE_CHECKING:
    from ..model.record import Model
    from ..model.tables import Reading

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


def together(*options: Decorator) -> Decorator:
    return lambda command: reduce(lambda inner, add: add(inner), reversed(options), command)


class Source(NamedTuple):
    """The model, as the command line gives it."""

    source: str
    settings: tuple[str, ...]
    infected: tuple[str, ...]
    transmission: str | None
    ignore_events: bool

    @property
    def arguments(self) -> list[str]:
        """Those that load it again, less the values that are set."""
        words = [self.source, *(word for listed in self.infected for word in ("--infected", listed))]
        words += ["--transmission", self.transmission] if self.transmission else []
        return words + ["--ignore-events"] * self.ignore_events

    @property
    def set_names(self) -> list[str]:
        return [setting.partition("=")[0].strip() for setting in self.settings]

    def read(self) -> tuple["Model", "Reading"]:
        """With its own values."""
        from ..api.model import load
        from ..model.formats.read import read

        infected = [state.strip() for listed in self.infected for state in listed.split(",")] or None
        model, reading = read(self.source, infected, self.ignore_events)
        return load(model, transmission=self.transmission), reading

    def model(self, varied: Iterable[str] = ()) -> "Model":
        """With the values that are set, which none of the `varied` names may be."""
        return with_settings(self.read()[0], self.settings, varied)


def model_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command gets them all in one, as its argument `source`."""

    @together(
        click.argument("source", metavar="MODEL"),
        click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", help="Change a parameter. May repeat."),
        click.option("--infected", multiple=True, metavar="A,B", help="The infected states, in place of the model's."),
        click.option("--transmission", metavar="NAME", help="The parameter that moves R0, in place of the model's."),
        click.option("--ignore-events", is_flag=True, help="Leave out SBML events and XPP's global lines."),
    )
    @wraps(command)
    def gathered(**options: Any) -> None:
        command(source=Source(*map(options.pop, Source._fields)), **options)

    return gathered


format_option = click.option(
    "--format", type=click.Choice(FORMATS, case_sensitive=False), help="Of the picture.  [default: png]"
)
runner_options = together(
    click.option("--out", metavar="DIR", help="Write the results into this folder, or go on with the run in it."),
    format_option,
    click.option("--workers", type=int, metavar="N", help="How many cores to use.  [default: all]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)
strain_options = together(
    click.option("--strain", metavar="STATE", help="Take only the strain or disease that has this infected state."),
    click.option("--invading", is_flag=True, help="Let that strain invade the endemic state of the others."),
)
picture_options = together(
    click.option("--out", metavar="DIR", help="Write the tables and the picture into this folder."),
    format_option,
)
look_options = together(
    click.option("--x", metavar="NAME", help="The picture's x axis: a name, R0, or an expression such as I/N."),
    click.option("--y", metavar="NAME", help="Its y axis."),
    click.option("--log", type=click.Choice(["x", "y", "xy", "none"]), help="Its logarithmic axes."),
    click.option("--xlabel", metavar="TEXT", help="Your own label, which may have a $formula$."),
    click.option("--ylabel", metavar="TEXT", help="Likewise."),
    click.option("--legend/--no-legend", default=None, help="Whether it has a legend.  [default: yes]"),
)
vary_option = click.option(
    "--vary", multiple=True, metavar="NAME=LO:HI", help="A parameter, or R0, and its range. Give one or two."
)


def with_settings(model: "Model", settings: Iterable[str], varied: Iterable[str] = ()) -> "Model":
    from ..model.record import declared_name

    values = read_assignments("--set", settings, "NAME=VALUE, as in --set alpha=0.05")
    for name in varied:
        moved = model.transmission if name == "R0" and name not in model.parameters else declared_name(model, name)
        if any(declared_name(model, given) == moved for given in values):
            raise ModelError(f"--set {moved} has no effect, as --vary {name} moves {moved}. Leave one of them out.")
    return model.with_parameters({name: read_number(value, f"--set {name}={value}") for name, value in values.items()})


def read_ranges(vary: Iterable[str]) -> dict[str, tuple[float, float]]:
    ranges = read_box("--vary", vary, example := "beta=0.2:0.5")
    if not 1 <= len(ranges) <= 2:
        raise ModelError(f"give --vary once or twice. Write NAME=LO:HI, as in --vary {example}.")
    return ranges


def read_box(option: str, texts: Iterable[str], example: str) -> dict[str, tuple[float, float]]:
    form, box = f"NAME=LO:HI, as in {option} {example}", {}
    for name, text in read_assignments(option, texts, form).items():
        place, ends = f"{option} {name}={text}", text.split(":")
        if len(ends) != 2 or not all(map(str.strip, ends)):
            raise ModelError(f"{place}: a range is two ends with a colon between them. Write {form}.")
        box[name] = read_number(ends[0], place), read_number(ends[1], place)
    return box


def read_assignments(option: str, texts: Iterable[str], form: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts:
        name, _, value = map(str.strip, text.partition("="))
        if not name or not value:
            raise ModelError(f"{option} {text}: write {form}.")
        if name in values:
            raise ModelError(f"{option} names {name} twice. Keep one of {name}={values[name]} and {name}={value}.")
        values[name] = value
    return values


def read_number(text: str, place: str) -> float:
    from ..model.record import number

    return number(text, place)
