"""Euclid's algorithm on polynomials in one variable, over any field with exact arithmetic.

A polynomial is the list of its coefficients, lowest power first. Once it is trimmed, the zero polynomial is empty.
"""

from __future__ import annotations

from typing import Any, TypeVar

T = TypeVar("T", bound=Any)


def trimmed(p: list[T]) -> list[T]:
    """Without leading zeros."""
    length = len(p)
    while length and not p[length - 1]:
        length -= 1
    return p[:length]


def derivative(p: list[T]) -> list[T]:
    return [p[k] * k for k in range(1, len(p))]


def divided(p: list[T], q: list[T]) -> tuple[list[T], list[T]]:
    """The quotient and the remainder, for a divisor that is trimmed and not zero.

    >>> divided([3.0, 0.0, 1.0], [-1.0, 1.0])  # x^2 + 3 = (x + 1)*(x - 1) + 4
    ([1.0, 1.0], [4.0])
    """
    *lower, lead = q
    inverse = 1 / lead
    rest = list(p)
    quotient = []
    while len(rest) >= len(q):
        term = rest.pop() * inverse
        quotient.append(term)
        shift = len(rest) - len(lower)
        for k, c in enumerate(lower):
            rest[shift + k] -= term * c
    return quotient[::-1], trimmed(rest)


def remainders(p: list[T], q: list[T]) -> list[list[T]]:
    """The signed remainder sequence, or Sturm sequence. Its last member is the greatest common divisor."""
    chain = [trimmed(p)]
    following = trimmed(q)
    while following:
        _, rest = divided(chain[-1], following)
        chain.append(following)
        following = [-c for c in rest]
    return chain
