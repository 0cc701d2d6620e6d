"""A report: all that was found about a model, and the order in which it is told."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

from symstab.claims.verification import Verification
from symstab.equilibria.statics import Statics
from symstab.errors import is_fault
from symstab.render import files, html, json, latex, outline, pdf, pictures, salvage
from symstab.render.document import Block, Code, Document, Paragraph, Section, Strong
from symstab.render.files import PathLike
from symstab.render.json_flow import flow_data
from symstab.render.json_verdicts import verification_data
from symstab.render.sections import (
    equilibria,
    linearization,
    lyapunov,
    numbers,
    regions,
    reproduction,
    statics,
    summary,
    verdicts,
)
from symstab.render.sections import model as model_section
from symstab.render.sections.formulas import Formulas
from symstab.runtime.display import Displayed
from symstab.theory.analysis import Analysis
from symstab.theory.theorems import FlowResults

T = TypeVar("T")

SUFFIXES = (".tex", ".html", ".pdf")


@dataclass(frozen=True)
class Study:
    """What was found about a model, or about one of its cases."""

    analysis: Analysis
    """The equilibria, their local stability and R0."""
    flow: FlowResults | None = None
    """What is proved of the solutions; None if that was not studied, or not finished."""
    numbers_only: bool = False
    """Whether this is a case that differs from the model in nothing but its numbers."""
    statics: tuple[Statics, ...] = ()
    """How the stable equilibria respond to the parameters, at the numbers."""


def _derivation(study: Study, general: Study | None, faults: list[str]) -> Iterator[Block]:
    """The sections between the model and the claims. A new one is a line here."""
    analysis, flow = study.analysis, study.flow
    general_flow = general.flow if general else None
    formulas = Formulas(analysis)
    parts: dict[str, Callable[[], Iterable[Block]]] = {
        "the regions": lambda: regions.sections(flow) if flow else (),
        "the reproduction number": lambda: reproduction.sections(formulas),
        "the equilibria": lambda: equilibria.sections(formulas),
        "the local stability": lambda: linearization.sections(formulas),
        "the global stability": lambda: lyapunov.sections(flow, general_flow) if flow else (),
        "the numbers": lambda: numbers.sections(analysis),
        "the comparative statics": lambda: statics.sections(study.statics),
    }
    for what, build in parts.items():
        yield from salvage.built(what, build, faults)


@dataclass(frozen=True, repr=False)
class Report(Displayed):
    """The whole derivation, ready to be written in any format. `symstab.report` makes one.

    Example:
        >>> import symstab
        >>> report = symstab.report(symstab.Model({"x": "r*x*(1 - x/K)"}, name="Logistic growth"))
        >>> report.analysis.symbolic["E*"].point["x"]
        K
        >>> report.data()["states"]
        ['x']
        >>> report.html().splitlines()[0]
        '<!DOCTYPE html>'
    """

    study: Study
    """What was found about the model itself."""
    cases: tuple[Study, ...] = ()
    """The same for each of its cases, in the order of the file."""
    verification: Verification | None = None
    """The verdicts on its claims; None if it has none."""
    figures: tuple[Block, ...] = ()
    """The section with the figures and the scenarios, if there is one."""
    unfinished: tuple[str, ...] = ()
    """Each step that gave up, with the reason."""
    ran_out: bool = False
    """Whether the time or the memory ran out, so that another run may give more."""
    files: tuple[Path, ...] = ()
    """The outputs that `symstab.report` wrote."""
    faults: list[str] = field(default_factory=list, compare=False)
    """The steps on which symstab crashed or failed a check. Writing the report may add to them."""

    @property
    def analysis(self) -> Analysis:
        """The model's own analysis, as `symstab.analyze` gives it."""
        return self.study.analysis

    @cached_property
    def document(self) -> Document:
        """What the report says, apart from any format."""
        model = self.analysis.model
        studies = (self.study, *self.cases)
        findings = salvage.built("the summary", self._summary, self.faults)
        blocks: list[Block] = [Section("Summary", findings, "sec:summary")]
        blocks += model_section.sections(model, self.analysis.system, self.analysis.assumed)
        blocks += _derivation(self.study, None, self.faults)
        blocks += map(self._case, self.cases)
        if self.verification:
            derived = [(study.analysis, study.flow) for study in studies]
            _, claims = self._worded(partial(verdicts.sections, studies=derived))
            blocks += claims
        blocks += numbers.checks([study.analysis for study in studies], self.unfinished)
        blocks += self.figures
        title = model.name or "Stability analysis"
        if model.case:
            title += f": case {model.case}"
        others = [case.analysis.model for case in self.cases]
        return model_section.document_of(model, blocks, title, model.source, others)

    def latex(self, *, fragment: bool = False, name: str = "report") -> str:
        r"""The report as LaTeX.

        Args:
            fragment: Whether to leave out the preamble, so that a manuscript can `\input` it.
            name: The figures are read from the folder NAME-figures, which `save` writes.

        Returns:
            Source in ASCII, which pdflatex compiles with or without the figures.
        """
        return self._written(partial(latex.write, fragment=fragment, figures=_folder(name)))

    def html(self) -> str:
        """The report as a web page.

        Returns:
            One HTML file, with the formulas as MathML and the figures inside.
        """
        return self._written(html.write)

    def pdf(self) -> bytes:
        """The report, compiled by a TeX engine on the PATH.

        Returns:
            The content of a PDF file.

        Raises:
            InputError: If there is no engine, it lacks a package, or it does not finish.
        """
        beside = {f"{_folder('report')}/{name}": content for name, content in self._pictures.items()}
        return pdf.compiled(self.latex(), beside).pdf

    def data(self) -> dict[str, Any]:
        """The results as plain data.

        Returns:
            What `symstab report --json` prints: the keys of `symstab analyze --json`, and "flow", "cases" and "claims".
        """
        found = _data(self.study)
        found["cases"] = {case.analysis.model.case: _data(case) for case in self.cases}
        found["claims"] = []
        if self.verification:
            _, verified = self._worded(verification_data)
            found["claims"] = verified["claims"]
        return found | {"unfinished": list(self.unfinished), "ran_out": self.ran_out}

    def save(self, path: PathLike, *, fragment: bool = False) -> Path:
        """Write the report to a file. The figures of a .tex file go to a folder beside it.

        Args:
            path: A name that ends in .tex, .html or .pdf, which chooses the format.
            fragment: As for `latex`; the other formats ignore it.

        Returns:
            The path that was written.

        Raises:
            InputError: If the name has another ending, is the model's own file, or cannot be written; and as `pdf`.
        """
        inputs = [self.analysis.model.path]
        path = files.check(path, inputs, SUFFIXES)
        if path.suffix.lower() == ".html":
            return files.write(path, self.html(), inputs)
        if path.suffix.lower() == ".pdf":
            return files.write(path, self.pdf(), inputs)
        source = self.latex(fragment=fragment, name=path.stem)
        for name, content in self._pictures.items():
            folder = files.folder(path.parent / _folder(path.stem))
            files.write(folder / name, content, inputs)
        return files.write(path, source, inputs)

    def __repr__(self) -> str:
        titles = [block.title for block in self.document.blocks if isinstance(block, Section)]
        return f"<Report {self.document.title}: {len(titles)} sections>"

    @cached_property
    def _pictures(self) -> dict[str, bytes]:
        return pictures.for_latex(self.document)

    def _worded(self, write: Callable[[Verification], T]) -> tuple[Verification, T]:
        """The verdicts that can be written, and what `write` makes of them."""
        assert self.verification
        verification, written = salvage.worded(self.verification, write)
        self.faults.extend(f"writing {j.claim.place}: {j.finding.method}" for j in verification if j.verbatim)
        return verification, written

    def _written(self, write: Callable[[Document], str]) -> str:
        """Formulas are typeset only now. If that crashes, the claims and the blocks are tried one by one."""
        try:
            return write(self.document)
        except Exception as error:
            if not is_fault(error):
                raise
        document = self.document
        if self.verification:
            verification, _ = self._worded(lambda some: write(verdicts.document_of(some, verdicts.sections(some))))
            document = replace(self, verification=verification).document
        blocks = salvage.pruned(document.blocks, lambda block: write(replace(document, blocks=[block])), self.faults)
        return write(replace(document, blocks=blocks))

    def _summary(self) -> Iterable[Block]:
        yield from summary.blocks(self.analysis, self.study.flow)
        if self.cases:
            yield summary.of_cases([str(case.analysis.model.case) for case in self.cases])
        if self.verification:
            yield summary.of_claims(self.verification)
        if self.ran_out:
            more = [", so parts are marked as unfinished or undecided. A larger ", Code("--timeout"), " may give more."]
            yield Paragraph(Strong("The time or the memory ran out"), more)

    def _case(self, case: Study) -> Block:
        model = case.analysis.model
        assumed = None if case.analysis.assumed == self.analysis.assumed else case.analysis.assumed
        blocks = model_section.changes(self.analysis.model, model, case.analysis.system, assumed)
        if case.numbers_only:
            for section in numbers.sections(case.analysis):
                blocks += section.blocks
        else:
            blocks += [*summary.blocks(case.analysis, case.flow), *_derivation(case, self.study, self.faults)]
        named = f": {model.name}" if model.name != self.analysis.model.name else ""
        inside = outline.prefixed(blocks, f"{model.case}:")
        body, appendices = outline.separate_appendices(inside)
        appendices = [replace(a, title=[a.title, f" (case {model.case})"]) for a in appendices]
        return Section(f"Case {model.case}{named}", [*body, *appendices], f"case:{model.case}")


def _data(study: Study) -> dict[str, Any]:
    return json.analysis_data(study.analysis) | {"flow": study.flow and flow_data(study.flow)}


def _folder(name: str) -> str:
    """A name that TeX reads as it is."""
    return re.sub("[^A-Za-z0-9_-]", "-", name) + "-figures"
