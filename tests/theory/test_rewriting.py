"""How a model is written changes no number and no verdict, except as the rewriting says.

Every test model is rewritten in every way, and compared at its numbers. Its formulas and verdicts are compared under
one seeded rewriting, or under all with SYMSTAB_ALL_REWRITINGS=1.
"""

import math
import os
import random
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest
import sympy as sp

from symstab import Model, analyze, load, verify
from symstab.model import printer

FOLDER = Path(__file__).parents[1] / "models"
NAMES = sorted(str(path.relative_to(FOLDER).with_suffix("")) for path in FOLDER.rglob("*.toml"))
HALF = sp.Rational(1, 2)


@dataclass
class Rewritten:
    model: Model
    old: dict
    """Each old state and parameter in terms of the new ones."""
    speed: int = 1


def rebuilt(model, rates, old=None, initial=None, conditions=(), names=None):
    """A model with these rates. Its other tables are those of `model`, with the `old` formulas put in."""
    old, names = old or {}, names or {}
    symbols = {sp.Symbol(x.name): names.get(x, x) for x in (*model.states, *model.parameters)}
    assume = {"conditions": [*(condition.xreplace(old) for condition in model.conditions), *conditions]}
    for x, new in symbols.items():
        if new in rates or x in model.parameters:
            assume.setdefault(str(model.signs[x]), []).append(new.name)
    if initial is None:
        initial = {symbols[x]: start.xreplace(old) for x, start in model.initial.by_symbol().items()}
    tables = {"assume": assume, "initial": initial}
    if model.infected:
        new = {symbols[x]: term.xreplace(old) for x, term in model.new_infections.by_symbol().items()}
        tables["epidemic"] = {"infected": [symbols[x].name for x in model.infected]} | ({"new": new} if new else {})
    values = {symbols[p]: value for p, value in model.values.by_symbol().items()}
    return Model(rates, values, **tables)


def with_rates(model, change):
    return Rewritten(rebuilt(model, {x: change(rate) for x, rate in model.equations.by_symbol().items()}), {})


def inlined(model, _):
    return with_rates(model, lambda rate: rate) if model.definitions else None


def expanded(model, _):
    return with_rates(model, lambda rate: sp.expand(rate, denom=False, deep=False))


def factored(model, _):
    return with_rates(model, sp.factor_terms)


def reordered(model, chance):
    states = list(model.states[::-1]) if len(model.states) < 4 else chance.sample(model.states, len(model.states))
    return Rewritten(Model(**model.tables | {"equations": {x: model.tables["equations"][x.name] for x in states}}), {})


def renamed(model, chance):
    symbols = [*model.states, *model.parameters]
    names = {x: sp.Symbol(f"q{k}") for x, k in zip(symbols, chance.sample(range(99), len(symbols)), strict=True)}
    rates = {names[x]: rate.xreplace(names) for x, rate in model.equations.by_symbol().items()}
    return Rewritten(rebuilt(model, rates, names, names=names), names)


def state_rescaled(model, chance):
    """The new x is half the old one."""
    x = chance.choice([x for x in model.states if x not in model.new_infections])
    old = {x: 2 * x}
    rates = {y: rate.xreplace(old) * (HALF if y == x else 1) for y, rate in model.equations.by_symbol().items()}
    initial = {y: start * (HALF if y == x else 1) for y, start in model.initial.by_symbol().items()}
    return Rewritten(rebuilt(model, rates, old, initial), old)


def time_rescaled(model, _):
    faster = rebuilt(model, {x: 3 * rate for x, rate in model.equations.by_symbol().items()})
    if model.new_infections:
        new = {x: 3 * term for x, term in model.new_infections.items()}
        faster = Model(**faster.tables | {"epidemic": faster.tables["epidemic"] | {"new": new}})
    return Rewritten(faster, {}, speed=3)


def total_eliminated(model, chance):
    """If the sum of all states is conserved, one that is not infected becomes the rest of it."""
    rates = model.equations.by_symbol()
    if sp.simplify(sum(rates.values())) != 0 or len(model.initial) < len(rates):
        return None
    x = chance.choice([x for x in model.states if x not in model.infected])
    old = {x: sum(model.initial.values()) - sum(y for y in rates if y != x)}
    kept = {y: rate.xreplace(old) for y, rate in rates.items() if y != x}
    initial = {y: model.initial[y] for y in kept}
    return Rewritten(rebuilt(model, kept, old, initial, [old[x] >= 0]), old)


REWRITINGS = [inlined, expanded, factored, reordered, renamed, state_rescaled, time_rescaled, total_eliminated]


@cache
def original(name):
    return load(FOLDER / f"{name}.toml")


def rewritings_of(name):
    found = {rewrite.__name__: rewrite(original(name), random.Random(name)) for rewrite in REWRITINGS}
    return {how: rewritten for how, rewritten in found.items() if rewritten}


def numbers(rewritten, model):
    """What is found at the numbers, in the states and the time of `model`."""
    analysis = analyze(rewritten.model, only="numeric", timeout=math.inf)
    rows = []
    for e in analysis.numeric.equilibria:
        there = {**rewritten.model.values.by_symbol(), **e.point.by_symbol()}
        point = [float(x.xreplace(rewritten.old).xreplace(there)) for x in model.states]
        spectrum = [part / rewritten.speed for z in e.eigenvalues for part in (z.real, abs(z.imag))]
        rows.append((str(e.stability), str(e.kind), point + spectrum))
    rows.sort(key=lambda row: [float(f"{value:.6g}") + 0.0 for value in row[2]])
    return rows, len(analysis.numeric.continua), analysis.r0 and analysis.r0.value


@pytest.mark.parametrize("name", NAMES)
def test_the_numbers_stay(name):
    model = original(name)
    if model.time is not None:
        pytest.skip("it has no equilibria")
    rows, continua, r0 = numbers(Rewritten(model, {}), model)
    for how, rewritten in rewritings_of(name).items():
        new_rows, new_continua, new_r0 = numbers(rewritten, model)
        assert [row[:2] for row in new_rows] == [row[:2] for row in rows], how
        for new_row, row in zip(new_rows, rows, strict=True):
            assert new_row[2] == pytest.approx(row[2], rel=1e-7, abs=1e-9), how
        assert new_continua == continua, how
        assert new_r0 == pytest.approx(r0), how


def verdicts(rewritten, model, faces):
    """On the stability of the equilibria in each face, for all parameters."""
    claims = []
    for absent in faces:
        signs = [(sp.Eq if x in absent else sp.Ne)(x.xreplace(rewritten.old), 0) for x in model.states]
        claims += [{"at": printer.text(sp.And(*signs)), "is": word} for word in ("stable", "unstable")]
    judged = verify(Model(**rewritten.model.tables | {"claims": claims}), timeout=math.inf)
    return [str(judgement.verdict) for judgement in judged]


@pytest.mark.parametrize("name", NAMES)
def test_the_verdicts_stay(name):
    model = original(name)
    if model.time is not None:
        pytest.skip("it has no equilibria")
    points = [e.point for e in analyze(model, only="numeric", timeout=math.inf).numeric.equilibria]
    faces = list(dict.fromkeys(tuple(x for x in model.states if point[x] == 0) for point in points))
    # An interior equilibrium of a larger model takes too long.
    faces = [absent for absent in faces if len(model.states) - len(absent) <= 2][:2]
    rewritings = list(rewritings_of(name).items())
    if not os.environ.get("SYMSTAB_ALL_REWRITINGS"):
        rewritings = [random.Random(name).choice(rewritings)]
    expected = verdicts(Rewritten(model, {}), model, faces)
    for how, rewritten in rewritings:
        assert verdicts(rewritten, model, faces) == expected, how
