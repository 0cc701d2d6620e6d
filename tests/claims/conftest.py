import math

import pytest

import symstab


@pytest.fixture(scope="session")
def judge():
    """The judgement on one claim, put to a model in place of its own claims."""

    def judged(model, **claim):
        (judgement,) = symstab.verify(symstab.Model(**{**model.tables, "claims": [claim]}), timeout=math.inf)
        return judgement

    return judged
