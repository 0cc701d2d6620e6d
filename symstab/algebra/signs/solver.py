"""The last resort: z3's complete procedure for real arithmetic, within its count of work. It has no certificate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp
from flint import fmpz_poly

from symstab.algebra.real import RealAlgebraic, real_roots
from symstab.algebra.signs.facts import ANY, NEG, NONE, NONNEG, NONPOS, NONZERO, POS, ZERO, Fact, Formula

RESOURCES = 300_000
SECONDS = 4
"""The backstop, as z3 does not count the work inside its polynomial arithmetic."""

MAX_TERMS = 400
MAX_DEGREE = 24


def solve(formulas: Sequence[Formula], count: int) -> list[RealAlgebraic] | bool | None:
    """A value for each of `count` variables; False if there is none; None if z3 gives up."""
    facts = _facts(formulas)
    if sum(len(f.poly) for f in facts) > MAX_TERMS or any(f.poly.total_degree() > MAX_DEGREE for f in facts):
        return None
    import z3

    context = z3.Context()  # Its own, so that no earlier call changes the outcome.
    variables = [z3.Real(f"x{k}", context) for k in range(count)]
    solver = z3.Tactic("qfnra-nlsat", context).solver()
    solver.set(rlimit=RESOURCES, timeout=1000 * SECONDS)
    solver.add(*(_term(formula, variables, z3) for formula in formulas))
    try:
        outcome = solver.check()
    except z3.Z3Exception:
        return None
    if outcome != z3.sat:
        return False if outcome == z3.unsat else None
    return [_number(solver.model().eval(x, model_completion=True), z3) for x in variables]


def _facts(formulas: Sequence[Formula]) -> list[Fact]:
    """Those in disjunctions too."""
    found = []
    for formula in formulas:
        if isinstance(formula, Fact):
            found.append(formula)
        else:
            for option in formula.options:
                found += _facts(option)
    return found


def _term(formula: Formula, variables: list[Any], z3: Any) -> Any:
    context = variables[0].ctx
    if not isinstance(formula, Fact):
        options = [z3.And(*(_term(f, variables, z3) for f in option), context) for option in formula.options]
        return z3.Or(*options, context)
    terms = []
    for powers, c in formula.poly.terms():
        factors = [x for x, k in zip(variables, powers, strict=True) for _ in range(k)]
        terms.append(z3.Product(z3.RealVal(str(c), context), *factors))
    p = z3.Sum(z3.RealVal(0, context), *terms)
    constants = {ANY: z3.BoolVal(True, context), NONE: z3.BoolVal(False, context)}
    relations = {POS: p > 0, NEG: p < 0, ZERO: p == 0, NONNEG: p >= 0, NONPOS: p <= 0, NONZERO: p != 0}
    return (relations | constants)[formula.signs]


def _number(value: Any, z3: Any) -> RealAlgebraic:
    if z3.is_rational_value(value):
        return RealAlgebraic.of(sp.Rational(value.numerator_as_long(), value.denominator_as_long()))
    return real_roots(fmpz_poly([c.as_long() for c in value.poly()]))[value.index() - 1]
