import pytest

from symstab.equilibria.laws import system_at_values
from symstab.model.model import Model
from symstab.stability.at_numbers import solve


@pytest.fixture(scope="session")
def solved():
    """Solves x' = first, y' = second, ... The states in `real` may be negative."""

    def run(*rates, real="", conditions=(), **tables):
        assume = {"real": list(real), "conditions": list(conditions)}
        return solve(system_at_values(Model(dict(zip("xyzw", rates, strict=False)), assume=assume, **tables)))

    return run
