"""The whole local analysis of a model, within one budget."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from sympy.logic.boolalg import Boolean

from symstab.epidemic.reproduction import ReproductionNumber
from symstab.epidemic.standing import standing_assumptions
from symstab.equilibria.formulas.closed_forms import find_equilibria
from symstab.equilibria.formulas.results import Equilibria
from symstab.equilibria.interior import is_thin
from symstab.equilibria.laws import system_at_values, system_of
from symstab.equilibria.system import System, notes_on, reserved_names, unreduced
from symstab.errors import Fault, InputError, OutOfBudget, SelfCheckError, Unfinished
from symstab.model.model import Model
from symstab.runtime.budget import Budget
from symstab.runtime.display import Displayed
from symstab.stability import at_numbers
from symstab.stability.at_numbers import NumericResult
from symstab.stability.at_numbers.labels import labelled
from symstab.theory.derivation import derive
from symstab.theory.epidemic import find_r0, with_direction
from symstab.theory.formula_checks import check_formulas
from symstab.theory.second_opinion import check_numbers, check_theorems

T = TypeVar("T")

THIN = (
    "The domain has no interior. The formulas speak of linear stability in the whole space, "
    "so an equilibrium that they call unstable may be stable within the domain."
)
REMEMBERED = 64
_memory: dict[Hashable, tuple[Any, list[str]]] = {}


@dataclass(frozen=True, repr=False)
class Analysis(Displayed):
    """Equilibria and their stability: `symbolic` has formulas, `numeric` has numbers.

    Example:
        >>> from symstab import Model, analyze
        >>> result = analyze(Model({"x": "r*x*(1 - x/K)"}, parameters={"r": 1, "K": 10}))
        >>> [e.name for e in result.symbolic], result.numeric["E*"].is_stable, result.unfinished
        (['E0', 'E*'], True, ())
    """

    model: Model
    """The model that was analyzed."""
    system: System
    """Its equations, without the states that conservation laws eliminate, and with the bounds of `assumed`."""
    symbolic: Equilibria | None
    """The equilibria as formulas, with conditions for existence and stability. None if that was not asked for."""
    numeric: NumericResult | None
    """The equilibria at the model's numbers. None if that was not asked for, or if the model has no numbers."""
    r0: ReproductionNumber | None = None
    """The basic reproduction number. None without `[epidemic]`, or if `unfinished` says why there is none."""
    checks: tuple[str, ...] = ()
    """The independent checks that the formulas passed."""
    unfinished: tuple[str, ...] = ()
    """Each step that gave up, with the reason."""
    notes: tuple[str, ...] = ()
    """How the model was read, and why a part is missing."""
    ran_out: bool = False
    """Whether the time or the memory ran out, so that another run may give more."""
    faults: tuple[str, ...] = ()
    """The steps on which symstab crashed or failed a check. No result rests on them."""
    assumed: tuple[Boolean, ...] = ()
    """Bounds such as p <= 1 that the file does not state, and without which solutions leave the domain."""

    def __repr__(self) -> str:
        parts = {"symbolic": self.symbolic, "numeric": self.numeric}
        shown = ", ".join(f"{name}: {part!r}" for name, part in parts.items() if part is not None)
        return f"<Analysis {shown}, not finished>" if self.unfinished else f"<Analysis {shown}>"


def analyze_model(model: Model, budget: Budget, only: str | None = None) -> Analysis:
    """Symbolic results are remembered, so a model that differs only in its numbers costs only the numeric part."""
    if only not in (None, "symbolic", "numeric"):
        raise InputError(f'only must be "symbolic" or "numeric", not {only!r}.')
    faults_before = len(budget.faults)
    before = len(budget.unfinished)
    whole = unreduced(model)
    form = (whole, model.initial, model.infected, reserved_names(model), tuple(model.equilibrium_names.items()))
    reduced = _once(form, budget, lambda b: b.attempt("conservation laws", system_of, model, share=0.3))
    system = reduced or whole
    missing = _why_no_numbers(model, system)
    if missing and only == "numeric":
        raise InputError(f"there is nothing to analyze at the numbers: {missing}.", model.origin)
    found = _once(("equilibria", form), budget, lambda b: _equilibria(model, system, b))
    # The equilibria get their names first, so that those mean the same in a claim, which assumes nothing more.
    assumed = budget.attempt("standing assumptions", standing_assumptions, model, share=0.1) or ()
    system, found = _assuming(assumed, system, found)
    numeric = None
    if only != "symbolic" and not missing:
        with budget.part(1.0 if only else 0.6) as share:
            there = system_at_values(model) if reduced else whole.substitute(model.values)
            start = {x: value.xreplace(model.values) for x, value in model.initial.by_symbol().items()}
            numeric = labelled(at_numbers.solve(there, share, start), model, there, found)
    r0 = find_r0(model, system, found, budget) if model.infected else None
    symbolic = None
    checks: tuple[str, ...] = ()
    if only != "numeric":
        key = ("derivation", form, assumed, r0 and (r0.equilibrium, r0.state, r0.threshold))
        symbolic = _once(key, budget, lambda b: derive(found, system, r0, reserved_names(model), b), share=0.85)
        if r0:
            r0 = budget.attempt("the bifurcation at R0 = 1", with_direction, r0, system, found, share=0.3) or r0
        symbolic, checks = _checked(model.assuming(assumed), system, symbolic, numeric, budget)
        if numeric:
            numeric = _tried_again(model, numeric, budget)
    notes = tuple(model.notes)
    if missing and not only:
        notes += (f"The analysis is symbolic only: {missing}.",)
    notes += tuple(notes_on(system))
    if not system.is_flat and budget.attempt("the interior of the domain", is_thin, system, share=0.1):
        notes += (THIN,)
    unfinished = tuple(budget.unfinished[before:])
    faults = tuple(budget.faults[faults_before:])
    return Analysis(model, system, symbolic, numeric, r0, checks, unfinished, notes, budget.ran_out, faults, assumed)


def _assuming(assumed: tuple[Boolean, ...], system: System, found: Equilibria) -> tuple[System, Equilibria]:
    if not assumed:
        return system, found
    equilibria = tuple(replace(e, hypotheses=e.hypotheses.given(*assumed)) for e in found)
    return replace(system, conditions=(*system.conditions, *assumed)), replace(found, equilibria=equilibria)


def _checked(
    model: Model, system: System, symbolic: Equilibria, numeric: NumericResult | None, budget: Budget
) -> tuple[Equilibria, tuple[str, ...]]:
    """The formulas with the checks that they passed. If they fail one, they are withheld."""
    step = "checking the formulas"
    try:
        return symbolic, budget.run(step, _check_twice, model, system, symbolic, numeric)
    except Unfinished as reason:
        budget.unfinished.append(f"{step}: {reason}")
        contradicted = isinstance(reason.__cause__, SelfCheckError)
        return (Equilibria(reason=str(reason)) if contradicted else symbolic), ()


def _check_twice(model: Model, system: System, found: Equilibria, numeric: NumericResult | None) -> tuple[str, ...]:
    passed = check_formulas(model, system, found, numeric)
    check_theorems(model, system, found)
    return passed


def _tried_again(model: Model, numeric: NumericResult, budget: Budget) -> NumericResult:
    """The equilibria at the numbers, unless the second opinion contradicts them."""
    step = "checking the equilibria at the numbers"
    try:
        budget.run(step, check_numbers, model, numeric)
    except Unfinished as reason:
        if isinstance(reason.__cause__, SelfCheckError):
            budget.unfinished.append(f"{step}: {reason}")
            return NumericResult((), reason=f"They are withheld: {reason}.")
    return numeric


def _once(key: Hashable, budget: Budget, work: Callable[[Budget], T], share: float = 1.0) -> T:
    """The result of `work`, remembered with what it left unfinished, unless the budget or a fault was the cause."""
    if key in _memory:
        remembered, unfinished = _memory[key]
        budget.unfinished += unfinished
        return remembered
    before = len(budget.unfinished)
    faults_before = len(budget.faults)
    with budget.part(share) as own:
        result = work(own)
    if not own.ran_out and len(budget.faults) == faults_before:
        _memory[key] = result, budget.unfinished[before:]
        if len(_memory) > REMEMBERED:
            del _memory[next(iter(_memory))]
    return result


def _equilibria(model: Model, system: System, budget: Budget) -> Equilibria:
    names = tuple(model.equilibrium_names.items())
    try:
        return budget.run("equilibria", find_equilibria, system, names, reserved_names(model), share=0.25)
    except Unfinished as reason:
        if isinstance(reason, OutOfBudget | Fault):
            budget.unfinished.append(f"symbolic equilibria: {reason}")
        return Equilibria(reason=str(reason))


def _why_no_numbers(model: Model, system: System) -> str:
    if model.functions:
        return "the model has unspecified functions"
    if not model.has_values:
        return "the parameters have no values"
    free = [str(law.expression) for law in system.laws if law.total in set(system.parameters) - set(model.parameters)]
    return f"[initial] does not fix the conserved total of {' and of '.join(free)}" if free else ""
