"""An independent check of each equilibrium with mpmath. It shares no arithmetic with the methods that it checks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from operator import itemgetter
from typing import Any

import mpmath as mp
import sympy as sp
from flint import arb
from mpmath import libmp

from symstab.algebra.matrices import charpoly, diagonal_blocks
from symstab.algebra.point import ExactPoint
from symstab.algebra.precise import evaluate
from symstab.equilibria.points.results import PRECISION
from symstab.errors import SelfCheckError
from symstab.stability.spectrum import Spectrum

DIGITS = (50, 200, 800)
"""A badly scaled model may need more than the first. An error that persists through the last is a fault."""

TOLERANCES = (1e-30, 1e-15)
"""Of a residual and of a difference quotient."""

CHECKS = (
    "the rates vanish at each equilibrium",
    "the Jacobian there agrees with differences of the rates",
    "its characteristic polynomial has the stated eigenvalues",
)

_OPERATIONS = {sp.Add: libmp.mpf_add, sp.Mul: libmp.mpf_mul, sp.Pow: libmp.mpf_pow}

Function = Callable[[Sequence[Any]], Any]
"""From coordinates to a value, all as the raw numbers of `mpmath.libmp`."""


class Checker:
    """Checks equilibria of these smooth rates."""

    def __init__(self, states: Sequence[sp.Symbol], rates: Sequence[sp.Expr]) -> None:
        self.states, self.rates = states, rates
        self.uses = [[x in symbols for x in states] for symbols in (rate.free_symbols for rate in rates)]
        self.compiled: dict[int, list[Function]] = {}

    def check(self, point: ExactPoint, spectrum: Spectrum | None) -> bool:
        """Whether the checks could be made. Raises `SelfCheckError` if one fails. Two of them need a spectrum."""
        jacobian = spectrum.jacobian if spectrum else []
        previous = [mp.inf, mp.inf]
        for digits in DIGITS:
            with mp.workdps(digits):
                try:
                    errors = self._errors(point, [list(map(_number, row)) for row in jacobian], digits)
                except (libmp.ComplexResult, AttributeError):  # At the very end of the domain of a root or of asin.
                    return False
            # Beside x^1.01 or sqrt(x), errors fall only slowly as the digits grow; those of a fault do not fall.
            falling = [digits == DIGITS[-1] and new < old / 4 for new, old in zip(errors, previous, strict=True)]
            failed = [k for k, tolerance in enumerate(TOLERANCES) if not (errors[k] < tolerance or falling[k])]
            if not failed:
                break
            previous = errors
        if not failed and spectrum and not _has_eigenvalues(spectrum):
            failed = [2]
        if failed:
            place = ", ".join(f"{x} = {float(point.ball(x)):.10g}" for x in self.states)
            raise SelfCheckError(f"at {place}, mpmath does not confirm that {CHECKS[failed[0]]}")
        return True

    def _errors(self, point: ExactPoint, jacobian: list[list[Any]], digits: int) -> list[Any]:
        """The largest residual and the largest error of a derivative, each relative to the size of its row."""
        if digits not in self.compiled:
            self.compiled[digits] = [_compiled(rate, self.states) for rate in self.rates]
        coordinates = point.balls(max(PRECISION, digits * 7 // 2))
        x = [_number(coordinates[state]) for state in self.states]
        steps = [_step(value, digits) for value in x]
        raw = [value._mpf_ for value in x]
        prec = mp.mp.prec
        residual = slope = mp.mp.zero
        for i, rate in enumerate(self.compiled[digits]):
            value = rate(raw)
            row = jacobian[i] if jacobian else [mp.mp.zero for _ in x]
            if value != libmp.fzero:
                size = max(abs(a * b) for a, b in zip(row, x, strict=True))
                residual = max(residual, abs(mp.mp.make_mpf(value)) / (size or 1))
            if not jacobian:
                continue
            errors = [mp.mp.zero]
            for j, used in enumerate(self.uses[i]):
                if used or row[j]:
                    moved = rate([*raw[:j], libmp.mpf_add(raw[j], steps[j], prec), *raw[j + 1 :]])
                    quotient = libmp.mpf_div(libmp.mpf_sub(moved, value), steps[j], prec)
                    errors.append(abs(mp.mp.make_mpf(quotient) - row[j]))
            slope = max(slope, max(errors) / (max(map(abs, row)) or 1))
        return [residual, slope]


def _step(value: Any, digits: int) -> Any:
    """For a difference quotient: a power of two that changes the second half of the value's digits."""
    magnitude = max(mp.mag(value), -digits) if value else 0
    return libmp.from_man_exp(1, magnitude - digits * 5 // 3)


def _has_eigenvalues(spectrum: Spectrum) -> bool:
    """Each coefficient must match, to within the rounding of the eigenvalues to doubles."""
    blocks = diagonal_blocks([[not entry.is_zero() for entry in row] for row in spectrum.jacobian])
    values = list(spectrum.eigenvalues)
    for block in list(blocks):  # An eigenvalue that can be read off needs no polynomial.
        entry = float(spectrum.jacobian[block[0]][block[0]])
        if len(block) == 1 and entry in values:
            values.remove(entry)
            blocks.remove(block)
    if not blocks:
        return not values
    with mp.workdps(DIGITS[0]):
        one = mp.mp.one
        matrices = []
        for block in blocks:
            matrices.append([[_number(spectrum.jacobian[i][j]) for j in block] for i in block])
        found = reduce(_product, (charpoly(matrix, one) for matrix in matrices))
        stated, size = [one], [one]
        noise = 1e-15 * max(abs(entry) for matrix in matrices for row in matrix for entry in row)
        for z in values:
            size = _product(size, [one, abs(z) + noise])
            if z.imag >= 0:
                re, im = mp.mpf(z.real), mp.mpf(z.imag)
                stated = _product(stated, [one, -2 * re, re * re + im * im] if im else [one, -re])
        return len(stated) == len(found) and all(
            abs(a - b) <= 1e-12 * bound for a, b, bound in zip(found, stated, size, strict=True)
        )


def _product(monic: list[Any], other: list[Any]) -> list[Any]:
    result = [*monic, *[mp.mp.zero] * (len(other) - 1)]
    for shift, c in enumerate(other[1:], 1):
        for k, a in enumerate(monic):
            result[k + shift] += a * c
    return result


def _number(ball: arb) -> Any:
    if ball.contains(0):  # Its midpoint is rounding noise, which must not set the scale of an error.
        return mp.mp.zero
    mantissa, exponent = ball.mid().man_exp()
    return mp.mp.make_mpf(libmp.from_man_exp(int(mantissa), int(exponent), mp.mp.prec, "n"))


def _compiled(e: sp.Expr, states: Sequence[sp.Symbol]) -> Function:
    """Sums and products, which are most of the work, go round mpmath's objects."""
    if e.is_Symbol:
        return itemgetter(states.index(e))
    if e.is_number:
        constant = evaluate(e, {})._mpf_
        return lambda x: constant
    parts = [_compiled(part, states) for part in e.args]
    prec = mp.mp.prec
    if e.func in _OPERATIONS:
        operation = _OPERATIONS[e.func]
        return reduce(lambda f, g: lambda x: operation(f(x), g(x), prec, "n"), parts)
    function = getattr(mp, type(e).__name__)
    return lambda x: function(mp.mp.make_mpf(parts[0](x)))._mpf_
