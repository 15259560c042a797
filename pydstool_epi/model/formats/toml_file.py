"""Our own format: read as people type it, and written for any model."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from ..errors import ModelError, brief
from ..record import Model
from ..tables import KEYS, TABLES, Reading, standard_keys
from ..text import plain_signs
from ..tokens import NAME

_FORMULAS = ("equations", "definitions", "new_infections", "claims")
_ENTRY = re.compile(r"""[ \t]*([^\s=#"'\[][^=#"]*|"[^"]*"[ \t]*)=(.*)""")
_DERIVATIVE = re.compile(rf"({NAME.pattern})(?:\(t\))?'(?:\(t\))?|d({NAME.pattern})(?:\(t\))? ?/ ?dt")
_CURLY = str.maketrans("“”„‘’", '"""\'\'')


def read_toml(text: str) -> Reading:
    try:
        return Reading(_loads(text))
    except ModelError:
        return Reading(_loads(_repaired(text)))


def _loads(text: str) -> dict[str, Any]:
    # tomllib takes quadratic time over a dotted key, and our layout has no use for a long one.
    if re.search(r"""(?m)^[ \t\[]*(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){20}""", text):
        raise ModelError("a key has 20 or more dots. Each line is [a_table] or name = value.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = brief(text.split("\n")[int(place[1]) - 1 if place else -1])
        raise ModelError(
            f"not valid TOML: {brief(str(error), 200)}{f' in {line!r}' if line else ''}. "
            'Each line is [a_table], name = number or name = "expression", and a name appears once in its table.'
        ) from None


def _repaired(text: str) -> str:
    """The text with the quotes that TOML wants and people leave out. Lines keep their numbers."""
    lines, table, open_quote = [], "", ""
    for line in text.split("\n"):
        if open_quote:
            open_quote = "" if open_quote in line else open_quote
        elif re.fullmatch(r"```\w* *", line):  # the fence of a code block
            line = ""
        elif header := re.match(r"[ \t]*\[([\w -]+)\][ \t]*(#|$)", line):
            table = re.sub("[ -]", "_", header[1].strip())
            line = f"[{table}]"
        elif entry := _ENTRY.fullmatch(line):
            key, value = entry[1].strip(), entry[2].strip()
            if table.lower() == "equations" and (derivative := _DERIVATIVE.fullmatch(plain_signs(key))):
                key = derivative[1] or derivative[2]
            if value[:3] in ('"""', "'''") and value.count(value[:3]) == 1:
                open_quote = value[:3]
            key = key if '"' in key or "." in key else _quoted(key)
            line = f"{key} = {_repaired_value(value)}"
        lines.append(line)
    return "\n".join(lines)


def _repaired_value(value: str) -> str:
    if value.startswith(('"', "'")) and value.count(value[0]) > 1:
        return value
    value = value.translate(_CURLY)
    bare = value.partition("#")[0].strip()
    if items := re.fullmatch(r"""\[([^"'\[\]]+)\]""", bare):
        return f"[{', '.join(_quoted(item.strip()) for item in items[1].rstrip(', ').split(','))}]"
    if not bare or bare.startswith(('"', "'", "[", "{")) or bare in ("true", "false"):
        return value
    return _quoted(bare)


def as_toml(model: Model, reading: Reading) -> str:
    """The file that loads to `model`. Its formulas are the reading's, so that they keep the user's definitions."""
    layout = standard_keys(reading.layout)
    lines = [f"{key} = {_value(getattr(model, key))}" for key in KEYS if key != "period" and getattr(model, key)]
    lines += [f"period = {_value(layout['period'])}"] if "period" in layout else []
    for table in TABLES:
        entries: Mapping[str, Any] = layout.get(table, {}) if table in _FORMULAS else getattr(model, table)
        lines += ["", f"[{table}]"] if entries else []
        for key, value in entries.items():
            label = "".join(filter(str.isprintable, reading.labels.get(key, key)))
            lines.append(
                f"{key if key.isascii() else _quoted(key)} = {_value(value)}" + f"  # {label}" * (label != key)
            )
    return "\n".join(lines) + "\n"


def _value(value: Any) -> str:
    if isinstance(value, str):
        return _quoted(value)
    return f"[{', '.join(map(_value, value))}]" if isinstance(value, tuple) else repr(value)


def _quoted(text: str) -> str:
    text = text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n").replace("\t", "\\t")
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text) + '"'
