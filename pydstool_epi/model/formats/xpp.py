"""XPPAUT's `.ode` files, read by XPP's own rules."""

from ..errors import DependsOnTime, ModelError, Unsupported, listing, suggest
from ..tables import Reading, without_events
from ..tokens import NUMBER
from .xpp_formulas import Translator
from .xpp_lines import Declarations, Entry, declarations, key_of


def read_xpp(text: str, ignore_events: bool) -> Reading:
    """Unless an equation has time in it, whatever else has is left out."""
    try:
        return _reading(declarations(text), ignore_events, timed=False)
    except DependsOnTime:
        return _reading(declarations(text), ignore_events, timed=True)


def _reading(found: Declarations, ignore_events: bool, timed: bool) -> Reading:
    notices = without_events(found.events, ignore_events)
    translator = Translator(found, timed)

    def entries(*kinds: str) -> list[Entry]:
        return [entry for kind in kinds for entry in found.names.values() if entry.kind == kind]

    if not found.states:
        raise ModelError("the file has no differential equation. Give each state a line such as I'=beta*S*I-I.")
    # `par` takes no formula, so !mu=1/70 is the way to give a parameter as a fraction.
    parameters = dict.fromkeys([*entries("par"), *filter(translator.is_number, entries("derived"))])
    definitions = _definitions(translator, [e for e in entries("number", "derived", "fixed") if e not in parameters])
    equations = {translator.name(entry): translator.text(entry) for entry in entries("state")}
    definitions |= _outputs(translator)
    layout = {
        "equations": equations,
        "parameters": {translator.name(entry): translator.value(entry) for entry in parameters},
        "definitions": definitions,
        "start": _start(translator, notices),
    }
    if translator.surprises:
        notices.append(
            f"{listing(translator.surprises, 5)}: XPP compares before it adds or multiplies, so a+b>c is read as "
            "a+(b>c). If you mean (a+b)>c, add those brackets."
        )
    if early := [
        f"{e.name} ({e.place})" for key, e in translator.used_early.items() if key not in translator.unreadable
    ]:
        notices.append(
            f"used above the line that defines it: {listing(early, 5)}. It is read as if that line came first, "
            "whereas XPP takes its value from the step before."
        )
    notices += _left_out(found)
    places = {translator.name(entry): entry.place for entry in (*found.outputs, *found.names.values())}
    return Reading(layout, places, notices=notices, ignores_case=True)


def _definitions(translator: Translator, entries: list[Entry]) -> dict[str, str]:
    """What cannot be read, such as a clock for an animation, matters only if an equation uses it."""
    while True:
        texts, again = {}, False
        for entry in [entry for entry in entries if key_of(entry.name) not in translator.unreadable]:
            try:
                texts[translator.name(entry)] = translator.text(entry)
            except Unsupported as error:
                if entry.kind != "fixed":
                    raise
                translator.unreadable[key_of(entry.name)] = error
                translator.found.left_out[f"the unused quantity {entry.name}"] = entry.place
                again |= key_of(entry.name) in translator.used_early  # so a quantity above it is unreadable too
        if not again:
            return texts


def _outputs(translator: Translator) -> dict[str, str]:
    """The aux quantities, as definitions. XPP lets one have the name of another quantity."""
    texts, taken = {}, set(translator.found.names)
    for entry in translator.found.outputs:
        key = key_of(entry.name)
        try:
            if key not in taken:
                texts[translator.name(entry)] = translator.text(entry)
            elif key_of(entry.text.strip()) != key:
                translator.found.left_out[f"aux {entry.name}"] = entry.place
        except Unsupported:
            translator.found.left_out[f"aux {entry.name}"] = entry.place
        taken.add(key)
    return texts


def _start(translator: Translator, notices: list[str]) -> dict[str, float]:
    names, start, formulas = translator.found.names, {}, []
    for entry in translator.found.starts:
        state = names.get(key_of(entry.name))
        if state is None or state.kind != "state":
            advice = suggest(entry.name, [other.name for other in names.values() if other.kind == "state"])
            raise ModelError(f"{entry.place}: {entry.name!r} has an initial value, but no equation. {advice}")
        translator.depth = 0
        try:
            start[translator.name(state)] = translator.value(entry)
        except Unsupported:
            translator.found.left_out.setdefault("initial values that are random or depend on time", entry.place)
        else:
            if not NUMBER.fullmatch(entry.text.strip().lstrip("+-")) and " with j" not in entry.place:
                formulas.append(f"{state.name} = {start[translator.name(state)]:g}")
    if formulas:
        notices.append(
            f"initial values come from their formulas, which XPP itself does not work out: {listing(formulas, 5)}."
        )
    return start


def _left_out(found: Declarations) -> list[str]:
    parts = [f"{what} ({place})" if place else what for what, place in found.left_out.items()]
    return [f"left out, as no part of the equations: {listing(parts, 8)}."] if parts else []
