import math
from functools import cache

import pytest
import sympy as sp

from symstab.equilibria.formulas.closed_forms import find_equilibria
from symstab.equilibria.laws import system_of
from symstab.equilibria.system import reserved_names
from symstab.model.parser import Scope, expression
from symstab.proofs import star
from symstab.runtime.budget import Budget
from symstab.theory.analysis import analyze_model
from symstab.theory.flow import study_flow


@pytest.fixture(scope="session")
def flow_of():
    """What is found with no hint, in this process."""

    @cache
    def study(model, only=None):
        budget = Budget(math.inf)
        return study_flow(analyze_model(model, budget, only), budget)

    return study


@pytest.fixture(scope="session")
def at():
    """The system, and the hypotheses that its states are the named equilibrium."""

    def there(model, name, *given):
        system = system_of(model)
        found = find_equilibria(system, tuple(model.equilibrium_names.items()), reserved_names(model))
        return system, found[name].hypotheses.given(*map(model.condition, given))

    return there


@pytest.fixture(scope="session")
def formula():
    """Reads an expression in which `eq(x)` is the equilibrium value."""

    def read(text):
        return expression(text, Scope({}, {"eq": 1})).replace(sp.Function("eq"), star)

    return read
