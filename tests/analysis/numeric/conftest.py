import pytest

from symstab.analysis.numeric import solve
from symstab.analysis.system import System
from symstab.model.model import Model


@pytest.fixture(scope="session")
def solved():
    """Solves x' = first, y' = second, ... The states in `real` may be negative."""

    def run(*rates, real="", conditions=(), **tables):
        assume = {"real": list(real), "conditions": list(conditions)}
        return solve(System.at_values(Model(dict(zip("xyzw", rates, strict=False)), assume=assume, **tables)))

    return run
