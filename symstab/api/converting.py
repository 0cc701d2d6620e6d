"""Any readable model as a model file."""

from __future__ import annotations

import os

import sympy as sp

from symstab.algebra.domain import Sign, replaced
from symstab.api import Source, model_of
from symstab.epidemic.standing import standing_assumptions
from symstab.formats.writing import model_file
from symstab.model.model import Model
from symstab.render import files


def convert(source: Source, output: str | os.PathLike[str] | None = None) -> str:
    """The text of a model file that `load` reads as an equal model.

    The one difference is that bounds such as p <= 1, which the analysis would assume since solutions otherwise leave
    the domain, are written under `[assume]`.

    Args:
        source: A model, or a file of any readable format.
        output: A file to write the text to. It is replaced whole or not at all.

    Returns:
        TOML, with comments at the top that say how the source was read.

    Raises:
        InputError: The source cannot be read, or the output cannot be written or is the source itself.

    Example:
        >>> print(convert(Model({"x": "r*x*(1 - x/K)"})))
        format = 1
        <BLANKLINE>
        [equations]
        x = "r*x*(1 - x/K)"
        <BLANKLINE>
    """
    model = model_of(source)
    text = model_file(_with_standing_assumptions(model))
    if output is not None:
        files.write(output, text, inputs=[model.path])
    return text


def _with_standing_assumptions(model: Model) -> Model:
    """The model with those that the values of all its cases meet too. A fraction that was positive stays so."""
    cases = [model.in_case(name) for name in model.cases]
    bounds = standing_assumptions(model)
    for case in cases:
        bounds = tuple(bound for bound in bounds if replaced(bound, case.values) != sp.false)
    if not bounds:
        return model
    fractions = [b.lhs.name for b in bounds if b.lhs.is_Symbol and b.rhs == 1]
    tables = model.assuming(b for b in bounds if str(b.lhs) not in fractions).tables
    assume = dict(tables["assume"])
    positive = [name for name in fractions if model.signs[name] is Sign.POSITIVE]
    for key, names in (("fractions", fractions), ("positive", positive)):
        assume[key] = list(dict.fromkeys([*assume.get(key, []), *names]))
    note = "The bounds under [assume] include those without which an inflow can be negative."
    stated = {key: entries for key, entries in assume.items() if entries}
    return Model(**(tables | {"assume": stated}), path=model.path, notes=[*model.notes, note])
