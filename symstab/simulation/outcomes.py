"""Quantities whose uncertainty is studied, as functions of many parameter sets.

A quantity is a formula in the parameters, in the states at an equilibrium, in `R0` and `abscissa`, and in
summaries of a simulation such as `peak(I)`. Where it has no value, it is NaN.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symstab.algebra.domain import Sign
from symstab.epidemic.disease_free import as_formulas, state_of
from symstab.epidemic.infections import Split
from symstab.epidemic.reproduction import matrices_at
from symstab.equilibria.laws import system_of
from symstab.equilibria.system import System
from symstab.errors import InputError, Unfinished, located, suggestion
from symstab.model import parser
from symstab.model.model import Model
from symstab.model.names import ByName
from symstab.simulation import comparison
from symstab.simulation.batch.enclosures import Mask
from symstab.simulation.batch.stability import Found, Status
from symstab.simulation.batch.survey import Survey, admissibility
from symstab.simulation.compiled import Compiled, Floats
from symstab.simulation.field import field_of, floats, time_of
from symstab.simulation.plan import BASELINE, Plan, changes_of
from symstab.simulation.trajectory import TOLERANCE, integrate

R0, ABSCISSA = sp.Symbol("(R0)"), sp.Symbol("(abscissa)")
POINTS = 401
MAX_STEPS = 50_000


def _summit(t: Floats, u: Floats) -> tuple[float, float]:
    """The time and value of the maximum, from the parabola through the highest point and its neighbours."""
    if np.isnan(u).any():
        return np.nan, np.nan
    if (k := int(u.argmax())) in (0, len(u) - 1):
        return t[k], u[k]
    left, right = (u[k] - u[k - 1]) / (t[k] - t[k - 1]), (u[k + 1] - u[k]) / (t[k + 1] - t[k])
    bend = (right - left) / (t[k + 1] - t[k - 1])
    slope = left + bend * (t[k] - t[k - 1])
    return t[k] - slope / (2 * bend), u[k] - slope**2 / (4 * bend)


SUMMARIES: dict[str, Callable[[Floats, Floats], float]] = {
    "final": lambda t, u: u[-1],
    "peak": lambda t, u: _summit(t, u)[1],
    "peak_time": lambda t, u: _summit(t, u)[0],
    "trough": lambda t, u: -_summit(t, -u)[1],
    "mean": lambda t, u: float(np.trapezoid(u, t) / (t[-1] - t[0])),
}


def quantity_of(model: Model, text: str) -> sp.Expr:
    """Parse a quantity. The model's own names win over `R0` and `abscissa`."""
    with located(f'quantity "{text}"'):
        own = {*model.signs, *model.definitions}
        special = {
            s: name for s, name in ((R0, "R0"), (ABSCISSA, "abscissa")) if name in set(parser.names_in(text)) - own
        }
        if R0 in special and not model.infected:
            raise InputError('R0 needs the infected states. Add [epidemic] with infected = ["I"].')
        if R0 in special:
            try:
                _sole_formula(model)
            except Unfinished as reason:
                raise InputError(f"{reason}.") from None
        # A model with two more states that never change knows the two names.
        tables = {key: table for key, table in model.tables.items() if key != "equations"}
        wider = Model(model.tables["equations"] | dict.fromkeys(special.values(), "0"), **tables) if special else model
        parsed = comparison.parse(wider, text, more=dict.fromkeys(SUMMARIES, 1))
        parsed = parsed.xreplace({sp.Symbol(name): symbol for symbol, name in special.items()})
        calls = parsed.atoms(AppliedUndef)
        if any(call.args[0].has(AppliedUndef, R0, ABSCISSA) for call in calls):
            raise InputError("a summary such as final(...) takes a formula in states, parameters and time only.")
        outer = parsed.xreplace({call: sp.Dummy() for call in calls})
        if comparison.compares(outer) or outer.has(time_of(model)):
            raise InputError("time, old(...) and change(...) belong inside a summary, as in final(change(x)).")
        return parsed


def needs_equilibrium(model: Model, quantity: sp.Expr) -> bool:
    return quantity.xreplace({call: sp.Dummy() for call in quantity.atoms(AppliedUndef)}).has(*model.states, ABSCISSA)


def summaries_in(quantities: Sequence[sp.Expr]) -> list[sp.Expr]:
    return sorted({call for q in quantities for call in q.atoms(AppliedUndef)}, key=sp.default_sort_key)


@dataclass(frozen=True)
class Outcomes:
    """`at` names the equilibrium; None takes the stable one. `plan` and `scenario` are for the summaries."""

    model: Model
    varied: tuple[sp.Symbol, ...]
    quantities: tuple[sp.Expr, ...]
    survey: Survey | None = None
    at: str | None = None
    plan: Plan | None = None
    scenario: str | Mapping[str, str] = BASELINE
    baseline: str = BASELINE

    def __post_init__(self) -> None:
        if self.survey and self.at is not None and self.at not in (names := self.survey.namer.names[:-1]):
            raise InputError(f'there is no equilibrium "{self.at}".{suggestion(self.at, names)}', self.model.origin)

    def evaluate(self, sample: Floats) -> Floats:
        """From a row for each varied parameter to a row for each quantity."""
        model, calls = self.model, summaries_in(self.quantities)
        parameters = np.repeat(np.array(floats(model))[:, None], sample.shape[1], axis=1)
        parameters[[model.parameters.index(p) for p in self.varied]] = sample
        admissible = admissibility(model, self.varied)(sample)[0]
        with np.errstate(all="ignore"):
            rest = self._at_rest(sample, parameters)
            summaries = self._simulated(calls, parameters, admissible) if calls else np.empty((0, sample.shape[1]))
        names = [sp.Symbol(f"({k})") for k in range(len(calls))]
        formulas = [q.xreplace(dict(zip(calls, names, strict=True))) for q in self.quantities]
        compiled = Compiled(formulas, (*model.states, ABSCISSA, R0, *model.parameters, *names))
        inputs = np.vstack([rest, parameters, summaries])
        values = compiled.over(inputs)
        for row, formula in zip(values, formulas, strict=True):  # An `ifelse` would take a missing value for "no".
            row[np.isnan(inputs[[formula.has(s) for s in compiled.symbols]]).any(axis=0)] = np.nan
        return np.where(admissible & np.isfinite(values), values, np.nan)

    def _at_rest(self, sample: Floats, parameters: Floats) -> Floats:
        """Rows for the states at the equilibrium, for its abscissa, and for R0."""
        rows = np.full((len(self.model.states) + 2, sample.shape[1]), np.nan)
        if self.survey is None:
            return rows
        found, system = self.survey.solve(sample)[0], self.survey.system
        if self.at is None:
            chosen = _sole(found, found.status == Status.STABLE)
        else:
            chosen = _sole(found, self.survey.names(found, sample) == self.survey.namer.names.index(self.at))
        rows[:-2, chosen.whose] = chosen.points
        if any(q.has(ABSCISSA) for q in self.quantities):
            rows[-2, chosen.whose] = self._abscissa(system, system.states, chosen, sample)
        if any(q.has(R0) for q in self.quantities):
            rows[-1] = self._r0(self._disease_free(system, found, sample, parameters), parameters)
        return rows

    def _abscissa(self, system: System, states: Sequence[sp.Symbol], found: Found, sample: Floats) -> Floats:
        """The largest real part of an eigenvalue of the Jacobian's block for these states."""
        kept = [system.states.index(x) for x in states]
        entries = Compiled(list(system.jacobian.extract(kept, kept)), (*self.model.states, *self.varied))
        values = entries.over(np.vstack([found.points, sample[:, found.whose]]))
        return _spectra(values.T.reshape(len(found.whose), len(kept), len(kept))).real.max(axis=1, initial=-np.inf)

    def _disease_free(self, system: System, found: Found, sample: Floats, parameters: Floats) -> Floats:
        """The disease-free state that the analysis would choose at each parameter set: see `analysis.disease_free`."""
        model = self.model
        split = Split.of(model)
        formulas = _sole_formula(model)
        if formulas is not None:
            points = Compiled(formulas, model.parameters).over(parameters)
            nonnegative = [model.signs[x].strict is Sign.POSITIVE for x in model.states]
            return np.where((points[nonnegative] >= 0).all(axis=0), points, np.nan)
        free = found.only(np.count_nonzero(found.points[[x in model.infected for x in model.states]], axis=0) == 0)
        patterns, which = np.unique(free.points == 0, axis=1, return_inverse=True)
        has_hosts = np.array([split.has_hosts(compress(model.states, zero)) for zero in patterns.T], dtype=bool)
        healthy = [x for x in system.states if x not in model.infected]
        is_stable = self._abscissa(system, healthy, free, sample) < 0
        rank = (2 * has_hosts[which.ravel()] + is_stable) * len(model.states) + np.count_nonzero(free.points, axis=0)
        highest = np.zeros(sample.shape[1], dtype=int)
        np.maximum.at(highest, free.whose, rank)
        chosen = _sole(free, rank == highest[free.whose])
        points = np.full((len(model.states), sample.shape[1]), np.nan)
        points[:, chosen.whose] = chosen.points
        return points

    def _r0(self, points: Floats, parameters: Floats) -> Floats:
        """The spectral radius of the next-generation matrix (van den Driessche and Watmough, 2002)."""
        model, size = self.model, len(self.model.infected)
        new, transfers = (
            Compiled(list(m), (*model.states, *model.parameters)).over([*points, *parameters]).T.reshape(-1, size, size)
            for m in Split.of(model).jacobians()
        )
        usable = np.isfinite(points).all(axis=0) & (np.abs(np.linalg.slogdet(transfers)[1]) < np.inf)
        transfers[~usable] = np.eye(size)
        return np.where(usable, np.abs(_spectra(np.linalg.solve(transfers, new).astype(float))).max(axis=1), np.nan)

    def _simulated(self, calls: Sequence[sp.Expr], parameters: Floats, admissible: Mask) -> Floats:
        assert self.plan is not None and self.plan.t_end is not None
        model, field, compared = self.model, field_of(self.model), any(map(comparison.compares, calls))
        settings = [self._setting(which, parameters) for which in [self.scenario, self.baseline][: 1 + compared]]
        at_end = all(call.name == "final" for call in calls)
        grid = np.linspace(self.plan.t0, self.plan.t_end, 2 if at_end else POINTS)
        inner = Compiled(
            [c.args[0] for c in calls], (*field.symbols, *map(comparison.old, field.symbols[1:] * compared))
        )
        results, size = np.full((len(calls), parameters.shape[1]), np.nan), len(model.states)
        for k in np.flatnonzero(admissible):
            runs = [
                integrate(
                    field,
                    *(setting[size:, k].tolist(), setting[:size, k], grid),
                    tolerance=TOLERANCE if compared else 100 * TOLERANCE,
                    every_step=not (at_end or compared),
                    max_steps=MAX_STEPS,
                )
                for setting in settings
                if (setting[:size, k] * field.side >= 0).all()
            ]
            if len(runs) == len(settings) and not any(run.end for run in runs):
                columns = [row for run, s in zip(runs, settings, strict=True) for row in (*run.values.T, *s[size:, k])]
                series = inner.over([runs[0].times, *columns])
                results[:, k] = [SUMMARIES[c.name](runs[0].times, u) for c, u in zip(calls, series, strict=True)]
        return results

    def _setting(self, scenario: str | Mapping[str, str], parameters: Floats) -> Floats:
        """Rows for the start and for the parameters, after a scenario's changes."""
        assert self.plan is not None
        model = self.model
        changes = {sp.Symbol(name): model.expression(text) for name, text in changes_of(model, scenario).items()}
        initial = model.with_values(self.plan.starts[0]).initial
        new = {p: changes.get(p, p) for p in model.parameters}
        own = self.plan.starts[0]
        start = [changes[x] if x in changes and x.name not in own else initial[x].xreplace(new) for x in model.states]
        return Compiled([*start, *new.values()], model.parameters).over(parameters)


@lru_cache(maxsize=8)
def _sole_formula(model: Model) -> list[sp.Expr] | None:
    """The disease-free state, if the model has one only and that is a formula in the parameters."""
    split = Split.of(model)
    free = as_formulas(model, system_of(model), split, ByName())
    if len(free.formulas) != 1 or not free.complete or free.equilibrium.roots:
        return None
    state = state_of(free.equilibrium).by_symbol()
    unvalued = [p for p in free.healthy.system.parameters if p not in model.parameters]
    if any(matrix.has(*unvalued) for matrix in matrices_at(split, state, free.healthy.system)):
        return None
    return [state[x].xreplace(dict.fromkeys(unvalued, sp.S.One)) for x in model.states]


def _sole(found: Found, wanted: Mask) -> Found:
    """The wanted equilibria of those parameter sets that have exactly one."""
    counts = np.bincount(found.whose[wanted], minlength=len(found.doubtful))
    return found.only(wanted & ((counts == 1) & ~found.doubtful)[found.whose])


def _spectra(matrices: Floats) -> np.typing.NDArray[np.complex128]:
    finite = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    return np.where(finite[:, None], np.linalg.eigvals(np.where(finite[:, None, None], matrices, 0.0)), np.nan)
