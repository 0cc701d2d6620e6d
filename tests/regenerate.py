"""Write the report of every derivation beside its model file: `python tests/regenerate.py [NAME ...]`."""

import sys
from pathlib import Path

import symstab

DERIVATIONS = Path(__file__).parent.parent / "derivations"
MODELS = [path for path in sorted(DERIVATIONS.rglob("*.toml")) if symstab.load(path).time is None]
"""A model with time in its equations is only simulated."""
SECONDS = 1800
"""So long that only the limits on work decide what a report says, and never the speed of the machine."""


def target(model):
    return model.with_name("report.tex") if model.name == "model.toml" else model.with_suffix(".tex")


def fresh(model):
    report = symstab.report(model, timeout=SECONDS)
    assert not report.ran_out, report.unfinished
    return report


if __name__ == "__main__":
    for model in MODELS:
        if not sys.argv[1:] or any(name in str(model.relative_to(DERIVATIONS)) for name in sys.argv[1:]):
            print(fresh(model).save(target(model)))
