"""From text to libSBML's model. The XML is screened first, since libSBML expands entities and has no limits."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any
from xml.parsers import expat

from symstab.errors import InputError
from symstab.model.reading import check_state_count

MAX_NESTING = 150
MAX_ELEMENTS = 60_000
MAX_OPERANDS = 2000

_COSMETIC = {10308, 10309, *range(10401, 10405), *range(10801, 10805)}
"""libSBML's errors about SBO terms, annotations and notes, which do not change the mathematics."""


def library() -> Any:
    try:
        import libsbml
    except ImportError:
        raise InputError('reading SBML needs python-libsbml. Install it with: pip install "symstab[sbml]"') from None
    return libsbml


def document_of(text: str) -> Any:
    """The SBMLDocument, which must be kept for as long as its parts are used."""
    # The text is decoded already, so the encoding that it declares no longer holds.
    text = '<?xml version="1.0" encoding="UTF-8"?>' + re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text)
    _Screen().check(text)
    document = library().readSBMLFromString(text)
    for error in map(document.getError, range(document.getNumErrors())):
        if (error.isError() or error.isFatal()) and error.getErrorId() not in _COSMETIC:
            detail = " ".join(error.getMessage().strip().split("\n")[-1].split())[:300]
            raise InputError(f"not valid SBML: {error.getShortMessage()}. {detail}", f"line {error.getLine()}")
    if document.getModel() is None:
        raise InputError("the SBML file has no <model>.")
    return document


class _Screen:
    """Refuses XML that is not well formed, is not core SBML, or passes a limit."""

    def __init__(self) -> None:
        self.children = [0]
        """For the document and each open element, its operands so far."""
        self.counts = Counter[str]()

    def check(self, text: str) -> None:
        reader = expat.ParserCreate()
        reader.StartDoctypeDeclHandler = self._doctype
        reader.StartElementHandler = self._start
        reader.EndElementHandler = lambda _: self.children.pop()
        try:
            reader.Parse(text, True)
        except expat.ExpatError as error:
            advice = 'Nothing may stand before the first "<".' if len(self.children) == 1 else "Export it again."
            cause = f"not well-formed XML: {expat.ErrorString(error.code)}. {advice}"
            raise InputError(cause, f"line {error.lineno}") from None
        check_state_count(self.counts["free species"] - self.counts["assignmentRule"])

    def _doctype(self, *_: object) -> None:
        raise InputError("the file has a DOCTYPE. SBML needs none, and XML entities are not expanded. Remove it.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if len(self.children) == 1:
            _check_root(name, attributes)
        fixed = "true" in (attributes.get("constant"), attributes.get("boundaryCondition"))
        self.counts.update(["all", "free species" if name == "species" and not fixed else name])
        if name in ("apply", "ci", "cn", "csymbol", "piece", "piecewise"):
            self.children[-1] += 1
        self.children.append(0)
        for count, limit, what in (
            (len(self.children), MAX_NESTING, "levels of nesting"),
            (self.counts["all"], MAX_ELEMENTS, "elements"),
            (self.children[-2], MAX_OPERANDS, "operands of one operator"),
        ):
            if count > limit:
                raise InputError(f"the XML passes the limit of {limit} {what}.")


def _check_root(name: str, attributes: dict[str, str]) -> None:
    if name != "sbml":
        raise InputError(f"this XML is not SBML: it starts with <{name[:40]}>. Export the model as SBML.")
    for key, value in attributes.items():
        if key.endswith(":required") and value in ("true", "1"):
            package = key.partition(":")[0]
            raise InputError(f'the model needs the SBML package "{package}". Export it flattened, as core SBML.')
