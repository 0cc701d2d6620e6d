"""`symstab.report`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from symstab.api import Progress, Source, model_of
from symstab.claims.claim import Claim
from symstab.claims.judging import verify_model
from symstab.claims.reading import read_claims
from symstab.errors import located
from symstab.model.model import Model
from symstab.render import files, pdf, pictures, salvage
from symstab.render.document import Block
from symstab.render.notation import Notation
from symstab.render.report import SUFFIXES, Report, Study
from symstab.render.sections import figures
from symstab.runtime.budget import DEFAULT_GIGABYTES, DEFAULT_SECONDS, Budget
from symstab.simulation.figures import declared_figures
from symstab.theory.analysis import Analysis
from symstab.theory.theory import Theory


def report(
    model: Source,
    output: files.PathLike | Iterable[files.PathLike] = (),
    *,
    fragment: bool = False,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    progress: Progress = None,
) -> Report:
    r"""The whole derivation for a model and its cases, with its claims and figures, written to each `output`.

    Args:
        model: A `Model`, or the path of a model file.
        output: A path, or several, whose names end in .tex, .html or .pdf. By default no file is written.
        fragment: Whether LaTeX is to have no preamble, and so be fit to `\input`.
        timeout: The seconds for the computing, not the writing. With `math.inf` there is no limit.
        memory: The gigabytes that the worker process may use.
        progress: Called with the name of each step as it starts.

    Returns:
        A `Report`, which can be saved in further formats. Its `files` are those that were written, and its
        `unfinished` has the steps that gave up.

    Raises:
        InputError: If the model, a claim or a figure is malformed, or an output cannot be written.

    Example:
        >>> from symstab import Model
        >>> written = report(Model({"x": "r*x*(1 - x/K)"}, name="Logistic growth"))
        >>> r"\frac{dx}{dt} = rx\left( 1 - \frac{x}{K} \right)" in written.latex()
        True
    """
    model = model_of(model)
    outputs = [output] if isinstance(output, str | os.PathLike) else output
    paths = [files.check(path, [model.path], SUFFIXES) for path in outputs]
    if any(path.suffix.lower() == ".pdf" for path in paths):
        pdf.engine()
    result = _compute(model, Budget(timeout, memory, progress, keeps_going=True), [path.suffix for path in paths])
    for path in paths:
        if progress:
            progress(f"writing {path}")
        result.save(path, fragment=fragment)
    return replace(result, files=tuple(paths))


def _compute(model: Model, budget: Budget, suffixes: list[str]) -> Report:
    """The most important parts go first. Each has a share of the time that is left, so none starves the rest."""
    variants = [model.in_case(name) for name in model.cases]
    if "claims" in model.tables:
        budget.warm_up("symstab.claims.stability", beside=True)
    claims = _check_input(model, variants, budget)
    theory = Theory(model)
    with budget.beside(lambda own: verify_model(theory, own, claims) if claims else None) as verdicts:
        with theory.lock:
            with budget.part(0.6) as share:
                analysis = theory.analysis(share)
            with budget.part(0.5) as share:
                study = _study(theory, share)
            cases = []
            for k, variant in enumerate(variants):
                with budget.part(1.5 / (len(variants) - k + 1)) as share:
                    cases.append(_case(theory.of(variant), analysis, share))
        shown = _figures(analysis, budget, suffixes)  # The claims may still be under way.
        verification = verdicts()
    unfinished = tuple(dict.fromkeys(budget.unfinished))
    return Report(study, tuple(cases), verification, shown, unfinished, budget.ran_out, faults=budget.faults)


def _figures(analysis: Analysis, budget: Budget, suffixes: list[str]) -> tuple[Block, ...]:
    """They are drawn now, so that one that cannot be drawn is left out of every format."""
    sections = salvage.built("the figures", partial(figures.sections, analysis, budget), budget.faults)
    return tuple(salvage.pruned(sections, lambda block: pictures.draw_ahead([block], suffixes), budget.faults))


def _check_input(model: Model, variants: list[Model], budget: Budget) -> Sequence[Claim]:
    """The claims. A mistake in the file is reported at once, not after the analysis."""
    for each in (model, *variants):
        with located(each.origin):
            Notation(each.tables.get("latex", {}))
    declared_figures(model)
    return read_claims(model, budget)


def _study(theory: Theory, budget: Budget) -> Study:
    statics = theory.statics(budget)
    return Study(theory.analysis(budget), theory.flow(budget), statics=statics)


def _case(theory: Theory, general: Analysis, budget: Budget) -> Study:
    before = len(budget.unfinished)
    with budget.part(0.7) as share:
        analysis = theory.analysis(share)
    is_alike = analysis.numeric and (analysis.system, analysis.symbolic) == (general.system, general.symbolic)
    study = Study(analysis, numbers_only=True) if is_alike else _study(theory, budget)
    budget.unfinished[before:] = [f"case {theory.model.case}, {step}" for step in budget.unfinished[before:]]
    return study
