"""An SBML file as a draft, if it is a system of ordinary differential equations."""

from __future__ import annotations

from typing import Any

from symstab.errors import InputError
from symstab.formats.draft import Draft, listed, out_of_scope
from symstab.formats.sbml.document import document_of
from symstab.formats.sbml.network import Network


def read(text: str) -> Draft:
    document = document_of(text)
    model = document.getModel()
    _check_scope(model)
    # A quantity may be called pi, unless a formula has the constant too.
    has_constant_pi = "<pi" in text or ":pi" in text
    return Network(model, reserved={"pi"} if has_constant_pi else set()).translated()


def _check_scope(model: Any) -> None:
    events = [event.getId() or event.getName() or "unnamed" for event in model.getListOfEvents()]
    if events:
        raise out_of_scope(f"events ({listed(events)})")
    if any(rule.isAlgebraic() for rule in model.getListOfRules()):
        raise out_of_scope("an algebraic rule")
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            raise out_of_scope(f'a fast reaction, "{reaction.getId()}", which is an algebraic constraint')
        if not reaction.isSetKineticLaw():
            raise InputError(f'the reaction "{reaction.getId()}" has no kinetic law, so it has no rate. Give it one.')
