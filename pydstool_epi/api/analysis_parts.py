"""The parts of a report. Each yields its blocks, and may stop with a `ModelError` that says why it does not apply."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product

import sympy

from ..continuation.problem import LARGE
from ..epidemic.disease_free import disease_free_state
from ..epidemic.endemic_states import present_equilibria
from ..epidemic.reduction import reduction
from ..epidemic.split import split
from ..model.errors import ModelError
from ..model.infected import headline_states
from ..model.record import Model
from ..model.wording import in_words
from ..report import courses, tornado
from ..report import diagram as drawn
from ..report.document.blocks import Block, Cell, Explorable, Formulas, Inline, Picture, Table, Text
from ..report.style import KINDS
from ..report.view import axes_of
from .check import check
from .diagram_result import Diagram
from .sensitivity import sensitivity
from .simulate import simulate_quietly
from .study import Study
from .threshold import Threshold, threshold
from .wording import R0, RC, Wording, asides, attempted, equal

DRAWS, MOST_AXES, MOST_EQUILIBRIA = 200, 30, 12


def summary(study: Study, words: Wording) -> Iterator[Block]:
    if study.model.description:
        yield Text(study.model.description)
    facts: list[Inline] = []
    with suppress(ModelError):
        facts += ["At the model's own values, ", *equal(R0, study.model.r0()), ". "]
        found, strain = study.subject()
        name, number = words.name(found.parameter), words.number(strain)
        facts += ["Without the other strains, the" if strain else "The", " bifurcation at ", *equal(number, 1.0)]
        direction = f"is {found.direction}" if abs(found.a) > 0 else "is degenerate"
        facts += [", where ", *equal(name, found.value), f", {direction}."]
        if found.fold is not None and found.rc is not None:
            facts += [" Endemic states exist down to ", *equal(RC, found.rc), ", where ", *equal(name, found.fold), "."]
    with suppress(ModelError):
        d, r0 = study.diagram(), study.diagram().column("R0")
        folds = d.points.loc[(d.points[d.column("kind")] == "LP") & (d.points[r0] < 1), r0]
        if (
            len(hopf := d.points.loc[(d.points[d.column("kind")] == "H") & (d.points[r0] < 1), r0])
            and len(d.ranges) == 1
        ):
            facts += [" The stability changes at a Hopf point, where ", *equal(R0, float(hopf.max())), "."]
        if study.subject()[1] and len(folds):
            facts += [" With all strains, there is a fold at ", *equal(R0, float(folds.min())), "."]
    if facts:
        yield Text(*facts)
    yield from map(Text, dict.fromkeys([*study.choices, *study.faults]))


def _equations(study: Study, words: Wording) -> Iterator[Block]:
    model = study.model
    if len(model.states) > LARGE:
        raise ModelError(f"a model of more than {LARGE} states is too long to print.")

    def typed(name: str, formula: sympy.Expr) -> str:
        return model.typed.get(name) or in_words(formula)

    infected = [", with the infected in ", *words.listed(model.infected)] if model.infected else []
    yield Text(f"The model has {len(model.states)} state{'s' * (len(model.states) > 1)}", *infected, ".")
    rates = ((rf"\frac{{d{words.latex[x]}}}{{dt}}", typed(x, rate)) for x, rate in model.equations.items())
    yield words.formulas(rates)
    numbers = {name: float(value) for name, value in model.definitions.items() if value.is_number}
    if named := [(words.latex[k], typed(k, value)) for k, value in model.definitions.items() if k not in numbers]:
        yield from (Text("Here"), words.formulas(named))
    if model.parameters or numbers:
        yield from (Text("Its own values are these."), words.values({**model.parameters, **numbers}))
    if model.period is None:
        yield from map(Text, reduction(model).notices)


def _disease_free(study: Study, words: Wording) -> Iterator[Block]:
    model = study.model
    if model.period is not None:
        raise ModelError("a forced model has a disease-free orbit, and no such state. The threshold gives its mean.")
    state, counters = disease_free_state(model), reduction(model).counters
    yield Text("Without infection, the population settles at this state.")
    pairs = zip(model.states, state, strict=True)
    if values := {name: value for name, value in pairs if name not in (*model.infected, *counters)}:
        yield words.values(values)
    else:
        yield Text("All of its states are 0.")


def _reproduction(study: Study, words: Wording) -> Iterator[Block]:
    model, value = study.model, study.model.r0()
    method = "that of the periodic model" if model.period else "the spectral radius of the next-generation matrix"
    yield Text(R0, f" is {method}. At the model's own values it is ", value, ". The new infections are")
    parts = split(model)
    gains = zip(parts.infected, parts.new_infections, strict=True)
    yield words.formulas(((f"F_{{{words.latex[x]}}}", in_words(g, model.definitions)) for x, g in gains if g != 0))
    yield from attempted(lambda: [Text("In closed form,"), Formulas.of(study.closed_form("R0").latex)])
    if study.strains:
        yield Text(
            "It is the largest of the strains' own numbers. "
            "A strain can invade the stable endemic state of the others if its invasion number is above 1."
        )
        invasions = model.invasion_numbers()
        rows: list[list[Cell]] = [
            [words.strain(name), number, invasions[name]] for name, number in study.strains.items()
        ]
        yield Table(["Strain", "Own number", "Invasion number"], rows)


def _direction(study: Study, words: Wording) -> Iterator[Block]:
    found, strain = study.subject()
    name, number = words.name(found.parameter), words.number(strain)
    place = *equal(number, 1.0), " at ", *equal(name, found.value)
    yield Text(*place, ". There the coefficients of Castillo-Chavez and Song are ", *_coefficients(found, words))
    w, v = map(words.ours, "wv")
    columns = {"State": found.state, w: found.w, v: found.v}
    yield Text("They belong to these right and left null vectors, ", w, " and ", v, ".")
    yield from words.by_state({head: column for head, column in columns.items() if column.notna().any()})
    yield from asides(found.notices)
    lead = Text("In closed form, with abbreviations of their own:")
    yield from attempted(lambda: [lead, Formulas.of(study.formulas().latex)])


def _coefficients(found: Threshold, words: Wording) -> list[Inline]:
    a, b = map(words.ours, "ab")
    if math.isnan(found.a):
        return [*equal(b, found.b), ", and no ", a, "."]
    verdict = f". So the bifurcation is {found.direction}." if found.a else "."
    return [*equal(a, found.a), " and ", *equal(b, found.b), verdict]


def _endemic(study: Study, words: Wording) -> Iterator[Block]:
    first = study.closed_form("endemic")
    for k, equation in enumerate((first, *first.others)):
        unknown = words.name(equation.unknown.name)
        which = "Further" if k else "The"
        yield Text(
            f"{which} endemic states belong to the positive roots ",
            unknown,
            " of this polynomial. Its abbreviations are its own.",
        )
        yield Formulas.of(equation.latex)
        yield from asides(equation.notices)


def _diagram(study: Study, words: Wording) -> Iterator[Block]:
    d, model = study.diagram(), study.model
    shown, look = d._drawn(None, None, {})
    x, y = axes_of(shown, look)
    if len(d.ranges) == 2:
        caption = Text("The curves of bifurcations, with the numbers of equilibria and, in brackets, of stable ones.")
        yield Picture("diagram", drawn.page(shown, look), caption)
    else:
        states = {*map(sympy.Symbol, model.states)}
        moving = [name for name, value in model.definitions.items() if value.free_symbols & states][:MOST_AXES]
        whole = shown.with_columns(*moving)
        present = [name for name in (*model.states, *moving) if whole.points[name].notna().all()]
        across = [x, *(name for name in (*d.parameters, d.column("R0")) if _moves(shown, name))]
        explorable = Explorable(whole, [*dict.fromkeys(across)], [*dict.fromkeys([y, *present])])
        caption = Text(words.name(y), " against ", words.name(x), ". Solid lines are stable, and dashed ones are not.")
        yield Picture("diagram", drawn.page(shown, look), caption, explorable)
    if d._proof.stretches:
        rows = [
            [row.low, row.high, float(row.equilibria), float(row.stable), "yes" if row.proven else "no"]
            for row in d.proof.itertuples()
        ]
        yield Text("Between the special points, the numbers of equilibria are these.")
        yield Table([("From ", words.name(d.parameters[0])), "To", "Equilibria", "Stable", "Proven"], rows)
    yield from asides(d.notices)


def _moves(d: Diagram, name: str) -> bool:
    return (d.cycles if d.model.period is not None else d.branches)[name].round(9).nunique() > 1


def _critical(study: Study, words: Wording) -> Iterator[Block]:
    d = study.diagram()
    label, kind, y = d.column("label"), d.column("kind"), headline_states(study.model)[0]
    numbers = [name for name in d.points if name.startswith("R0[")][:2] or [d.column("R0")]
    names = [name for name in (*d.parameters, *numbers, y) if d.points[name].notna().any()]
    if len(d.points):
        rows = [[row[label], KINDS[row[kind]].meaning, *row[names]] for _, row in d.points.iterrows()]
        yield Table(["Point", "Kind", *(words.name(name) for name in names)], rows)
        yield Text("The states at these points:")
        yield from words.by_state({row[label]: row for _, row in d.points.iterrows()})
    else:
        yield Text("The diagram has no special points.")
    yield from _strain_thresholds(study, words) if study.strains else ()
    yield from _own_equilibria(study.model, words) if study.model.period is None else ()


def _strain_thresholds(study: Study, words: Wording) -> Iterator[Block]:
    rows, reasons = list[list[Cell]](), list[str]()
    for strain, way in product(study.strains, ("alone", "invading")):
        try:
            found = study.checked(threshold(study.model, strain=strain, invading=way == "invading"))
        except ModelError as error:
            reasons.append(f"{strain} has no threshold {way}: {error}")
            continue
        start: list[Cell] = [words.strain(strain), way, words.name(found.parameter), found.value]
        rows.append([*start, found.direction * (abs(found.a) > 0), found.fold or math.nan, found.rc or math.nan])
    yield Text("A strain may have a threshold alone, and one at which it can invade the others.")
    yield from [Table(["Strain", "", "Parameter", "Threshold", "Direction", "Fold", RC], rows)] * bool(rows)
    yield from asides(reasons)


def _own_equilibria(model: Model, words: Wording) -> Iterator[Block]:
    reduced, order = reduction(model), model.states.index(headline_states(model)[0])
    found = [] if reduced.continuum else sorted(present_equilibria(model), key=lambda each: each.state[order])
    if 0 < len(found) <= MOST_EQUILIBRIA:
        yield Text("At its own values, the model has these equilibria.")
        heads = (f"{k}: {'unstable' if each.unstable else 'stable'}" for k, each in enumerate(found, 1))
        counters = dict.fromkeys(reduced.counters, math.nan)
        states = (dict(zip(model.states, each.state, strict=True)) | counters for each in found)
        yield from words.by_state(dict(zip(heads, states, strict=True)))


def _sensitivity(study: Study, words: Wording) -> Iterator[Block]:
    strain = None
    with suppress(ModelError):
        strain = study.subject()[1]
    found, number = sensitivity(study.model, strain=strain), words.number(strain)
    if found.isna().all(axis=None):
        raise ModelError(" ".join(found.notices))
    varied: list[Inline] = []
    if found.varied and found.quantities["threshold"] is not None:
        varied = [" The threshold and the fold are values of ", words.name(found.varied), "."]
    yield Text("An elasticity is the change in percent when a parameter rises by 1%.", *varied)
    yield Picture("sensitivity", tornado.page(bars := found._bars(None), "elasticity"), Text("The elasticities."))
    heads: dict[str, Cell] = {"R0": number, "threshold": "Threshold", "fold": "Fold", "Rc": RC}
    table = found.loc[bars.index].dropna(axis=1, how="all")
    table = table.drop(idle := table.index[(table == 0).all(axis=1)])
    yield Table(["", *(heads[name] for name in table)], [[words.name(name), *row] for name, row in table.iterrows()])
    if len(idle):
        yield Text("All elasticities are 0 for ", *words.listed(idle), ".")
    yield from asides(study.checked(found).notices)


def _courses(study: Study, words: Wording) -> Iterator[Block]:
    cases: dict[str, tuple] = {"courses": (study.model, ["at the model's own values"])}
    with suppress(ModelError):
        found = study.threshold()
        present = study.model.parameters[found.parameter]
        if found.fold is not None and (present - found.fold) * (present - found.value) >= 0:
            value = _round_between(found.fold, found.value)
            place = ["at ", *equal(words.name(found.parameter), value), ", between the fold and the threshold"]
            cases["bistable"] = study.model.with_parameters({found.parameter: value}), place
    for name, (model, place) in cases.items():
        runs = study.checked(simulate_quietly(model, None, None, None))
        drawing = runs._courses(None, None, None, {})
        caption = Text(words.name(str(drawing.look.y)), " over time, ", *place, ". ", " ".join(runs.notices))
        yield Text("The runs ", *place, *[","] * (name == "bistable"), " begin at these states.")
        firsts = runs.drop_duplicates(runs._heading("run"))
        yield from words.by_state({f"Start {k + 1}": row for k, (_, row) in enumerate(firsts.iterrows())})
        yield Picture(name, courses.page(drawing), caption)


def _round_between(a: float, b: float) -> float:
    return round((a + b) / 2, -math.floor(math.log10(abs(a - b) / 4)))


def _claims(study: Study, words: Wording) -> Iterator[Block]:
    if not study.model.claims:
        yield Text("The model makes no claims. Formulas under [claims] would be checked here.")
        return
    table = check(study.model, draws=DRAWS)
    yield Text("Each of the model's own formulas is compared with the numerics, at values drawn from its ranges.")
    verdicts = [
        "holds" if row.holds else "is false" if row.counterexample else "is undecided" for row in table.itertuples()
    ]
    rows = [
        [row.claim, verdict, float(row.tried), float(row.undecided)]
        for row, verdict in zip(table.itertuples(), verdicts, strict=True)
    ]
    yield Table(["Claim", "Verdict", "Draws", "Undecided"], rows)
    for row, verdict in zip(table.itertuples(), verdicts, strict=True):
        values = ", ".join(f"{name} = {value:.10g}" for name, value in (row.parameters or {}).items())
        yield from asides([f"{row.claim}: {row.note}" + f" It has {values}." * bool(values)] * bool(row.note))
        study.faults += [f"The claim {row.claim} {verdict}."] * (not row.holds)


PARTS: dict[str, Callable[[Study, Wording], Iterator[Block]]] = {
    "The model": _equations,
    "The disease-free state": _disease_free,
    "The reproduction number": _reproduction,
    "The direction of the bifurcation": _direction,
    "The endemic equation": _endemic,
    "The bifurcation diagram": _diagram,
    "Critical values": _critical,
    "Sensitivity": _sensitivity,
    "Time courses": _courses,
    "Claims": _claims,
}
