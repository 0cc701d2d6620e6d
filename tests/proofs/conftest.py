import math
from functools import cache
from types import SimpleNamespace

import pytest
import sympy as sp

from symstab.algebra.signs import Truth
from symstab.equilibria.formulas.closed_forms import find_equilibria
from symstab.equilibria.laws import system_of
from symstab.equilibria.system import reserved_names
from symstab.model.parser import Scope, expression
from symstab.proofs.checker.statements import star
from symstab.proofs.counterexamples import doubt_about
from symstab.proofs.methods import ProofSearch
from symstab.proofs.subject import Subject
from symstab.runtime.budget import Budget
from symstab.theory.theory import Theory


@pytest.fixture(scope="session")
def flow_of():
    """What is found with no hint, in this process."""

    @cache
    def study(model):
        return Theory(model).flow(Budget(math.inf))

    return study


@pytest.fixture(scope="session")
def at():
    """A model with hypotheses on its parameters, and with a name, that its states are this equilibrium."""

    def there(model, name, *given):
        system = system_of(model)
        if name is None:
            return Subject(model, system, system.admissible().given(*map(model.condition, given)))
        found = find_equilibria(system, tuple(model.equilibrium_names.items()), reserved_names(model))
        return Subject(model, system, found[name].hypotheses.given(*map(model.condition, given)))

    return there


@pytest.fixture(scope="session")
def answer():
    """The `truth` of a statement, with the certificate as `evidence`, or else with the fields of the doubt."""

    def ask(subject, statement):
        search = ProofSearch(subject, statement)
        checked = search.proof()
        if checked:
            return SimpleNamespace(truth=Truth.PROVED, evidence=checked.certificate)
        doubt = doubt_about(search)
        return SimpleNamespace(truth=Truth.UNDECIDED if doubt.counterexample is None else Truth.REFUTED, **vars(doubt))

    return ask


@pytest.fixture(scope="session")
def formula():
    """Reads an expression in which `eq(x)` is the equilibrium value."""

    def read(text):
        return expression(text, Scope({}, {"eq": 1})).replace(sp.Function("eq"), star)

    return read
