"""The differential equations of an SBML model's reactions and rules.

A species' identifier means its concentration, unless it has only substance units. Reactions change amounts, so with a
compartment of size V, d[S]/dt = (conversion factor) * (sum of stoichiometry * rate)/V - [S] * (dV/dt)/V.
A species that no reaction or rule changes keeps its amount, not its concentration, so where V changes it is amount/V.
"""

from __future__ import annotations

import contextlib
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.errors import InputError, located, suggestion
from symstab.formats import terms
from symstab.formats.draft import Draft, listed
from symstab.formats.sbml.mathml import TIME, MathReader, Meanings, number
from symstab.formats.terms import ONE, ZERO, Term
from symstab.model import parser, printer
from symstab.model.functions import derivative
from symstab.model.names import KEYWORDS
from symstab.model.reading import check_state_count

_PLAIN_NAMES = parser.Scope({})
"""Leaves "pi" a name, since the file may have a quantity of that name."""


class Network:
    """Each quantity has a value at any time, a start and a rate. They are worked out as they are asked for."""

    def __init__(self, model: Any, reserved: set[str]) -> None:
        self.model = model
        self.draft = Draft(name=model.getName() or model.getId())
        self.math = MathReader(model, self.draft.note)

        # What the file declares, by identifier. `roles` has each species' reactions, with -1 where it is a reactant.
        self.reactions = {reaction.getId(): reaction for reaction in model.getListOfReactions()}
        self.species = {species.getId(): species for species in model.getListOfSpecies()}
        self.roles: dict[str, list[tuple[str, int, Any]]] = defaultdict(list)
        for key, reaction in self.reactions.items():
            for sign, side in ((-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts())):
                for reference in side:
                    self.roles[reference.getSpecies()].append((key, sign, reference))
        others = [*model.getListOfParameters(), *model.getListOfCompartments()]
        for roles in self.roles.values():
            others += [reference for _, _, reference in roles if reference.isSetId()]
        self.quantities = self.species | {quantity.getId(): quantity for quantity in others}

        # The formulas of the assignment rules, the rate rules and the initial assignments.
        self.assigned = {rule.getVariable(): rule.getMath() for rule in model.getListOfRules() if rule.isAssignment()}
        self.driven = {rule.getVariable(): rule.getMath() for rule in model.getListOfRules() if rule.isRate()}
        self.started = {entry.getSymbol(): entry.getMath() for entry in model.getListOfInitialAssignments()}
        self._check_identifiers(len(others))

        # A name in the model is the identifier, unless that is reserved or is shared by local parameters.
        self.taken = {*self.quantities, *self.reactions}
        reserved = {*KEYWORDS, "t", *reserved}
        self.names = {key: self._fresh(key) if key in reserved else key for key in self.quantities}
        self.keys = {name: key for key, name in self.names.items()}
        self.local_counts = Counter(p.getId() for reaction in self.reactions.values() for p in _locals(reaction))
        self.local_names: dict[tuple[str, str], str] = {}

        # What `_once`, `_moves` and `_may_vary` have found.
        self.known: dict[tuple[str, str], Term | None] = {}
        self.moving: dict[str, bool] = {}
        self.varying: dict[str, bool] = {}

        self.now = Meanings(self.value, self.rate, Term("t"))
        self.at_start = Meanings(self.start, lambda key: self._at_start(self.rate(key)), ZERO)

    def _check_identifiers(self, others: int) -> None:
        model = self.model
        rules = {*self.assigned, *self.driven}
        count = model.getNumSpecies() + model.getNumReactions() + others
        if len({*self.quantities, *self.reactions}) < count or len(rules) < model.getNumRules():
            raise InputError("not valid SBML: an identifier is declared twice, or has two rules. Keep one.")
        for key in [*self.assigned, *self.driven, *self.started]:
            self._quantity(key)
        for key in self.roles:
            if key not in self.species:
                raise InputError(f'a reaction has "{key}", which is not a species.{suggestion(key, self.species)}')
            if key in self.driven and not self.species[key].getBoundaryCondition():
                advice = 'If the rule alone is meant, set boundaryCondition="true".'
                raise InputError(f'not valid SBML: both a rate rule and a reaction change "{key}". {advice}')

    def _quantity(self, key: str) -> Any:
        if key not in self.quantities:
            raise InputError(f'"{key}" is not declared.{suggestion(key, self.quantities)}')
        return self.quantities[key]

    def _fresh(self, name: str) -> str:
        while name in self.taken or name in KEYWORDS or name in ("t", "pi"):
            name += "_"
        self.taken.add(name)
        return name

    def _once(self, what: str, key: str, work: Callable[[], Term]) -> Term:
        """The result of `work`, remembered. It is None while under way, which shows a circle."""
        if (what, key) not in self.known:
            self.known[what, key] = None
            try:
                self.known[what, key] = work()
            except InputError as error:
                del self.known[what, key]
                raise InputError(error.cause, *(error.place or [f"{what} {key}"])) from None
        found = self.known[what, key]
        if found is None:
            raise InputError(f'"{key}" depends on itself. Break the circle of rules or initial assignments.')
        return found

    def translated(self) -> Draft:
        draft = self.draft
        states = [key for key in self.quantities if self._moves(key)]
        if not states:
            raise InputError("nothing changes in this model: it has no reaction or rate rule that acts.")
        check_state_count(len(states))
        draft.equations = {self.names[key]: terms.quantity(self.rate(key)).text for key in states}
        draft.initial = {self.names[key]: self.start(key).text for key in states if self._has_start(key)}
        self._keep_what_is_used()
        self._describe_species(states)
        return draft

    def _keep_what_is_used(self) -> None:
        """An assignment rule that the dynamics do not need is kept as an output, where it is a formula without time."""
        draft = self.draft
        used = draft.needed()
        for key in self.assigned:
            with contextlib.suppress(InputError):
                if self.names[key] not in used:
                    more = draft.needed([self.value(key).text])
                    if "t" not in more:
                        used |= more
        place = {name: k for k, name in enumerate(self.names.values())}
        order = sorted(used & {*draft.parameters}, key=lambda name: (place.get(name, len(place)), name))
        draft.parameters = {name: draft.parameters[name] for name in order}
        draft.definitions = {name: text for name, text in draft.definitions.items() if name in used}
        lacking = [key for key, name in self.names.items() if name in used and not self._has_start(key)]
        unknown = [key for key in lacking if not self._moves(key)]
        if unknown and draft.parameters:
            raise InputError(
                f"the file gives no value for {listed(unknown)}. Give values to all parameters or to none."
            )
        if "pi" in unknown and self.names["pi"] == "pi":
            draft.signs["pi"] = Sign.POSITIVE  # This declares it, so that it is not the constant.
        self._describe_names(used)

    def _describe_names(self, used: set[str]) -> None:
        draft = self.draft
        declared = [*self.species, *(parameter.getId() for parameter in self.model.getListOfParameters())]
        unused = [key for key in declared if self.names[key] not in used]
        if unused:
            draft.note(f"Left out, since no equation uses them: {listed(unused)}.")
        for key, name in self.names.items():
            if name not in used:
                continue
            if name != key:
                draft.note(f'"{key}" is a reserved word, so it is called {name}.')
            meaning = self.quantities[key].getName()
            if meaning not in ("", key):
                draft.describe[name] = {"meaning": meaning}

    def _describe_species(self, states: list[str]) -> None:
        fixed = [key for key in self.species if self.names[key] in self.draft.parameters]
        diluted = [key for key in self.species if self.names[key] in self.draft.definitions and self._is_diluted(key)]
        amounts = [key for key in states if key in self.species and self._compartment(key) is None]
        for text, keys in (
            ("Species that nothing changes are parameters", fixed),
            ("Each of these species is a constant amount over the changing size of its compartment", diluted),
            ("These species are amounts, not concentrations", amounts),
            ("Local parameters that share a name have their reaction's added", self._renamed_locals()),
        ):
            if keys:
                self.draft.note(f"{text}: {listed(keys)}.")
        if self.model.getNumConstraints():
            self.draft.note("The file's constraints do not change the equations, and are not checked.")

    def _renamed_locals(self) -> list[str]:
        return [name for (_, key), name in self.local_names.items() if name != key and name in self.draft.parameters]

    def _compartment(self, key: str) -> str | None:
        """That by whose size the species' amount is divided, if it is."""
        species = self.species[key]
        compartment = self._quantity(species.getCompartment())
        if compartment.getElementName() != "compartment":
            raise InputError(f'the species "{key}" is in "{compartment.getId()}", which is not a compartment.')
        if species.getHasOnlySubstanceUnits() or self._is_point(compartment):
            return None
        return str(compartment.getId())

    def _is_point(self, compartment: Any) -> bool:
        """Without dimensions, a compartment has no size in level 2. In level 3 it may have one, which then counts."""
        sized = self.model.getLevel() > 2 and (self._has_formula(compartment.getId()) or compartment.isSetSize())
        return compartment.getSpatialDimensionsAsDouble() == 0 and not sized

    def _has_formula(self, key: str) -> bool:
        return key in self.assigned or key in self.driven or key in self.started

    def _moves(self, key: str) -> bool:
        """Whether this is a state. A species counts as one while its stoichiometry, which may use it, is read."""
        if key not in self.moving:
            self.moving[key] = True
            self.moving[key] = self._is_changed(key)
        return self.moving[key]

    def _is_changed(self, key: str) -> bool:
        if key in self.driven:
            return True
        if key in self.assigned or key not in self.species:
            return False
        return bool(self._changes(key))

    def _is_diluted(self, key: str) -> bool:
        """Whether this is the concentration of a constant amount, in a compartment whose size may change."""
        if key not in self.species or key in self.assigned or self._moves(key):
            return False
        compartment = self._compartment(key)
        return compartment is not None and self._may_vary(compartment)

    def _may_vary(self, key: str) -> bool:
        """Whether the value may depend on time or on a state. In a circle of rules, it may."""
        if key == TIME or key in self.reactions:
            return True
        if key not in self.varying:
            self.varying[key] = True
            if key in self.assigned:
                with located(f"value of {key}"):
                    used = self.math.identifiers(self.assigned[key])
                self.varying[key] = any(map(self._may_vary, sorted(used)))
            else:
                self.varying[key] = self._moves(key) or self._is_diluted(key)
        return self.varying[key]

    def _changes(self, key: str) -> dict[str, Term]:
        """The species' net stoichiometry in each reaction that changes it."""
        if self.species[key].getBoundaryCondition() or self.species[key].getConstant():
            return {}
        found = defaultdict(list)
        for reaction, sign, reference in self.roles[key]:
            found[reaction].append(terms.times(terms.number(str(sign)), self._stoichiometry(reference)))
        net = {reaction: terms.total(parts) for reaction, parts in found.items()}
        for reaction, term in net.items():
            if len(found[reaction]) > 1 and not parser.names_in(term.text):
                net[reaction] = _constant(term)
        return {reaction: term for reaction, term in net.items() if term != ZERO}

    def _stoichiometry(self, reference: Any) -> Term:
        if reference.isSetStoichiometryMath():
            return self.math.term(reference.getStoichiometryMath().getMath(), self.now)
        if self._has_formula(reference.getId()):
            return self.value(reference.getId())
        with located(f"stoichiometry of {reference.getSpecies()}"):
            return terms.over(number(reference.getStoichiometry()), Term(str(reference.getDenominator())))

    def value(self, key: str) -> Term:
        """The quantity or the reaction's rate at any time. What it needs is declared in the draft."""
        if key in self.species and self._moves(key):
            return Term(self.names[key])
        return self._once("value of", key, lambda: self._value(key))

    def _value(self, key: str) -> Term:
        if key in self.reactions:
            return self._flux(key, self.now)
        self._quantity(key)
        name = self.names[key]
        if key in self.assigned:
            self.draft.definitions[name] = terms.quantity(self.math.term(self.assigned[key], self.now)).text
        elif self._is_diluted(key):
            size = self.value(self.species[key].getCompartment())
            self.draft.definitions[name] = terms.over(self._constant_amount(key), size).text
        elif not self._moves(key) and self._has_start(key):
            self._declare_constant(name, self._once("start of", key, lambda: self._start(key)))
        return Term(name)

    def _declare_constant(self, name: str, value: Term) -> None:
        """A number makes a parameter, and a formula in other parameters a definition."""
        text = terms.quantity(value).text
        table = self.draft.definitions if parser.names_in(text) else self.draft.parameters
        table[name] = text

    def _constant_amount(self, key: str) -> Term:
        """A new name for the amount that the species starts with, and keeps."""
        species, name = self.species[key], self._fresh(f"{key}_amount")
        if species.isSetInitialAmount() and key not in self.started:
            self._declare_constant(name, number(species.getInitialAmount()))
        elif self._has_start(key):
            self._declare_constant(name, terms.times(self.start(key), self.start(species.getCompartment())))
        return Term(name)

    def _flux(self, key: str, meanings: Meanings) -> Term:
        """A reaction's kinetic law, in which its local parameters hide the model's names."""
        own = {p.getId(): p for p in _locals(self.reactions[key])}
        inner = Meanings(
            value=lambda x: self._local(key, own[x]) if x in own else meanings.value(x),
            rate=lambda x: ZERO if x in own else meanings.rate(x),
            time=meanings.time,
        )
        with located(f"reaction {key}"):
            return self.math.term(self.reactions[key].getKineticLaw().getMath(), inner)

    def _local(self, reaction: str, parameter: Any) -> Term:
        key = parameter.getId()
        if (reaction, key) not in self.local_names:
            shared = self.local_counts[key] > 1 or key in self.taken
            name = self._fresh(f"{key}_{reaction}" if shared else key)
            self.local_names[reaction, key] = name
            if parameter.isSetValue():
                self.draft.parameters[name] = number(parameter.getValue()).text
        return Term(self.local_names[reaction, key])

    def _has_start(self, key: str) -> bool:
        return key in self.started or key in self.assigned or _given(self.quantities[key]) is not None

    def start(self, key: str) -> Term:
        """The value at time 0, in terms of parameters."""
        if key in self.reactions:
            return self._once("start of", key, lambda: self._flux(key, self.at_start))
        if key in self.assigned or self._moves(key) or self._is_diluted(key):
            return terms.quantity(self._once("start of", key, lambda: self._start(key)))
        return self.value(key)

    def _start(self, key: str) -> Term:
        if key in self.assigned or key in self.started:
            return self.math.term((self.assigned | self.started)[key], self.at_start)
        quantity = self.quantities[key]
        given = _given(quantity)
        if given is None:
            raise InputError("it has no initial value. Give it one.")
        if quantity.getElementName() == "compartment" and not quantity.isSetSize():
            self.draft.note(f"The compartment {key} has no size. It is taken to be 1.")
        if key not in self.species or (self._compartment(key) is None) == quantity.isSetInitialAmount():
            return number(given)
        # An amount is given where a concentration is meant, or the reverse.
        compartment = quantity.getCompartment()
        size = self._once("start of", compartment, lambda: self._start(compartment))
        value = terms.over(number(given), size) if quantity.isSetInitialAmount() else terms.times(number(given), size)
        return value if parser.names_in(value.text) else _constant(value)

    def _at_start(self, term: Term) -> Term:
        """The formula at time 0."""
        starts = {"t": sp.S.Zero}
        for name in parser.names_in(term.text):
            if name in self.keys:
                starts[name] = parser.expression(self.start(self.keys[name]).text, _PLAIN_NAMES)
        return _printed(parser.expression(term.text, parser.Scope(starts)))

    def rate(self, key: str) -> Term:
        """The derivative with respect to time."""
        return self._once("rate of", key, lambda: self._rate(key))

    def _rate(self, key: str) -> Term:
        self._quantity(key)
        if key in self.driven:
            return self.math.term(self.driven[key], self.now)
        if key in self.assigned:
            return self._chain_rule(self.draft.definitions[self.value(key).text])
        if not self._moves(key) and not self._is_diluted(key):
            return ZERO
        factor = self.species[key].getConversionFactor() or self.model.getConversionFactor()
        scale = self.value(factor) if factor else ONE
        flows = [terms.times(scale, count, self.value(reaction)) for reaction, count in self._changes(key).items()]
        compartment = self._compartment(key)
        if compartment is None:
            return terms.total(flows)
        growth = self.rate(compartment)
        if growth != ZERO:
            flows.append(terms.negative(terms.times(self.value(key), growth)))
        return terms.total(terms.cancelled(flow, self.value(compartment)) for flow in flows)

    def _chain_rule(self, text: str) -> Term:
        """The derivative of a formula with respect to time."""
        rates = {}
        for name in parser.names_in(text):
            if name == "t":
                rates[name] = ONE
            elif name in self.keys and self.rate(self.keys[name]) != ZERO:
                rates[name] = self.rate(self.keys[name])
        formula = parser.expression(text, _PLAIN_NAMES)
        _check_no_jump(formula, set(rates))
        slopes = {name: _printed(derivative(formula, sp.Symbol(name))) for name in rates}
        return terms.total(terms.times(slopes[name], rates[name]) for name in rates)


def _check_no_jump(formula: sp.Expr, changing: set[str]) -> None:
    """Where a size jumps, so do the concentrations in it, which no differential equation for them can say."""
    steps = formula.atoms(sp.floor, sp.sign, sp.Rel)
    if any(symbol.name in changing for step in steps for symbol in step.free_symbols):
        advice = "If it is a compartment's size, give the species in it only substance units."
        raise InputError(f"its rule is piecewise and may jump, so it has no rate of change. {advice}")


def _locals(reaction: Any) -> list[Any]:
    law = reaction.getKineticLaw()
    return [law.getParameter(k) for k in range(law.getNumParameters())]


def _given(quantity: Any) -> float | None:
    """The number that the element's own attributes give it."""
    if quantity.getElementName() == "compartment":
        return quantity.getSize() if quantity.isSetSize() else 1.0
    for attribute in ("InitialAmount", "InitialConcentration", "Value", "Stoichiometry"):
        if hasattr(quantity, f"isSet{attribute}") and getattr(quantity, f"isSet{attribute}")():
            return getattr(quantity, f"get{attribute}")()
    return None


def _printed(value: sp.Expr) -> Term:
    if value.is_Rational and "/" not in printer.number(value):
        return terms.number(printer.number(value))
    return Term(printer.text(value), terms.Level.ATOM if value.is_Symbol else terms.Level.SUM)


def _constant(term: Term) -> Term:
    return _printed(parser.constant(term.text))
