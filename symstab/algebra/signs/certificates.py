"""Certificates: plain data from which `checker` works out the signs that a polynomial, the goal, can have."""

from __future__ import annotations

import copyreg
from dataclasses import dataclass
from typing import Any, TypeAlias

from flint import fmpz_mpoly_ctx

from symstab.algebra.rational import Poly
from symstab.algebra.signs.facts import Fact, Signs


@dataclass(frozen=True)
class Evident:
    """The goal's terms show its sign, or it is a multiple of a fact."""


@dataclass(frozen=True)
class Part:
    """A polynomial, the certificate of its sign, and the power to which it is taken."""

    poly: Poly
    why: Certificate = Evident()
    exponent: int = 1


@dataclass(frozen=True)
class Product:
    """The goal is a constant multiple of the product of the parts."""

    parts: tuple[Part, ...]


@dataclass(frozen=True)
class Sum:
    """The goal is a constant multiple of the sum of the parts."""

    parts: tuple[Part, ...]


@dataclass(frozen=True)
class Scaled:
    """`then` is about the goal times the multiplier."""

    multiplier: Part
    then: Certificate


@dataclass(frozen=True)
class Means:
    """The goal is these terms and one more, which they outweigh by the AM-GM inequality with these weights."""

    terms: tuple[Poly, ...]
    weights: tuple[int, ...]


@dataclass(frozen=True)
class Bernstein:
    """In the Bernstein basis of the intervals of these variables, the goal's terms show its sign."""

    variables: tuple[int, ...]


@dataclass(frozen=True)
class Solve:
    """A fact is solved for a variable whose coefficient is nonzero by `pivot`. `then` is in the new coordinates."""

    variable: int
    fact: Fact
    pivot: Certificate
    then: Certificate


@dataclass(frozen=True)
class Cases:
    """One certificate for each set of signs that a polynomial can have."""

    poly: Poly
    cases: tuple[tuple[Signs, Certificate], ...]


Certificate: TypeAlias = Evident | Product | Sum | Scaled | Means | Bernstein | Solve | Cases


@dataclass(frozen=True)
class Clash:
    """A list of formulas has no solution, as the other facts give the one at `index` a sign that it excludes."""

    index: int
    why: Certificate


@dataclass(frozen=True)
class Branch:
    """A list of formulas has no solution, as it has none with any option of the disjunction at `index`."""

    index: int
    options: tuple[Refutation, ...]


Refutation: TypeAlias = Clash | Branch


def _polynomial(names: tuple[str, ...], ordering: str, terms: dict[tuple[int, ...], int]) -> Poly:
    return fmpz_mpoly_ctx.get(names, ordering).from_dict(terms)


def _reduce(p: Poly) -> tuple[Any, ...]:
    terms = {tuple(map(int, powers)): int(c) for powers, c in p.terms()}
    return _polynomial, (p.context().names(), p.context().ordering().value, terms)


# Proofs are parts of results, which pickle; FLINT's polynomials by themselves do not.
copyreg.pickle(Poly, _reduce)
