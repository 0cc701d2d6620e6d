"""Any readable model as a model file."""

from __future__ import annotations

import os

from symstab.api import Source, model_of
from symstab.formats.writing import model_file
from symstab.render import files


def convert(source: Source, output: str | os.PathLike[str] | None = None) -> str:
    """The text of a model file that `load` reads as an equal model. It is also written to `output`, if given.

    Comments at the top say how the source was read.

    >>> import symstab
    >>> print(convert(symstab.Model({"x": "r*x*(1 - x/K)"})))
    format = 1
    <BLANKLINE>
    [equations]
    x = "r*x*(1 - x/K)"
    <BLANKLINE>
    """
    model = model_of(source)
    text = model_file(model)
    if output is not None:
        files.write(output, text, inputs=[model.path])
    return text
