"""The Jacobian, in general and at an equilibrium, and the factors of its characteristic polynomial.

An entry is simplified by the equilibrium equations, as an author would, and the coordinates are put in only where that
is no longer. The polynomial is factored block by block. A long block gets names for its entries first.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, permutations, product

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
from symstab.stability.spectrum import submatrix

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
    terms = [additive_terms(rate) for rate in system.rates]
    size = len(system.states)
    entries = [shortest(sp.Add(*(derivative(term, x) for term in row))) for row in terms for x in system.states]
    return sp.ImmutableMatrix(size, size, entries)


def readable_jacobian(system: System, reserved: frozenset[sp.Symbol]) -> tuple[sp.ImmutableMatrix, ByName[sp.Expr]]:
    """The general Jacobian with names for the sums that it repeats, and their meanings."""
    names = Names(reserved)
    matrix = general_jacobian(system)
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
    """The derivative of rate number `i` by state number `j`, at the equilibrium."""

    def on_face(value: sp.Expr) -> sp.Expr:
        value = put(value, dict.fromkeys(e.zero, sp.S.Zero)) if system.functions else at_zero(value, e.zero, system)
        if value.has(sp.nan, sp.zoo, sp.oo) or any(p.base == 0 for p in value.atoms(sp.Pow)):
            raise Unfinished("the rates may have no derivative there")
        return value if system.is_rational else _plain_powers(value, e)

    general = general_jacobian(system)[i, j]
    if not general:
        return sp.S.Zero
    x = system.states[j]
    entry = on_face(general)
    if entry and (e.zero or entry != general):
        entry = shortest(entry)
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
    ratio = ring.ratio(value)
    signs = [e.hypotheses.signs.get(g, Sign.REAL) for g in ring.symbols]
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
    if not values or e.tangled:
        return value
    there = put(value, values)
    if weight(there) > MAX_DIRECT // 10:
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
    """The coefficients a_1, ..., a_n of each monic factor of a block's characteristic polynomial.

    Where that takes names for the block's entries, they replace those in `rows`.
    """
    matrix = submatrix(rows, block)
    if len(block) == 1:
        yield [-matrix[0][0]]
        return
    small = math.prod(sum(weight(sp.numer(entry)) for entry in row if entry) for row in matrix) <= MAX_DIRECT
    direct = _factored(matrix, MAX_DIRECT_TERMS) if small else []
    if direct:
        if len(direct) == 1 and len(block) < 4:
            direct = [list(map(_more_readable, _by_minors(matrix), direct[0]))]
        yield from (names.without_repeats([_with_values(value, e) for value in values]) for values in direct)
        return
    if math.prod(sum(map(bool, row)) for row in matrix) > 100 * MAX_NAMED_TERMS:
        raise TooLarge(f"the characteristic polynomial of a dense block of {len(block)} states is too long")
    stem = names.family("jmkh", shared=True)
    separator = "_" if len(rows) > 9 else ""
    for i, j in product(block, repeat=2):
        if leaves(rows[i][j]) > 2:
            (entry,) = names.without_repeats([rows[i][j]])
            rows[i][j] = names.define(f"{stem}_{i + 1}{separator}{j + 1}", entry)
    named = _factored(submatrix(rows, block), MAX_NAMED_TERMS)
    if not named:
        raise TooLarge(f"the characteristic polynomial of a block of {len(block)} states is too long")
    yield from named


def _more_readable(by_hand: sp.Expr, simplified: sp.Expr) -> sp.Expr:
    """The form that a reader can check against the matrix, unless it is much longer."""
    return by_hand if simplified and leaves(by_hand) <= 1.4 * leaves(simplified) + 1 else simplified


def _by_minors(matrix: list[list[sp.Expr]]) -> list[sp.Expr]:
    """The coefficients as sums of products of whole entries, the way they are worked out by hand."""
    found = []
    for order in range(1, len(matrix) + 1):
        terms = []
        # Leibniz's formula, for each principal minor of the negated matrix.
        for rows in combinations(range(len(matrix)), order):
            for columns in permutations(rows):
                inversions = sum(a > b for a, b in combinations(columns, 2))
                entries = [-matrix[i][j] for i, j in zip(rows, columns, strict=True)]
                terms.append((-1) ** inversions * sp.Mul(*entries))
        found.append(sp.Add(*terms))
    return found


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
    monic = []
    for f, multiplicity in factors(whole.num)[1]:
        if variable in ring.used(f):
            # A leading coefficient divides the denominators of the entries, so it does not vanish.
            *lower, lead = coefficients(f, 0)
            part = [Ratio.of(c, lead) for c in reversed(lower)]
            monic += [part for _ in range(multiplicity)]
    if any(sum(c.size for c in part) > limit for part in monic):
        return []
    return [[_mixed(ring, c) for c in part] for part in monic]
