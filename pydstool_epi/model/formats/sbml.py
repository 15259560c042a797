"""SBML, read through libsbml.

A species stands for its concentration, unless it has only substance units. A reaction's rate becomes a definition.
"""

import re
from collections.abc import Iterator
from typing import Any

import libsbml

from ..errors import ModelError, brief, listing, suggest
from ..parser import KEYWORDS
from ..record import number
from ..tables import Reading, check_counts, without_events
from ..tokens import names_in
from . import formula as f
from .formula import Formula
from .sbml_math import Mathematics
from .xml_check import check_xml


def read_sbml(text: str, ignore_events: bool) -> Reading:
    text = re.sub(r"\A\s*<\?xml[^>]*>", lambda match: "\n" * match[0].count("\n"), text)  # the text is decoded by now
    check_xml(text)
    document = libsbml.readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{text}')
    model = _checked(document)
    events = [repr(brief(event.getName() or event.getId() or "unnamed")) for event in model.getListOfEvents()]
    notices = without_events(events, ignore_events)
    if model.getNumConstraints():
        notices.append(f"left out {model.getNumConstraints()} constraint(s), as no part of the equations.")
    try:
        return _Network(model, notices).reading()
    except RecursionError:
        raise ModelError("the rules and initial assignments are nested too deeply, or are circular.") from None


def _checked(document: Any) -> Any:
    """The document's model, if it is a system of ODEs that libsbml has read whole."""
    for error in map(document.getError, range(document.getNumErrors())):
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not _cosmetic(error):
            detail = error.getMessage().strip().split("\n")[-1]
            raise ModelError(f"line {error.getLine()}: not valid SBML: {error.getShortMessage()}. {brief(detail, 200)}")
    model = document.getModel()
    if model is None:
        raise ModelError("the file holds no SBML model. Export the model as SBML.")
    for package, count, fix in (
        ("comp", "getNumSubmodels", "Flatten the model when you export it."),
        ("qual", "getNumQualitativeSpecies", "Only ODEs can be continued."),
        ("fbc", "getNumObjectives", "Only ODEs can be continued."),
        ("multi", "getNumMultiSpeciesTypes", "Export the model as plain reactions."),
        ("spatial", "isSetGeometry", "Only ODEs can be continued."),
        ("arrays", "", "Flatten the model when you export it."),
    ):
        if (plugin := model.getPlugin(package)) and getattr(plugin, count, lambda: True)():
            raise ModelError(f"the SBML package {package!r} is not supported. {fix}")
    for rule in model.getListOfRules():
        if rule.isAlgebraic():
            shown = brief(libsbml.formulaToL3String(rule.getMath()) or "")
            raise ModelError(f"the algebraic rule 0 = {shown} is not supported. Write it as an assignment rule.")
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            raise ModelError(f"reaction {reaction.getId()}: a fast reaction is not supported. Give it a finite rate.")
    return model


def _cosmetic(error: Any) -> bool:
    """Faults in annotations, notes and drawings, which many published files have."""
    drawing = error.getPackage() in ("layout", "render") or re.search(
        r"(?i)package '?(layout|render)", error.getMessage()
    )
    return bool(drawing) or error.getErrorId() in (*range(10401, 10405), *range(10801, 10806))


class _Network:
    def __init__(self, model: Any, notices: list[str]) -> None:
        self.model, self.notices = model, notices
        self.reactions = {reaction.getId(): reaction for reaction in model.getListOfReactions()}
        self.species = {species.getId(): species for species in model.getListOfSpecies()}
        references = [part for reaction in self.reactions.values() for _, part in _parts(reaction) if part.isSetId()]
        listed = [*model.getListOfSpecies(), *model.getListOfParameters(), *model.getListOfCompartments()]
        check_counts(0, len(listed) + len(self.reactions))
        self.quantities = {item.getId(): item for item in (*listed, *references)}
        if len(self.quantities.keys() | self.reactions) < len(listed) + len(references) + model.getNumReactions():
            raise ModelError("two elements have the same id. Give each its own.")
        rules = model.getListOfRules()
        self.assigned = {rule.getVariable(): rule.getMath() for rule in rules if rule.isAssignment()}
        self.rates = {rule.getVariable(): rule.getMath() for rule in rules if rule.isRate()}
        if len(self.assigned.keys() | self.rates) < len(rules):
            raise ModelError("two rules set the same variable. Keep one of them.")
        self.initial = {item.getSymbol(): item.getMath() for item in model.getListOfInitialAssignments()}
        self.count_once()
        self.taken = {*self.quantities, *self.reactions}
        self.names = {id: self.fresh(id) if id in KEYWORDS else id for id in (*self.quantities, *self.reactions)}
        for id in (*self.assigned, *self.rates, *self.initial):
            self.symbol(id, "a rule or an initial assignment")
        self.flows: dict[str, list[tuple[int, Any, str]]] = {}
        for id, reaction in self.reactions.items():
            for sign, part in _parts(reaction):
                if part.getSpecies() not in self.species:
                    advice = suggest(part.getSpecies(), self.species)
                    raise ModelError(f"reaction {id}: unknown species {part.getSpecies()!r}. {advice}")
                self.flows.setdefault(part.getSpecies(), []).append((sign, part, id))
        self.symbolic = Mathematics(model, self.symbol, self.slope)
        self.numeric = Mathematics(model, lambda id, place: f.constant(self.value(id, place)), self.no_slope)
        self.numeric.time = f.ZERO
        self.values: dict[str, float] = {}
        self.constants: dict[str, bool] = {}
        self.parameters: dict[str, float] = {}
        self.places: dict[str, str] = {}

    def count_once(self) -> None:
        """Give the stoichiometry 1 where there is none. Level 3 dropped that default, but files still rely on it."""
        given, places = self.assigned.keys() | self.initial.keys(), []
        for id, reaction in self.reactions.items() if self.model.getLevel() >= 3 else ():
            for _, part in _parts(reaction):
                if not part.isSetStoichiometry() and part.getId() not in given:
                    part.setStoichiometry(1)
                    places.append(f"{part.getSpecies()} in {id}")
        if places:
            self.notices.append(f"no stoichiometry is given, and 1 is taken, for {listing(places, 5)}.")

    def reading(self) -> Reading:
        equations, definitions, start, budget = {}, {}, {}, self.symbolic.budget
        for id in self.quantities:
            name = self.names[id]
            budget.next_formula()
            if id in self.assigned:
                place = self.places[name] = f"the assignment rule for {id}"
                definitions[name] = budget.keep(self.symbolic.translate(self.assigned[id], place, {}), place)
            elif self.is_state(id):
                place = self.places[name] = f"the rate rule for {id}" if id in self.rates else f"the rate of {id}"
                equations[name] = budget.keep(self.slope(name), place)
                if self.has_value(id):
                    start[name] = self.value(id, place)
            elif (derived := self.derived(id)) is not None:
                definitions[name], self.places[name] = derived, f"the initial assignment to {id}"
            else:
                self.parameters[name] = self.value(id, "the model")
        for id, reaction in self.reactions.items():
            budget.next_formula()
            place = self.places[self.names[id]] = f"reaction {id}"
            local = {}
            for parameter, value in _local_values(reaction):
                local[parameter] = Formula(self.fresh(f"{id}_{parameter}"))
                self.parameters[local[parameter].text] = value
            definitions[self.names[id]] = budget.keep(self.symbolic.translate(_law(reaction), place, local), place)
        if not equations:
            raise ModelError("nothing changes in this model. It needs reactions with kinetic laws, or rate rules.")
        if unset := [name for name in equations if name not in start]:
            self.notices.append(f"no initial value is given for {listing(unset, 8)}.")
        if surprises := self.symbolic.surprises:
            self.notices.append(
                f"{listing(surprises, 5)}: Level 1 reads -a^b as (-a)^b. If you mean -(a^b), add those brackets."
            )
        layout = {"equations": equations, "parameters": self.parameters, "definitions": definitions, "start": start}
        items = {**self.quantities, **self.reactions}
        labels = {self.names[id]: item.getName() for id, item in items.items() if item.getName()}
        return Reading({"description": self.model.getName(), **layout}, self.places, labels, self.notices)

    def fresh(self, name: str) -> str:
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def symbol(self, id: str, place: str) -> Formula:
        if id not in self.names:
            raise ModelError(f"{place}: unknown id {id!r}. {suggest(id, self.names)}")
        return Formula(self.names[id])

    def volume(self, id: str) -> str | None:
        """The compartment whose size divides a species' amount, if the species stands for a concentration."""
        if id not in self.species:
            return None
        home = self.species[id].getCompartment()
        if not isinstance(self.quantities.get(home), libsbml.Compartment):
            raise ModelError(f"species {id}: unknown compartment {home!r}. Declare it.")
        pointlike = self.quantities[home].getSpatialDimensionsAsDouble() == 0
        return None if self.species[id].getHasOnlySubstanceUnits() or pointlike else home

    def reacts(self, id: str) -> bool:
        return id in self.flows and not (self.species[id].getBoundaryCondition() or self.species[id].getConstant())

    def is_state(self, id: str) -> bool:
        volume = self.volume(id)
        return id in self.rates or self.reacts(id) or bool(volume and not self.is_constant(volume))

    def is_constant(self, id: str) -> bool:
        if id not in self.constants:
            if id in self.assigned:
                self.constants[id] = self.all_constant(self.assigned[id])
            else:
                self.constants[id] = id in self.quantities and not self.is_state(id)
        return self.constants[id]

    def all_constant(self, node: Any) -> bool:
        nodes = [node] if node else []
        while nodes:
            node = nodes.pop()
            if node.getType() == libsbml.AST_NAME_TIME:
                return False
            if node.getType() == libsbml.AST_NAME and not self.is_constant(node.getName()):
                return False
            nodes += map(node.getChild, range(node.getNumChildren()))
        return True

    def derived(self, id: str) -> str | None:
        """The formula of a constant that is assigned from other constants, so that it follows when they are varied."""
        if id not in self.initial or not self.all_constant(self.initial[id]):
            return None
        place = f"the initial assignment to {id}"
        text = self.symbolic.budget.keep(self.symbolic.translate(self.initial[id], place, {}), place)
        return text if self.taken.intersection(names_in(text)) else None

    def slope(self, id: str) -> Formula:
        id = id if id in self.quantities else id.rstrip("_")
        if id in self.rates:
            return self.symbolic.translate(self.rates[id], f"the rate rule for {id}", {})
        if id in self.assigned or id not in self.quantities:
            self.no_slope(id)
        volume, terms = self.volume(id), []
        for sign, part, reaction in self.flows[id] if self.reacts(id) else ():
            term = Formula(self.names[reaction])
            for factor in (self.conversion(id), self.stoichiometry(part, reaction)):
                term = term if factor == f.ONE else f.product(factor, term)
            # Term by term, so that the size cancels where a kinetic law has it as a factor.
            term = f.quotient(term, Formula(self.names[volume])) if volume else term
            terms.append(term if sign > 0 else f.negative(term))
        if volume and not self.is_constant(volume):
            if volume not in self.rates:
                raise ModelError(
                    f"species {id} is a concentration in {volume}, whose size an assignment rule changes. "
                    "That is not supported. Give the species as an amount, with hasOnlySubstanceUnits."
                )
            dilution = f.quotient(f.product(Formula(self.names[id]), self.slope(volume)), Formula(self.names[volume]))
            terms.append(f.negative(dilution))
        return f.total(terms)

    def no_slope(self, id: str) -> Formula:
        raise ModelError(f"rateOf({brief(id)}) is supported only for a state, in a rule or a law. Write the rate out.")

    def conversion(self, id: str) -> Formula:
        factor = self.species[id].getConversionFactor() or self.model.getConversionFactor()
        return self.symbol(factor, f"the conversion factor of {id}") if factor else f.ONE

    def stoichiometry(self, part: Any, reaction: str) -> Formula:
        place = f"the stoichiometry of {part.getSpecies()} in reaction {reaction}"
        if part.isSetStoichiometryMath():
            return self.symbolic.translate(part.getStoichiometryMath().getMath(), place, {})
        if part.isSetId():
            return self.symbol(part.getId(), place)
        return f.constant(number(part.getStoichiometry() / part.getDenominator(), place))

    def has_value(self, id: str) -> bool:
        return id in self.initial or _stated(self.quantities[id]) is not None

    def value(self, id: str, place: str) -> float:
        """The value at time 0."""
        self.symbol(id, place)
        if id not in self.values:
            if self.numeric.depth == 0:
                self.numeric.budget.next_formula()
            self.values[id] = self._value(id, f"the initial value of {id}")
        return self.values[id]

    def _value(self, id: str, place: str) -> float:
        if id in self.reactions:
            local = {name: f.constant(value) for name, value in _local_values(self.reactions[id])}
            return number(
                f.numeric(self.numeric.translate(_law(self.reactions[id]), place, local)).text, place, formula=True
            )
        for formulas in (self.assigned, self.initial):
            if id in formulas:
                return number(f.numeric(self.numeric.translate(formulas[id], place, {})).text, place, formula=True)
        item = self.quantities[id]
        if (stated := _stated(item)) is None:
            if not isinstance(item, libsbml.Compartment):
                raise ModelError(f"{id} has no value. Give it one, or an initial assignment.")
            self.notices.append(f"compartment {id} has no size, and is given the size 1.")
            return 1.0
        if id in self.species and item.isSetInitialAmount() == bool(self.volume(id)):
            size = self.value(item.getCompartment(), place)
            if size == 0:
                raise ModelError(f"{place}: its compartment has the size 0. Give it a positive size.")
            stated = stated / size if item.isSetInitialAmount() else stated * size
        return number(stated, place)


def _stated(item: Any) -> float | None:
    """The number that an element's own attribute gives."""
    if isinstance(item, libsbml.SpeciesReference):
        return item.getStoichiometry()
    for attribute in ("InitialAmount", "InitialConcentration", "Value", "Size"):
        if hasattr(item, f"isSet{attribute}") and getattr(item, f"isSet{attribute}")():
            return getattr(item, f"get{attribute}")()
    return None


def _parts(reaction: Any) -> Iterator[tuple[int, Any]]:
    yield from ((-1, part) for part in reaction.getListOfReactants())
    yield from ((1, part) for part in reaction.getListOfProducts())


def _law(reaction: Any) -> Any:
    if not reaction.isSetKineticLaw():
        raise ModelError(f"reaction {reaction.getId()} has no kinetic law. Give it one.")
    return reaction.getKineticLaw().getMath()


def _local_values(reaction: Any) -> Iterator[tuple[str, float]]:
    law = reaction.getKineticLaw()
    for parameter in map(law.getParameter, range(law.getNumParameters())) if law else ():
        if not parameter.isSetValue():
            raise ModelError(f"reaction {reaction.getId()}: {parameter.getId()} has no value. Give it one.")
        yield parameter.getId(), number(parameter.getValue(), f"reaction {reaction.getId()}, {parameter.getId()}")
