import math
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import symstab
from symstab.formats import load

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def reference():
    """Loads a model of tests/models by its name."""
    return lambda name: load(ROOT / "tests" / "models" / f"{name}.toml")


@pytest.fixture(scope="session")
def co2():
    return load(ROOT / "derivations" / "co2_biomass" / "model.toml")


@pytest.fixture(scope="session")
def judge():
    """The judgement on one claim, put to a model in place of its own claims."""

    def judged(model, **claim):
        (judgement,) = symstab.verify(symstab.Model(**{**model.tables, "claims": [claim]}), timeout=math.inf)
        return judgement

    return judged
