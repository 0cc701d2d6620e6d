"""What the symbolic analysis finds. In every formula here, a state's name means its value at the equilibrium."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.equilibria.formulas.naming import written_out
from symstab.errors import NameLookupError, suggestion
from symstab.model.names import ByName
from symstab.runtime.display import Displayed

if TYPE_CHECKING:
    from symstab.algebra.signs import Proof


class LinearStability(StrEnum):
    """The linear stability of an equilibrium, over all the parameters for which it is feasible."""

    STABLE = "stable"
    """Every eigenvalue has a negative real part, always."""
    UNSTABLE = "unstable"
    """An eigenvalue has a positive real part, always."""
    NEVER_STABLE = "never linearly stable"
    """Some eigenvalue never has a negative real part; it may lie on the imaginary axis."""
    CONDITIONAL = "conditional"
    """It is stable exactly where `Equilibrium.stable` holds."""
    UNKNOWN = "unknown"
    """No linearization was found."""


@dataclass(frozen=True)
class RootCount:
    """Why a polynomial has a feasible root: it has opposite signs at the ends of an interval, given `sufficient`."""

    lower: sp.Expr
    upper: sp.Expr
    """The ends of the open interval, which may be infinite."""
    sufficient: Boolean
    """A condition on the parameters."""
    unique: bool
    """Whether Descartes' rule of signs leaves exactly one root there, given `sufficient`."""
    formula: sp.Expr | None = None
    """That root, where the polynomial is quadratic."""
    is_necessary: bool = False
    """Whether there is no such root without `sufficient`."""
    converse: Proof | None = None
    """That every feasible point has the sign change, where Descartes' rule does not show it."""


@dataclass(frozen=True)
class Inequality:
    """One condition for stability: `quantity > 0`."""

    quantity: sp.Expr
    """Minus an eigenvalue, or a named coefficient or Hurwitz determinant."""
    sign: Sign = Sign.REAL
    """What is proved of its sign wherever the equilibrium is feasible."""
    proof: Proof | None = None
    counterexample: Mapping[sp.Symbol, object] | None = None
    """Parameters, and perhaps states, at which the equilibrium is feasible and this condition fails."""
    condition: Boolean = sp.true
    """The same condition in its simplest form."""
    implied: bool = False
    """Whether it follows from the conditions that remain."""


@dataclass(frozen=True)
class Factor:
    """A factor of the characteristic polynomial, from a diagonal block of the Jacobian."""

    states: tuple[sp.Symbol, ...]
    """Those of the block."""
    coefficients: tuple[sp.Expr, ...]
    """Highest first, from 1. Beyond degree one they are names, defined in the equilibrium's `let`."""
    inequalities: tuple[Inequality, ...] = ()
    """They all hold exactly when the roots of this factor are stable."""

    @property
    def eigenvalue(self) -> sp.Expr | None:
        """The root of a linear factor; None for a higher degree."""
        return -self.coefficients[1] if len(self.coefficients) == 2 else None


@dataclass(frozen=True)
class Exchange:
    """An equilibrium loses stability through a zero eigenvalue just where `other` becomes feasible."""

    other: str
    """Its name."""
    boundary: Boolean
    """The equation that holds at the exchange."""
    quadratic: Sign
    """The sign of q in x' = q*x^2 on the center manifold at the boundary, where x >= 0; `REAL` if unknown."""


@dataclass(frozen=True, repr=False)
class Equilibrium(Displayed):
    """An equilibrium in closed form, or all those that the roots of one polynomial give.

    Example:
        >>> import symstab
        >>> e = symstab.analyze(symstab.Model({"x": "r*x*(1 - x/K)"})).symbolic["E*"]
        >>> e.point, e.eigenvalues, e.stable
        ({'x': K}, (-r,), True)
    """

    name: str
    """From `[equilibria]`; or else E* for a sole interior one, and E0, E1, ... for the others."""
    point: ByName[sp.Expr]
    """Each of the model's states, in terms of the parameters, `let` and the states in `roots`."""
    roots: ByName[sp.Expr]
    """The states that have no closed form, each with the expression that vanishes at it."""
    let: ByName[sp.Expr]
    """Named sub-expressions; each may use those before it."""
    zero: tuple[sp.Symbol, ...]
    """The states that vanish here."""
    equations: tuple[sp.Expr, ...]
    """The rates of the other states, per capita where they have that factor. Each vanishes here."""
    hypotheses: Hypotheses
    """Admissible parameters, and the system's states at this equilibrium, feasible. Free of `let`."""
    explicit: ByName[sp.Expr]
    """The states that are rational in the parameters alone. Free of `let`."""
    exists: Boolean
    """Exactly when the point is real and feasible, and no state outside `zero` lies on the boundary."""
    steps: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    """Where it is shorter than `point`: each state beside the roots in terms of those and the ones before it."""
    tangled: bool = False
    """Whether the closed form has a long denominator of unknown sign, as Cramer's rule gives. Nothing would come of
    writing it out, so conditions stay in its names and in the states."""
    existence: Boolean | None = None
    """In the parameters alone, exactly when there is such a point; None if unknown. Free of `let`."""
    existence_as_shown: Boolean | None = None
    """The same, in terms of `let`."""
    unique: bool = False
    """Whether it is proved that there is at most one such point."""
    count: RootCount | None = None
    """What the signs of the polynomial's coefficients say of its feasible roots."""
    jacobian: sp.ImmutableMatrix | None = None
    """At this point, in terms of `let`. None where there is none, or where it was not found."""
    factors: tuple[Factor, ...] = ()
    """Of the characteristic polynomial, lowest degree first."""
    stable: Boolean | None = None
    """Given `exists`, exactly when every eigenvalue has a negative real part; None if unknown."""
    verdict: LinearStability = LinearStability.UNKNOWN
    """What `stable` comes to."""
    by_threshold: tuple[sp.Symbol, ...] = ()
    """The infected states, if the theorem on R0 stands in for the conditions of their factors."""
    exchange: Exchange | None = None
    """Where it loses its stability to another equilibrium, if that was found."""
    variable: sp.Symbol = field(default_factory=lambda: sp.Symbol("lambda"))
    """The variable of `charpoly`."""

    @property
    def charpoly(self) -> sp.Expr | None:
        """The characteristic polynomial in `variable`, as a product over `factors`."""
        if self.jacobian is None:
            return None
        polynomials = []
        for factor in self.factors:
            terms = [c * self.variable**k for k, c in enumerate(reversed(factor.coefficients))]
            polynomials.append(sp.Add(*terms))
        return sp.Mul(*polynomials)

    @property
    def eigenvalues(self) -> tuple[sp.Expr, ...]:
        """Those that can be read off."""
        return tuple(f.eigenvalue for f in self.factors if f.eigenvalue is not None)

    @property
    def hurwitz(self) -> tuple[Boolean, ...]:
        """The Routh-Hurwitz conditions of all factors, in the form of Lienard and Chipart, proved or not."""
        return tuple(Sign.POSITIVE.of(i.quantity) for f in self.factors for i in f.inequalities)

    def expand(self, value: sp.Basic) -> sp.Basic:
        """Write out the names of `let`.

        Args:
            value: A formula, a condition or a matrix, such as `stable` or `jacobian`.

        Returns:
            The same in the parameters and the states alone.
        """
        return written_out(value, self.let)

    def __repr__(self) -> str:
        return f"<Equilibrium {self.name}: {self.verdict}>"


@dataclass(frozen=True)
class SymbolicContinuum:
    """A curve or surface of equilibria, wherever it is feasible: states as in `point`, with `equations` zero."""

    point: ByName[sp.Expr]
    equations: tuple[sp.Expr, ...]
    dimension: int


@dataclass(frozen=True, repr=False)
class Equilibria(Displayed):
    """The equilibria for generic parameters. One that can never be feasible may be left out.

    It can be iterated over, and indexed by an equilibrium's name.

    Example:
        >>> import symstab
        >>> symstab.analyze(symstab.Model({"x": "r*x*(1 - x/K)"})).symbolic
        <Equilibria E0, E*>
    """

    equilibria: tuple[Equilibrium, ...] = ()
    """The isolated ones, fewest nonzero states first."""
    continua: tuple[SymbolicContinuum, ...] = ()
    """The curves and surfaces of equilibria."""
    complete: bool = False
    """Whether it is proved that no feasible equilibrium is missing, for generic parameters."""
    reason: str = ""
    """Why the list is not known to be complete."""
    jacobian: sp.ImmutableMatrix | None = None
    """The general one, in the form for reading, in terms of `let`."""
    let: ByName[sp.Expr] = field(default_factory=ByName)
    """The names that `jacobian` uses."""

    def all(self, name: str) -> list[Equilibrium]:
        """Every equilibrium of one name.

        Args:
            name: A name such as "E*".

        Returns:
            The equilibria of that name, which may be none.
        """
        return [e for e in self.equilibria if e.name == name]

    def __getitem__(self, name: str) -> Equilibrium:
        """The one equilibrium of a name.

        Raises:
            NameLookupError: If none has that name, or several have.
        """
        match self.all(name):
            case [found]:
                return found
            case []:
                names = dict.fromkeys(e.name for e in self.equilibria)
                raise NameLookupError(f'No equilibrium is called "{name}".{suggestion(name, names)}')
            case several:
                raise NameLookupError(f'{len(several)} equilibria are called "{name}". Use .all("{name}").')

    def __contains__(self, name: object) -> bool:
        return any(e.name == name for e in self.equilibria)

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.equilibria)

    def __len__(self) -> int:
        return len(self.equilibria)

    def __repr__(self) -> str:
        names = [e.name for e in self.equilibria]
        names += ["a continuum" for _ in self.continua]
        doubt = "" if self.complete else ", perhaps more"
        return f"<Equilibria {', '.join(names) or 'none'}{doubt}>"
