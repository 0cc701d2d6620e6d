"""The frequency and the first Lyapunov coefficient of a Hopf point, in ball arithmetic.

With A the Jacobian, B and C the second and third derivatives, A q = i w q, |q| = 1, p A = i w p and p q = 1,

    l1 = Re p [C(q, q, q*) - 2 B(q, A^-1 B(q, q*)) + B(q*, (2 i w - A)^-1 B(q, q))] / (2 w),

the projection formula of Kuznetsov. The cycles born at the point attract within the center manifold if l1 < 0.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache

import sympy as sp
from flint import acb, acb_mat, acb_poly, arb

from symstab.algebra import balls
from symstab.bifurcation.results import Criticality
from symstab.equilibria.system import System
from symstab.model.functions import lie
from symstab.stability.spectrum import approximate_eigenvectors

Vector = list[acb]
ON_AXIS = 1e-18
"""The ratio of real to imaginary part below which an approximate eigenvalue is a candidate for the pair."""

CRITICALITY = {
    -1: Criticality.SUPERCRITICAL,
    0: Criticality.DEGENERATE,
    1: Criticality.SUBCRITICAL,
    None: Criticality.UNDECIDED,
}


def jacobian_at(system: System, values: Mapping[sp.Symbol, arb]) -> acb_mat:
    return acb_mat([[balls.evaluate(entry, values) for entry in row] for row in system.jacobian.tolist()])


def hopf_numbers(system: System, values: Mapping[sp.Symbol, arb]) -> tuple[float | None, arb | None]:
    """The frequency and l1, at the working precision. l1 is None unless one simple pair is alone on the axis."""
    a = jacobian_at(system, values)
    eigenvalues, left, right = approximate_eigenvectors(a)
    pairs = [k for k, z in enumerate(eigenvalues) if abs(z.real) < z.imag * ON_AXIS]
    if len(pairs) != 1:
        return None, None
    size = a.nrows()
    guess = eigenvalues[pairs[0]].mid()
    polynomial: acb_poly = a.charpoly()
    # Some root lies within n |f/f'| of any point.
    radius = size * abs(polynomial(guess)) / abs(polynomial.derivative()(guess))
    omega = guess.imag + arb(0, radius.upper())
    rough_q = [right[i, pairs[0]].mid() for i in range(size)]
    rough_p = [left[pairs[0], i].mid() for i in range(size)]
    try:
        q = _null_vector(_shifted(a, acb(0, omega)), rough_q, rough_p)
        p = _null_vector(_shifted(a, acb(0, omega)).transpose(), rough_p, rough_q)
        forms = _Forms(system, values)
        conjugate = _conjugate(q)
        mean = _solved(a, forms.second(q, conjugate))
        double = _solved(-_shifted(a, acb(0, 2 * omega)), forms.second(q, q))
    except ZeroDivisionError:
        return float(guess.imag), None
    terms = zip(forms.third(q), forms.second(q, mean), forms.second(conjugate, double), strict=True)
    total = _dot(p, [c - 2 * b + d for c, b, d in terms]) / (_dot(p, q) * _dot(q, conjugate))
    coefficient = total.real / (2 * omega)
    return float(guess.imag), coefficient if coefficient.is_finite() else None


class _Forms:
    """B and C, by polarization from the derivatives of the rates along real directions."""

    def __init__(self, system: System, values: Mapping[sp.Symbol, arb]) -> None:
        self.values = values
        self.direction, self.derivatives = _directional_derivatives(system)

    def second(self, u: Vector, v: Vector) -> Vector:
        """B(u, v), for u = a + i b and v = c + i d."""
        a, b = _parts(u)
        c, d = _parts(v)
        products = zip(*(self._bilinear(*pair) for pair in ((a, c), (b, d), (a, d), (b, c))), strict=True)
        return [acb(ac - bd, ad + bc) for ac, bd, ad, bc in products]

    def third(self, q: Vector) -> Vector:
        """C(q, q, q*), which for q = a + i b is C(a, a, a) + C(a, b, b) + i (C(a, a, b) + C(b, b, b))."""
        a, b = _parts(q)
        cubes = zip(*(self._along(3, v) for v in (a, b, _sum(a, b, 1), _sum(a, b, -1))), strict=True)
        return [acb(4 * x + plus + minus, 4 * y + plus - minus) / 6 for x, y, plus, minus in cubes]

    def _bilinear(self, u: list[arb], v: list[arb]) -> list[arb]:
        plus = self._along(2, _sum(u, v, 1))
        minus = self._along(2, _sum(u, v, -1))
        return [difference / 4 for difference in _sum(plus, minus, -1)]

    def _along(self, order: int, v: Sequence[arb]) -> list[arb]:
        values = {**self.values, **dict(zip(self.direction, v, strict=True))}
        return [balls.evaluate(expression, values) for expression in self.derivatives[order]]


@lru_cache(maxsize=8)
def _directional_derivatives(system: System) -> tuple[list[sp.Dummy], list[list[sp.Expr]]]:
    """A symbolic direction, and the derivatives of the rates along it, of the orders 0 to 3."""
    direction = [sp.Dummy() for _ in system.states]
    found = [list(system.rates)]
    for _ in range(3):
        found.append([lie(f, system.states, direction) for f in found[-1]])
    return direction, found


def _null_vector(matrix: acb_mat, rough: Vector, rough_dual: Vector) -> Vector:
    """Of a matrix with a simple zero eigenvalue, from the regular system that borders it with the rough ones."""
    rows = [[*row, border] for row, border in zip(matrix.tolist(), _conjugate(rough_dual), strict=True)]
    bordered = acb_mat([*rows, [*_conjugate(rough), 0]])
    last_unit_vector = [*(acb(0) for _ in rough), acb(1)]
    return _solved(bordered, last_unit_vector)[:-1]


def _shifted(a: acb_mat, z: acb) -> acb_mat:
    return acb_mat(
        [[entry - z if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(a.tolist())]
    )


def _solved(a: acb_mat, right: Vector) -> Vector:
    return a.solve(acb_mat([[entry] for entry in right])).entries()


def _dot(u: Vector, v: Vector) -> acb:
    return sum((a * b for a, b in zip(u, v, strict=True)), acb(0))


def _conjugate(v: Vector) -> Vector:
    return [z.conjugate() for z in v]


def _parts(v: Vector) -> tuple[list[arb], list[arb]]:
    return [z.real for z in v], [z.imag for z in v]


def _sum(u: list[arb], v: list[arb], sign: int) -> list[arb]:
    return [a + sign * b for a, b in zip(u, v, strict=True)]
