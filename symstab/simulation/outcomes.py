"""Quantities whose uncertainty is studied, as functions of many parameter sets.

A quantity is a formula in the parameters, in the states at an equilibrium, in `R0` and `abscissa`, and in
summaries of a simulation such as `peak(I)`. Where it has no value, it is NaN.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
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
from symstab.simulation.batch.naming import OTHER
from symstab.simulation.batch.stability import EquilibriumBatch, Status
from symstab.simulation.batch.survey import Survey, admissibility
from symstab.simulation.compiled import Compiled, Floats, Mask
from symstab.simulation.eigenvalues import eigenvalues
from symstab.simulation.field import field_of, floats, time_of
from symstab.simulation.integration import TOLERANCE, integrate
from symstab.simulation.plan import BASELINE, Plan, changes_of

R0 = sp.Symbol("(R0)")
ABSCISSA = sp.Symbol("(abscissa)")
POINTS = 401
MAX_STEPS = 50_000


def _summit(t: Floats, u: Floats) -> tuple[float, float]:
    """The time and value of the maximum, from the parabola through the highest point and its neighbours."""
    if np.isnan(u).any():
        return np.nan, np.nan
    k = int(u.argmax())
    if k in (0, len(u) - 1):
        return t[k], u[k]
    left = (u[k] - u[k - 1]) / (t[k] - t[k - 1])
    right = (u[k + 1] - u[k]) / (t[k + 1] - t[k])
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
        used = set(parser.names_in(text)) - {*model.signs, *model.definitions}
        special = {name: symbol for name, symbol in (("R0", R0), ("abscissa", ABSCISSA)) if name in used}
        if "R0" in special:
            _need_r0(model)
        wider = model
        if special:  # A model with two more states that never change knows the two names.
            tables = {key: table for key, table in model.tables.items() if key != "equations"}
            wider = Model(model.tables["equations"] | dict.fromkeys(special, "0"), **tables)
        parsed = comparison.parse(wider, text, more=dict.fromkeys(SUMMARIES, 1))
        parsed = parsed.xreplace({sp.Symbol(name): symbol for name, symbol in special.items()})
        if any(call.args[0].has(AppliedUndef, R0, ABSCISSA) for call in parsed.atoms(AppliedUndef)):
            raise InputError("a summary such as final(...) takes a formula in states, parameters and time only.")
        outer = _outside_summaries(parsed)
        if comparison.compares(outer) or outer.has(time_of(model)):
            raise InputError("time, old(...) and change(...) belong inside a summary, as in final(change(x)).")
        return parsed


def _need_r0(model: Model) -> None:
    if not model.infected:
        raise InputError('R0 needs the infected states. Add [epidemic] with infected = ["I"].')
    try:
        _sole_formula(model)
    except Unfinished as reason:
        raise InputError(f"{reason}.") from None


def _outside_summaries(quantity: sp.Expr) -> sp.Expr:
    return quantity.xreplace({call: sp.Dummy() for call in quantity.atoms(AppliedUndef)})


def needs_equilibrium(model: Model, quantity: sp.Expr) -> bool:
    return bool(_outside_summaries(quantity).has(*model.states, ABSCISSA))


def summaries_in(quantities: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The calls such as `peak(I)`."""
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
        if self.survey and self.at is not None:
            names = [name for name in self.survey.namer.names if name != OTHER]
            if self.at not in names:
                raise InputError(f'there is no equilibrium "{self.at}".{suggestion(self.at, names)}', self.model.origin)

    def evaluate(self, sample: Floats) -> Floats:
        """From a row for each varied parameter to a row for each quantity."""
        model = self.model
        calls = summaries_in(self.quantities)
        parameters = np.repeat(np.array(floats(model))[:, None], sample.shape[1], axis=1)
        parameters[[model.parameters.index(p) for p in self.varied]] = sample
        admissible = admissibility(model, self.varied)(sample)[0]
        with np.errstate(all="ignore"):
            at_rest = self._at_rest(sample, parameters)
            summaries = self._simulated(calls, parameters, admissible) if calls else np.empty((0, sample.shape[1]))
        stand_ins = {call: sp.Symbol(f"({k})") for k, call in enumerate(calls)}
        formulas = [quantity.xreplace(stand_ins) for quantity in self.quantities]
        symbols = (*model.states, ABSCISSA, R0, *model.parameters, *stand_ins.values())
        inputs = np.vstack([at_rest, parameters, summaries])
        values = Compiled(formulas, symbols).over(inputs)
        for row, formula in zip(values, formulas, strict=True):  # An `ifelse` would take a missing value for "no".
            used = inputs[[formula.has(symbol) for symbol in symbols]]
            row[np.isnan(used).any(axis=0)] = np.nan
        return np.where(admissible & np.isfinite(values), values, np.nan)

    def _at_rest(self, sample: Floats, parameters: Floats) -> Floats:
        """Rows for the states at the equilibrium, for its abscissa, and for R0."""
        rows = np.full((len(self.model.states) + 2, sample.shape[1]), np.nan)
        if self.survey is None:
            return rows
        found = self.survey.solve(sample)[0]
        system = self.survey.system
        if self.at is None:
            chosen = _sole(found, found.status == Status.STABLE)
        else:
            chosen = _sole(found, self.survey.names(found, sample) == self.survey.namer.names.index(self.at))
        rows[:-2, chosen.owners] = chosen.points
        if any(q.has(ABSCISSA) for q in self.quantities):
            rows[-2, chosen.owners] = self._abscissa(system, system.states, chosen, sample)
        if any(q.has(R0) for q in self.quantities):
            rows[-1] = self._r0(self._disease_free(system, found, sample, parameters), parameters)
        return rows

    def _abscissa(self, system: System, states: Sequence[sp.Symbol], found: EquilibriumBatch, sample: Floats) -> Floats:
        """The largest real part of an eigenvalue of the Jacobian's block for these states."""
        kept = [system.states.index(x) for x in states]
        entries = Compiled(list(system.jacobian.extract(kept, kept)), (*self.model.states, *self.varied))
        values = entries.over(np.vstack([found.points, sample[:, found.owners]]))
        matrices = values.T.reshape(len(found.owners), len(kept), len(kept))
        return eigenvalues(matrices).real.max(axis=1, initial=-np.inf)

    def _disease_free(self, system: System, found: EquilibriumBatch, sample: Floats, parameters: Floats) -> Floats:
        """The disease-free state that the analysis would choose at each parameter set: see `epidemic.disease_free`.

        Of several, one with hosts comes first, then one that is stable without the disease, then the fullest.
        """
        model = self.model
        formulas = _sole_formula(model)
        if formulas is not None:
            points = Compiled(formulas, model.parameters).over(parameters)
            nonnegative = [model.signs[x].strict is Sign.POSITIVE for x in model.states]
            return np.where((points[nonnegative] >= 0).all(axis=0), points, np.nan)
        infected = found.points[[x in model.infected for x in model.states]]
        free = found.only((infected == 0).all(axis=0))
        split = Split.of(model)
        patterns, which = np.unique(free.points == 0, axis=1, return_inverse=True)
        has_hosts = np.array([split.has_hosts(compress(model.states, zero)) for zero in patterns.T], dtype=bool)
        healthy = [x for x in system.states if x not in model.infected]
        is_stable = self._abscissa(system, healthy, free, sample) < 0
        rank = (2 * has_hosts[which.ravel()] + is_stable) * len(model.states) + np.count_nonzero(free.points, axis=0)
        highest = np.zeros(sample.shape[1], dtype=int)
        np.maximum.at(highest, free.owners, rank)
        chosen = _sole(free, rank == highest[free.owners])
        points = np.full((len(model.states), sample.shape[1]), np.nan)
        points[:, chosen.owners] = chosen.points
        return points

    def _r0(self, points: Floats, parameters: Floats) -> Floats:
        """The spectral radius of the next-generation matrix (van den Driessche and Watmough, 2002)."""
        model = self.model
        size = len(model.infected)

        def stacked(matrix: sp.Matrix) -> Floats:
            entries = Compiled(list(matrix), (*model.states, *model.parameters)).over([*points, *parameters])
            return entries.T.reshape(-1, size, size)

        new, transfers = map(stacked, Split.of(model).jacobians())
        usable = np.isfinite(points).all(axis=0) & np.isfinite(np.linalg.slogdet(transfers)[1])
        transfers[~usable] = np.eye(size)
        next_generation = np.linalg.solve(transfers, new).astype(float)
        return np.where(usable, np.abs(eigenvalues(next_generation)).max(axis=1), np.nan)

    def _simulated(self, calls: Sequence[sp.Expr], parameters: Floats, admissible: Mask) -> Floats:
        """A row for each summary. It is NaN where a start has the wrong sign, or a run ends early."""
        assert self.plan is not None and self.plan.t_end is not None
        field = field_of(self.model)
        compared = any(map(comparison.compares, calls))
        settings = [self._setting(self.scenario, parameters)]
        symbols = list(field.symbols)
        if compared:
            settings.append(self._setting(self.baseline, parameters))
            symbols += map(comparison.old, field.symbols[1:])
        arguments = Compiled([call.args[0] for call in calls], symbols)
        only_final = all(call.name == "final" for call in calls)
        run = partial(
            integrate,
            field,
            times=np.linspace(self.plan.t0, self.plan.t_end, 2 if only_final else POINTS),
            # A change is a difference of two runs, which must also share their times.
            tolerance=TOLERANCE if compared else 100 * TOLERANCE,
            every_step=not (only_final or compared),
            max_steps=MAX_STEPS,
        )
        results = np.full((len(calls), parameters.shape[1]), np.nan)
        for k in np.flatnonzero(admissible):
            if not all((starts[:, k] * field.side >= 0).all() for starts, _ in settings):
                continue
            paths = [run(values[:, k].tolist(), starts[:, k].tolist()) for starts, values in settings]
            if any(path.end for path in paths):
                continue
            times = paths[0].times
            columns = [times]
            for path, (_, values) in zip(paths, settings, strict=True):
                columns += [*path.values.T, *values[:, k]]
            series = arguments.over(columns)
            results[:, k] = [SUMMARIES[call.name](times, u) for call, u in zip(calls, series, strict=True)]
        return results

    def _setting(self, scenario: str | Mapping[str, str], parameters: Floats) -> tuple[Floats, Floats]:
        """Rows for the start, and rows for the parameters, after a scenario's changes."""
        assert self.plan is not None
        model = self.model
        changes = {sp.Symbol(name): model.expression(text) for name, text in changes_of(model, scenario).items()}
        values = {p: changes.get(p, p) for p in model.parameters}
        given = self.plan.starts[0]
        initial = model.with_values(given).initial
        start = []
        for x in model.states:
            is_changed = x in changes and x.name not in given
            start.append(changes[x] if is_changed else initial[x].xreplace(values))
        rows = Compiled([*start, *values.values()], model.parameters).over(parameters)
        return rows[: len(start)], rows[len(start) :]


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


def _sole(found: EquilibriumBatch, wanted: Mask) -> EquilibriumBatch:
    """The wanted equilibria of those parameter sets that have exactly one."""
    counts = np.bincount(found.owners[wanted], minlength=len(found.doubtful))
    has_one = (counts == 1) & ~found.doubtful
    return found.only(wanted & has_one[found.owners])
