"""Which columns of a table are run. Each is a parameter, unless it is a sampler's own or the user ignores it."""

import logging
import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any

import pandas as pd

from ..model.errors import ModelError, brief, listing, suggest
from ..model.record import Model
from .table_headings import Heading, heading_name, may_be_parameter, parameter_names, parsed
from .table_stan import warn_of_warm_up

# Stan keeps the ending __ to itself. The others are of R's posterior package, and of ArviZ.
_SAMPLERS = re.compile(r".+__|\.?(?:chain|draw|iteration)", re.IGNORECASE)


def parameter_columns(model: Model, frame: pd.DataFrame, ignore: Any, varied: Collection[str]) -> pd.DataFrame:
    """The columns to run, under the model's names."""
    headings, notices = [parsed(heading) for heading in frame.columns], list[str]()
    frame = _posterior_rows(frame, headings)
    names = parameter_names(model, [heading for heading in headings if heading.group in ("", "posterior")], notices)
    ignored = _ignored(ignore, headings, names, notices)
    gone = set().union(*ignored.values())
    others = [heading for heading in headings if heading not in names and heading not in gone]
    if foreign := [heading for heading in others if not _is_samplers(heading)]:
        idle = [name for heading, name in names.items() if name in varied and heading not in gone]
        raise _refusal(model, foreign, names, list(ignored), idle)
    if others:
        parts = (f"the group {each.group}" if each.group not in ("", "posterior") else each.base for each in others)
        notices.append(f"left out, as the sampler's own: {listing(dict.fromkeys(parts), 12)}.")
    warn_of_warm_up(frame, notices)
    for notice in notices:
        logging.getLogger(__name__).warning("The table: %s", notice)
    kept = [k for k, heading in enumerate(headings) if heading in names and heading not in gone]
    return frame.iloc[:, kept].set_axis([names[headings[k]] for k in kept], axis=1)


def _is_samplers(heading: Heading) -> bool:
    return heading.group not in ("", "posterior") or bool(_SAMPLERS.fullmatch(heading.base))


def _posterior_rows(frame: pd.DataFrame, headings: list[Heading]) -> pd.DataFrame:
    """ArviZ puts its groups side by side, and pads the posterior with empty rows where another group is longer."""
    groups = dict.fromkeys(heading.group for heading in headings if heading.group)
    if groups and "posterior" not in groups:
        raise ModelError(
            f"the table has ArviZ's groups {listing(groups)}, but no posterior. To sweep one of them, "
            "make a table of it alone, as with to_dataframe(groups='prior')."
        )
    if len(groups) < 2:
        return frame
    posterior = frame.loc[:, [heading.group == "posterior" for heading in headings]]
    return frame[~(posterior.isna() | posterior.isin([""])).all(axis=1).to_numpy()]


def _ignored(
    ignore: Any, headings: list[Heading], names: Mapping[Heading, str], notices: list[str]
) -> dict[str, set[Heading]]:
    """The columns of each name or pattern. A column answers to its heading, its variable, and its parameter."""
    known: dict[str, set[Heading]] = {}
    for heading in headings:
        for name in (heading.base, heading.variable, heading.text, names.get(heading, heading.text)):
            known.setdefault(name, set()).add(heading)
    entries = (
        ignore if isinstance(ignore, Iterable) and not isinstance(ignore, str) else [ignore] * (ignore is not None)
    )
    found = dict(pair for entry in entries for pair in _matches(str(entry), known))
    by_pattern = set().union(*(columns for word, columns in found.items() if word not in known))
    if caught := [name for heading, name in names.items() if heading in by_pattern]:
        notices.append(f"a pattern to ignore also leaves out the parameters {listing(caught, 8)}.")
    return found


def _matches(entry: str, known: Mapping[str, set[Heading]]) -> Iterator[tuple[str, set[Heading]]]:
    """Each name or pattern between an entry's commas, with its columns. A name may have commas too, as C[1,2] has."""
    pieces, most = entry.split(","), 1 + max((name.count(",") for name in known), default=0)
    while pieces:
        for count in range(min(most, len(pieces)), 0, -1):
            word = ",".join(pieces[:count]).strip()
            if columns := known.get(word) or _fitting(word, known):
                yield word, columns
                break
        else:
            if word:
                advice = suggest(word, known) if known else ""
                raise ModelError(f"cannot ignore {brief(word)!r}: the table has no such column. {advice}")
        del pieces[:count]


def _fitting(pattern: str, known: Mapping[str, set[Heading]]) -> set[Heading]:
    """Only * and ? are wild, as brackets are a part of many names."""
    names = known if re.search("[*?]", pattern) else ()
    return {heading for name in names if fnmatchcase(name, pattern.replace("[", "[[]")) for heading in known[name]}


def _refusal(
    model: Model, foreign: list[Heading], names: Mapping[Heading, str], ignored: list[str], idle: list[str]
) -> ModelError:
    """One error for all of them. A vector is named once, unless a part of it is a parameter."""
    bases = {heading.base for heading in names} | set(names.values())
    words = {heading.text if heading.base in bases else heading.base: heading for heading in foreign}
    hints = [hint for heading in list(words.values())[:40] if (hint := _hint(model, heading))]
    hints = hints or [f"The parameters are {listing(model.parameters)}."]
    hints += [f"The column {name} has no effect either, as each diagram varies it." for name in idle]
    paste = [*ignored, *words, *idle]
    return ModelError(
        f"the table has columns that are no parameters of {model.name}: {listing(map(brief, words))}. "
        f"{' '.join(hints)} Rename them, or leave them out with --ignore {shlex.quote(','.join(paste))} "
        f"(in Python, ignore={paste!r}). A column that names the runs must be called run."
    )


def _hint(model: Model, heading: Heading) -> str | None:
    name = heading_name(model, heading.base)
    if heading.subscript or heading.coordinates:
        if may_be_parameter(model, heading.text) or any(other.startswith(f"{name}_") for other in model.parameters):
            alike = listing((other for other in model.parameters if other.startswith(name)), 8)
            return f"Which of {alike} each column of {name} stands for is not clear."
    elif name in model.states or name in model.definitions:
        return f"{name} cannot be set: it is {'a state' if name in model.states else 'a definition'}."
    elif "?" in (advice := suggest(name, model.parameters)):
        return advice.replace("?", f" for {brief(name)!r}?", 1)
    return None
