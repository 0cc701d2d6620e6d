"""Rational functions on FLINT's integer polynomials, and the way between them and SymPy.

SymPy is the face of every public expression; all heavy arithmetic happens here.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx

from symstab.errors import TooLarge

Poly = fmpz_mpoly

MAX_PRODUCT = 20_000_000
"""The most pairs of terms that one multiplication may visit."""


def times(p: Poly, q: Poly) -> Poly:
    """The product, or `TooLarge`."""
    if len(p) * len(q) > MAX_PRODUCT:
        raise TooLarge(f"a product of polynomials with {len(p)} and {len(q)} terms is too large")
    return p * q


def power(p: Poly, exponent: int) -> Poly:
    """The power, or `TooLarge`."""
    if exponent < 2 or len(p) < 2:
        return p**exponent
    half = power(p, exponent // 2)
    return times(times(half, half), p ** (exponent % 2))


def degree(p: Poly, variable: int) -> int:
    """The degree in one variable; -1 for the zero polynomial."""
    return int(p.degrees()[variable])


def coefficients(p: Poly, variable: int) -> list[Poly]:
    """The coefficients of the powers of one variable, lowest first."""
    found, x = [], p.context().gen(variable)
    while not p.is_zero():
        found.append(p.subs({variable: 0}))
        p = (p - found[-1]) / x
    return found


def by_monomial(p: Poly, moving: Collection[int]) -> dict[tuple[int, ...], Poly]:
    """The coefficient of each monomial in the moving variables. Its key has an exponent for every variable."""
    groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
    for powers, c in p.terms():
        monomial = tuple(int(e) if k in moving else 0 for k, e in enumerate(powers))
        others = tuple(0 if k in moving else int(e) for k, e in enumerate(powers))
        groups.setdefault(monomial, {})[others] = int(c)
    return {monomial: p.context().from_dict(rest) for monomial, rest in groups.items()}


def factors(p: Poly) -> tuple[int, list[tuple[Poly, int]]]:
    """The integer content with its sign, and the irreducible factors with their multiplicities, shortest first."""
    if p.is_zero():
        return 0, []
    shared = p.term_content() * (1 if p.leading_coefficient() > 0 else -1)
    rest, found = p / shared, []
    if not shared.is_constant():
        found = [(p.context().gen(k), int(order)) for k, order in enumerate(shared.degrees()) if order]
    # Models are linear in most of their parameters. a*x + b over gcd(a, b) is irreducible, and a gcd is quick.
    while not rest.is_one():
        orders = rest.degrees()
        if 1 not in orders:
            found += _by_flint(rest)
            break
        common = rest.gcd(rest.derivative(orders.index(1)))
        found.append((rest / common, 1))
        rest = common
    if len(found) > 1:
        found.sort(key=lambda pair: (len(pair[0]), str(pair[0])))
    return int(shared.leading_coefficient()), found


def _by_flint(p: Poly) -> list[tuple[Poly, int]]:
    try:
        return [(f, int(k)) for f, k in p.factor()[1]]
    except OverflowError:  # python-flint 0.9 cannot sort integer factors with long coefficients.
        over_q = fmpq_mpoly(p, fmpq_mpoly_ctx.get(p.context().names(), "lex")).factor()[1]
        return [(p.context().from_dict({m: c.p for m, c in f.terms()}), int(k)) for f, k in over_q]


def to_fmpq(number: sp.Rational) -> fmpq:
    return fmpq(int(number.p), int(number.q))


def from_fmpq(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


@dataclass(frozen=True, slots=True, eq=False)
class Ratio:
    """A quotient of coprime polynomials. The denominator's leading coefficient is positive, not so its value."""

    num: Poly
    den: Poly

    @staticmethod
    def of(num: Poly, den: Poly | None = None) -> Ratio:
        """`num/den` in lowest terms."""
        if den is None or den.is_one():
            return Ratio(num, num.context().constant(1))
        if den.is_zero():
            raise ZeroDivisionError("a denominator is identically zero")
        common = num.gcd(den) * (1 if den.leading_coefficient() > 0 else -1)
        return Ratio(num / common, den / common)

    def _lift(self, other: Ratio | Poly | int) -> Ratio:
        if isinstance(other, int):
            other = self.num.context().constant(other)
        return other if isinstance(other, Ratio) else Ratio.of(other)

    def __add__(self, other: Ratio | Poly | int) -> Ratio:
        other = self._lift(other)
        if self.den == other.den:
            return Ratio.of(self.num + other.num, self.den)
        common = self.den.gcd(other.den)
        mine, theirs = self.den / common, other.den / common
        return Ratio.of(times(self.num, theirs) + times(other.num, mine), times(self.den, theirs))

    def __mul__(self, other: Ratio | Poly | int) -> Ratio:
        other = self._lift(other)
        left, right = Ratio.of(self.num, other.den), Ratio.of(other.num, self.den)
        return Ratio(times(left.num, right.num), times(left.den, right.den))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Ratio:
        return Ratio(-self.num, self.den)

    def __sub__(self, other: Ratio | Poly | int) -> Ratio:
        return self + -other

    def __rsub__(self, other: int) -> Ratio:
        return -self + other

    def __truediv__(self, other: Ratio | Poly | int) -> Ratio:
        return self * self._lift(other) ** -1

    def __pow__(self, exponent: int) -> Ratio:
        base = self if exponent >= 0 else Ratio.of(self.den, self.num)
        return Ratio(power(base.num, abs(exponent)), power(base.den, abs(exponent)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio | Poly | int) and (self - other).num.is_zero()

    def __hash__(self) -> int:
        return hash((len(self.num), len(self.den), self.num.degrees()))

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    @property
    def size(self) -> int:
        """The number of terms, above and below the bar."""
        return len(self.num) + len(self.den)

    def uses(self, variable: int) -> bool:
        return degree(self.num, variable) > 0 or degree(self.den, variable) > 0

    def derivative(self, variable: int) -> Ratio:
        top = times(self.num.derivative(variable), self.den) - times(self.num, self.den.derivative(variable))
        return Ratio.of(top, times(self.den, self.den))

    def substitute(self, values: Mapping[int, Ratio]) -> Ratio:
        """Replace variables one after the other, so a value may use those that follow it.

        Raises ZeroDivisionError where that lands on a pole.
        """
        result = self
        for variable, value in values.items():
            if result.uses(variable):
                top, bottom = (cleared(p, variable, value) for p in (result.num, result.den))
                excess = degree(result.den, variable) - degree(result.num, variable)
                result = Ratio.of(top, bottom) * Ratio.of(value.den) ** excess
        return result


def cleared(p: Poly, variable: int, value: Ratio) -> Poly:
    """`p` at `variable = value`, times the value's denominator to the degree of `p` in that variable."""
    if degree(p, variable) <= 0:
        return p
    *lower, result = coefficients(p, variable)
    scale = value.den
    for coefficient in reversed(lower):
        result = times(result, value.num) + times(coefficient, scale)
        scale = times(scale, value.den)
    return result


def generators(expression: sp.Basic) -> set[sp.Expr]:
    """The symbols and the other parts, such as `exp(x)`, of which an expression or condition is a rational function."""
    if expression.is_Rational:
        return set()
    if expression.is_Pow and expression.exp.is_Integer:
        return generators(expression.base)
    if expression.is_Add or expression.is_Mul or not isinstance(expression, sp.Expr):
        return set().union(*map(generators, expression.args))
    return {expression}


def is_rational(expression: sp.Basic) -> bool:
    """Whether this is a rational function of its symbols, with rational coefficients."""
    return all(g.is_Symbol for g in generators(expression))


@cache
def _context(count: int) -> fmpz_mpoly_ctx:
    return fmpz_mpoly_ctx.get(("x", max(count, 1)), "lex")


class Ring:
    """Polynomials in the given SymPy generators, which it treats as independent. Variables go by their index.

    >>> x, y = sp.symbols("x y")
    >>> ring = Ring([x, y])
    >>> ring.factored(ring.ratio(1/x - x/y**2))
    -(x - y)*(x + y)/(x*y**2)
    """

    def __init__(self, symbols: Iterable[sp.Expr]) -> None:
        self.symbols = tuple(dict.fromkeys(symbols))
        self.index = {symbol: k for k, symbol in enumerate(self.symbols)}
        self.context = _context(len(self.symbols))

    @staticmethod
    def of(expressions: Iterable[sp.Basic], first: Sequence[sp.Expr] = ()) -> Ring:
        """The ring that holds these expressions or conditions: `first`, then the other generators in a fixed order."""
        rest = set().union(*map(generators, expressions))
        return Ring([*first, *sorted(rest, key=lambda g: (not g.is_Symbol, g.name if g.is_Symbol else str(g)))])

    def __reduce__(self) -> tuple[type[Ring], tuple[tuple[sp.Expr, ...]]]:
        return Ring, (self.symbols,)

    def constant(self, value: int) -> Poly:
        return self.context.constant(value)

    def gen(self, symbol: sp.Expr) -> Poly:
        return self.context.gen(self.index[symbol])

    def used(self, value: Poly | Ratio) -> list[sp.Expr]:
        """The generators that occur in `value`."""
        ratio = value if isinstance(value, Ratio) else Ratio.of(value)
        pairs = zip(self.symbols, ratio.num.degrees(), ratio.den.degrees(), strict=False)
        return [symbol for symbol, above, below in pairs if above > 0 or below > 0]

    def ratio(self, expression: sp.Expr) -> Ratio:
        """The expression as one fraction in lowest terms. Poles that cancel are forgotten."""
        if expression.is_Rational:
            return Ratio(self.constant(int(expression.p)), self.constant(int(expression.q)))
        if expression in self.index:
            return Ratio.of(self.gen(expression))
        if expression.is_Pow and expression.exp.is_Integer:
            return self.ratio(expression.base) ** int(expression.exp)
        if not (expression.is_Add or expression.is_Mul):
            raise KeyError(f"{expression} is not a generator of this ring")
        result, *rest = map(self.ratio, expression.args)
        for part in rest:
            are_polynomials = result.den.is_one() and part.den.is_one()  # Then nothing can cancel.
            if expression.is_Add:
                result = Ratio(result.num + part.num, part.den) if are_polynomials else result + part
            else:
                result = Ratio(times(result.num, part.num), part.den) if are_polynomials else result * part
        return result

    def expression(self, value: Poly | Ratio) -> sp.Expr:
        """The expanded form."""
        if isinstance(value, Ratio):
            return self.expression(value.num) / self.expression(value.den)
        terms = []
        for exponents, c in value.terms():
            powers = [x ** int(k) for x, k in zip(self.symbols, exponents, strict=False) if k]
            terms.append(sp.Mul(sp.Integer(int(c)), *powers))
        return sp.Add(*terms)

    def factored(self, value: Poly | Ratio) -> sp.Expr:
        """The product of irreducible factors."""
        if isinstance(value, Ratio):
            return self.factored(value.num) / self.factored(value.den)
        content, found = factors(value)
        return sp.Mul(sp.Integer(content), *(self.expression(f) ** k for f, k in found))
