"""The Jacobian, in general and at an equilibrium, and the factors of its characteristic polynomial."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, permutations

import sympy as sp
from sympy.core.function import AppliedUndef

from symstab.algebra.domain import Sign
from symstab.algebra.elimination import manifest_sign
from symstab.algebra.grouping import additive_terms, grouped, leaves, tidy
from symstab.algebra.matrices import charpoly, diagonal_blocks
from symstab.algebra.rational import Ratio, Ring, coefficients, factors, is_rational
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import sign_of
from symstab.algebra.smoothness import is_differentiable
from symstab.equilibria.formulas.branches import at_zero, settled
from symstab.equilibria.formulas.naming import Names
from symstab.equilibria.formulas.results import Equilibrium, Factor
from symstab.equilibria.system import CONFINED, System
from symstab.errors import TooLarge, Unfinished
from symstab.model.functions import KINKED, derivative, switches
from symstab.model.names import ByName

SHORT_VALUE = 14
"""A boundary equilibrium whose coordinates have at most this many leaves is put into its Jacobian."""
MAX_DIRECT = 30_000
"""Past this estimate of its terms, a characteristic polynomial is written in named entries."""
MAX_DIRECT_TERMS = 220
MAX_NAMED_TERMS = 6000


def weight(expression: sp.Basic) -> int:
    """A rough bound on the number of terms that `expression` has when multiplied out."""
    if expression.is_Add:
        return sum(map(weight, expression.args))
    if expression.is_Mul:
        return math.prod(map(weight, expression.args))
    if expression.is_Pow and expression.exp.is_Integer:
        order = abs(int(expression.exp))
        return math.comb(weight(expression.base) + order - 1, order)
    return 1


@remembered(maxsize=4096)
def shortest(expression: sp.Expr) -> sp.Expr:
    """The shorter of: each term tidied by itself, and the whole as one fraction."""
    if not 1 < weight(expression) <= MAX_DIRECT:
        return expression
    apart = sp.Add(*map(tidy, sp.Add.make_args(expression)))
    return min([apart, tidy(apart)], key=lambda form: (leaves(form), form != 0))


def put(expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Substitute, but not inside an unspecified function, where a state means its equilibrium value anyway."""
    spared = {part: part for part in expression.atoms(AppliedUndef, sp.Derivative, sp.Subs)}
    return expression.xreplace({**spared, **values})


@remembered(maxsize=16)
def general_jacobian(system: System) -> sp.ImmutableMatrix:
    """The Jacobian, differentiated term by term."""
    terms, size = [additive_terms(rate) for rate in system.rates], len(system.states)
    entries = [shortest(sp.Add(*(derivative(term, x) for term in row))) for row in terms for x in system.states]
    return sp.ImmutableMatrix(size, size, entries)


def readable_jacobian(system: System, reserved: frozenset[sp.Symbol]) -> tuple[sp.ImmutableMatrix, ByName[sp.Expr]]:
    """The general Jacobian with names for the sums that it repeats, and their meanings."""
    names, matrix = Names(reserved), general_jacobian(system)
    return sp.ImmutableMatrix(*matrix.shape, names.without_repeats(list(matrix))), names.frozen()


def with_linearization(e: Equilibrium, system: System, names: Names) -> Equilibrium:
    """`e` with its Jacobian and the factors of its characteristic polynomial."""
    if system.is_confined:
        raise Unfinished(CONFINED)
    if any(rate.has(*KINKED) for rate in system.rates):
        raise Unfinished("the rates have kinks, so the linearization is found at the numbers only")
    if not system.is_rational and not has_derivative(system.rates, e, system):
        raise Unfinished("the rates may have no derivative there")
    size = len(system.states)
    rows = [[_entry(e, system, i, j) for j in range(size)] for i in range(size)]
    variable = next(sp.Symbol(name) for name in ("lambda", "z", "zeta", "xi", "lambda_0") if names.is_free(name))
    found = []
    for block in diagonal_blocks([[entry != 0 for entry in row] for row in rows]):
        for values in _polynomials(rows, block, e, names):
            if len(values) > 1 and not all(value.is_number for value in values):
                stem = names.family("aAbBcCdefghk")
                values = [names.define(f"{stem}_{k}", value) for k, value in enumerate(values, 1)]
            found.append(Factor(tuple(system.states[k] for k in block), (sp.S.One, *map(names.shortened, values))))
    entries = names.without_repeats([names.shortened(entry, 40) for row in rows for entry in row])
    jacobian = sp.ImmutableMatrix(size, size, entries)
    found.sort(key=lambda factor: len(factor.coefficients))
    return replace(e, jacobian=jacobian, factors=tuple(found), variable=variable, let=names.frozen())


def has_derivative(rates: Sequence[sp.Expr], e: Equilibrium, system: System) -> bool:
    """Whether, for generic parameters, no kink passes through `e` and no fractional power spoils the derivative."""

    def vanishes(part: sp.Expr) -> bool:
        there = at_zero(put(part, e.explicit.by_symbol()), (), system)
        return there in e.roots.values() or -there in e.roots.values() or _vanishes(there, e)

    def is_positive(part: sp.Expr) -> bool:
        return sign_of(part, system.admissible()) is Sign.POSITIVE

    ends = [f.args[0] ** 2 - 1 for rate in rates for f in rate.atoms(sp.asin, sp.acos)]
    on_kink = any(map(vanishes, [*switches(rates), *ends]))
    return not on_kink and all(is_differentiable(rate, vanishes, is_positive) for rate in rates)


def _plain_powers(value: sp.Expr, e: Equilibrium) -> sp.Expr:
    """x^(n - 1) as x^n/x where x is not zero, so that it cancels against the rates' own x^n."""
    found = {}
    for p in value.atoms(sp.Pow):
        whole, rest = p.exp.as_coeff_Add()
        if whole == -1 and rest and sign_of(p.base, e.hypotheses) is Sign.POSITIVE:
            found[p] = p.base**rest / p.base
    return value.xreplace(found)


def _entry(e: Equilibrium, system: System, i: int, j: int) -> sp.Expr:
    def on_face(value: sp.Expr) -> sp.Expr:
        value = put(value, dict.fromkeys(e.zero, sp.S.Zero)) if system.functions else at_zero(value, e.zero, system)
        if value.has(sp.nan, sp.zoo, sp.oo) or any(p.base == 0 for p in value.atoms(sp.Pow)):
            raise Unfinished("the rates may have no derivative there")
        return value if system.is_rational else _plain_powers(value, e)

    if not general_jacobian(system)[i, j]:
        return sp.S.Zero
    x, entry = system.states[j], on_face(general_jacobian(system)[i, j])
    entry = shortest(entry) if entry and (e.zero or entry != general_jacobian(system)[i, j]) else entry
    if i == j and x not in e.zero and system.signs[x] is not Sign.REAL and not _plainly_signed(entry, e):
        # The rate vanishes, so the rate over x may be subtracted; the terms that are linear in x then cancel.
        terms = additive_terms(system.rates[i])
        reduced = shortest(on_face(sp.Add(*(tidy(derivative(term, x) - term / x) for term in terms))))
        per_capita = not sp.denom(tidy(reduced)).has(x) or sp.denom(tidy(entry)).has(x)
        per_capita |= not system.is_rational and entry.has(1 / x)
        if _plainly_signed(reduced, e) or (per_capita and leaves(reduced) <= leaves(entry) + 2):
            entry = reduced
    return sp.S.Zero if _vanishes(entry, e) else settled(_with_values(entry, e), system)


def _plainly_signed(value: sp.Expr, e: Equilibrium) -> bool:
    ring = Ring.of([value])
    ratio, signs = ring.ratio(value), [e.hypotheses.signs.get(g, Sign.REAL) for g in ring.symbols]
    return Sign.REAL not in (manifest_sign(ratio.num, signs), manifest_sign(ratio.den, signs))


def _signed_below(value: sp.Expr, e: Equilibrium) -> bool:
    """Whether each denominator shows its sign. One that does not would hide the sign of the whole."""
    return all(_plainly_signed(p.base, e) for p in value.atoms(sp.Pow) if p.exp.is_negative)


def _vanishes(value: sp.Expr, e: Equilibrium) -> bool:
    """Whether the formulas of `e` make `value` zero."""
    if not value.free_symbols & {*e.point.by_symbol()} or _plainly_signed(value, e):
        return value == 0
    there = e.expand(put(value, e.point.by_symbol()))
    if weight(there) > MAX_DIRECT:
        return False
    roots = [e.expand(p) for p in e.roots.values() if is_rational(p)]
    ring = Ring.of([there, *roots])
    above = ring.ratio(there).num
    return any((above % ring.ratio(p).num).is_zero() for p in roots if p) or above.is_zero()


def _with_values(value: sp.Expr, e: Equilibrium) -> sp.Expr:
    """Put in the equilibrium's coordinates where they are short, or where the result is no longer."""
    twins = {x: v for x, v in e.point.by_symbol().items() if v != x and v in e.roots.by_symbol()}
    values = {x: v for x, v in (e.explicit.by_symbol() | twins).items() if x in value.free_symbols}
    if not values or e.tangled or weight(there := put(value, values)) > MAX_DIRECT // 10:
        return value
    plain = (leaves(v) <= SHORT_VALUE and _signed_below(v, e) for v in e.explicit.values())
    simple = bool(e.zero) and not e.roots and all(plain)
    if not simple and _factored_terms(there) > 2 * leaves(value):  # No grouping will make up for so many.
        return value
    there = shortest(there)
    return there if simple or (leaves(there) <= leaves(value) and _signed_below(there, e)) else value


def _factored_terms(value: sp.Expr) -> int:
    ratio = Ring.of([value]).ratio(value)
    return sum(len(f) for p in (ratio.num, ratio.den) for f, _ in factors(p)[1])


def _polynomials(
    rows: list[list[sp.Expr]], block: tuple[int, ...], e: Equilibrium, names: Names
) -> Iterator[list[sp.Expr]]:
    """The coefficients a_1, ..., a_n of each monic factor of a block's characteristic polynomial."""
    matrix = [[rows[i][j] for j in block] for i in block]
    if len(block) == 1:
        yield [-matrix[0][0]]
        return
    small = math.prod(sum(weight(sp.numer(entry)) for entry in row if entry) for row in matrix) <= MAX_DIRECT
    if small and (direct := _factored(matrix, MAX_DIRECT_TERMS)):
        if len(direct) == 1 and len(block) < 4:
            pairs = zip(_by_minors(matrix), direct[0], strict=True)
            direct = [[a if leaves(a) <= 1.4 * leaves(b) + 1 and b else b for a, b in pairs]]
        yield from (names.without_repeats([_with_values(value, e) for value in values]) for values in direct)
        return
    if math.prod(sum(map(bool, row)) for row in matrix) > 100 * MAX_NAMED_TERMS:
        raise TooLarge(f"the characteristic polynomial of a dense block of {len(block)} states is too long")
    stem, joint = names.family("jmkh", shared=True), "_" * (len(rows) > 9)
    for i in block:
        for j in (j for j in block if leaves(rows[i][j]) > 2):
            rows[i][j] = names.define(f"{stem}_{i + 1}{joint}{j + 1}", *names.without_repeats([rows[i][j]]))
    if not (named := _factored([[rows[i][j] for j in block] for i in block], MAX_NAMED_TERMS)):
        raise TooLarge(f"the characteristic polynomial of a block of {len(block)} states is too long")
    yield from named


def _by_minors(matrix: list[list[sp.Expr]]) -> list[sp.Expr]:
    """The coefficients as sums of products of whole entries, the way they are worked out by hand."""
    negated = [[-entry for entry in row] for row in matrix]
    return [
        sp.Add(
            *(
                (-1) ** sum(a > b for a, b in combinations(columns, 2))
                * sp.Mul(*(negated[i][j] for i, j in zip(rows, columns, strict=True)))
                for rows in combinations(range(len(matrix)), order)
                for columns in permutations(rows)
            )
        )
        for order in range(1, len(matrix) + 1)
    ]


def _mixed(ring: Ring, value: Ratio) -> sp.Expr:
    """As one fraction, or as a polynomial plus a fraction if that is shorter."""
    forms = [grouped(ring, value)]
    if len(value.den) > 1 and value.size < 60:
        whole, rest = divmod(value.num, value.den)
        forms.append(grouped(ring, whole) + grouped(ring, Ratio.of(rest, value.den)))
    return min(forms, key=leaves)


def _factored(matrix: list[list[sp.Expr]], limit: int) -> list[list[sp.Expr]]:
    """The coefficients of each monic factor; nothing if one has more terms than `limit`."""
    variable = sp.Dummy()
    ring = Ring.of([entry for row in matrix for entry in row], first=[variable])
    values = charpoly([[ring.ratio(entry) for entry in row] for row in matrix], ring.ratio(sp.S.One))
    whole = values[0]
    for value in values[1:]:
        whole = whole * ring.gen(variable) + value
    if len(whole.num) > MAX_NAMED_TERMS:
        return []
    parts = [coefficients(f, 0) for f, count in factors(whole.num)[1] if variable in ring.used(f) for _ in range(count)]
    # A leading coefficient divides the denominators of the entries, so it does not vanish.
    monic = [[Ratio.of(c, lead) for c in reversed(lower)] for *lower, lead in parts]
    if any(sum(c.size for c in part) > limit for part in monic):
        return []
    return [[_mixed(ring, c) for c in part] for part in monic]
