"""When a form in the deviations is not positive: Sylvester's criterion, block by block.

A symmetric matrix is positive definite exactly when its leading principal minors are positive. Where entries depend on
the state and that cannot be proved outright, each is replaced by its worst value, which leaves conditions on constants.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.matrices import determinant, diagonal_blocks
from symstab.algebra.rational import Ratio
from symstab.algebra.signs.facts import NEG, NONNEG, POS, within
from symstab.algebra.signs.table import SignTable, inequality
from symstab.algebra.terms import total
from symstab.proofs.checker.certificates import DefiniteBlock, Term
from symstab.proofs.equilibrium_ring import EquilibriumRing
from symstab.proofs.estimates import supremum
from symstab.proofs.forms import Form

MAX_BLOCK = 5
MAX_ENTRY = 60
MAX_MATRIX = 150
"""The most terms in a matrix whose determinant is computed on the chance that it settles the matter."""
MAX_CONDITION = 14
"""The most terms in a condition that is worth stating."""

Matrix = list[list[Ratio]]


def positivity(equilibrium: EquilibriumRing, values: Iterable[Ratio], *, strict: bool = True) -> list[Boolean] | None:
    """The conditions for these constants to be positive, or not negative. None if one must fail, or is too long."""
    conditions = []
    for value in values:
        signs = equilibrium.signs.of(value)
        if within(signs, POS if strict else NONNEG):
            continue
        if not signs & POS or value.size >= 10 * MAX_CONDITION:
            return None
        p = equilibrium.signs.essential(value)
        if len(p) > MAX_CONDITION:
            return None
        condition = inequality(equilibrium.ring, p, strict=strict)
        if condition == sp.false:
            return None
        if condition not in conditions:
            conditions.append(condition)
    return conditions


@dataclass
class Nonpositivity:
    """Why an expression is not positive, and what follows where it is zero."""

    conditions: list[Boolean] = field(default_factory=list)
    zeros: list[Ratio] = field(default_factory=list)
    """These vanish where the expression does."""
    borderline: list[tuple[Ratio, Ratio]] = field(default_factory=list)
    """Pairs (c, x) for the terms -c x that need c >= 0. If c > 0, then x is one of the zeros."""
    blocks: list[DefiniteBlock] = field(default_factory=list)
    pairwise: list[Boolean] = field(default_factory=list)

    def require(self, conditions: Iterable[Boolean]) -> None:
        self.conditions += [c for c in conditions if c not in self.conditions]

    @property
    def all_pairwise(self) -> tuple[Boolean, ...]:
        """All the conditions, with the pairwise ones in place of those of the only block; none if that is no change."""
        own = self.blocks[0].conditions if len(self.blocks) == 1 else ()
        if not own or not self.pairwise or set(self.pairwise) == set(own):
            return ()
        return (*self.pairwise, *(c for c in self.conditions if c not in own))

    def add_absent(self, equilibrium: EquilibriumRing, coefficient: Ratio, shape: Ratio) -> bool:
        """Take in a constant times a shape that is not negative. False if the constant is no use."""
        signs = equilibrium.signs.of(coefficient)
        if signs & POS and not signs & NEG:
            return False
        if within(signs, NEG):
            self.zeros.append(shape)
        else:
            self.borderline.append((-coefficient, shape))
        return True


def nonpositive(
    equilibrium: EquilibriumRing, form: Form, domain: SignTable, upper: Mapping[int, Ratio] | None = None
) -> Nonpositivity | None:
    """Why the form is not positive on the domain, or None. `upper` has bounds on the states that estimates may use."""
    if not all(domain.nonzero(c.den) and c.size <= MAX_ENTRY for c in form.values()):
        return None
    found = Nonpositivity()
    quadratic: Form = {}
    for indices, c in form.items():
        absent = all(map(equilibrium.is_absent, indices))
        if len(indices) == 1:
            # A linear term has a sign only if its state cannot be below its equilibrium value.
            if not (absent and found.add_absent(equilibrium, c, equilibrium.variable(indices[0]))):
                return None
        elif not (absent and indices[0] != indices[1] and domain.nonpositive(c)):
            quadratic[indices] = -c

    whole = matrix_of(equilibrium, quadratic)
    states = range(equilibrium.size)
    for block in diagonal_blocks([[(min(i, j), max(i, j)) in quadratic for j in states] for i in states]):
        matrix = [[whole[i][j] for j in block] for i in block]
        corner = matrix[0][0]
        if len(block) == 1 and domain.nonnegative(corner):
            if corner:
                offset = equilibrium.offset(block[0])
                found.zeros.append(offset if domain.positive(corner) else offset * corner)
        elif not _definite(equilibrium, block, matrix, domain, upper or {}, found):
            return None
    return found


def matrix_of(equilibrium: EquilibriumRing, form: Form) -> Matrix:
    """The symmetric matrix of a quadratic form."""
    matrix = [[equilibrium.constant(0)] * equilibrium.size for _ in equilibrium.states]
    for (i, j), c in form.items():
        matrix[i][j] = matrix[j][i] = c if i == j else c / 2
    return matrix


def lagrange_rows(equilibrium: EquilibriumRing, matrix: Matrix) -> Iterator[tuple[Ratio, list[Ratio]]]:
    """Lagrange's method: pivots d and rows r for which the form v'Mv is the sum of d (r.v/d)^2.

    The caller must stop at a pivot that vanishes.
    """
    for k in range(len(matrix)):
        row = matrix[k]
        if not all(map(equilibrium.vanishes, row)):
            yield row[k], row
            matrix = [[a - line[k] * b / row[k] for a, b in zip(line, row, strict=True)] for line in matrix]


def minors(matrix: Matrix) -> Iterator[Ratio]:
    """The leading principal minors, each computed only when it is asked for."""
    for k in range(1, len(matrix) + 1):
        yield _determinant([row[:k] for row in matrix[:k]])


def _determinant(matrix: Matrix) -> Ratio:
    one = matrix[0][0] ** 0
    return determinant(matrix, one)


def shown_matrix(equilibrium: EquilibriumRing, matrix: Matrix) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix([[equilibrium.ring.factored(entry) for entry in row] for row in matrix])


def _definite(
    equilibrium: EquilibriumRing,
    block: Sequence[int],
    matrix: Matrix,
    domain: SignTable,
    upper: Mapping[int, Ratio],
    found: Nonpositivity,
) -> bool:
    """Whether the matrix of these states can be positive definite, or semidefinite. The argument goes into `found`."""
    if len(block) > MAX_BLOCK or any(domain.nonpositive(row[k]) for k, row in enumerate(matrix)):
        return False
    moves = [[equilibrium.moves(entry) for entry in row] for row in matrix]
    estimated = any(map(any, moves))
    absolute = any(moves[i][j] for i in range(len(block)) for j in range(i))
    is_short = sum(entry.size for row in matrix for entry in row) <= MAX_MATRIX
    if not estimated and is_short and equilibrium.vanishes(_determinant(matrix)):
        return _semidefinite(equilibrium, block, matrix, found)

    own: tuple[Boolean, ...] = ()
    if estimated and is_short and len(block) <= 3 and all(map(domain.positive, minors(matrix))):
        estimated = absolute = False
    else:
        worst = _worst(equilibrium, matrix, upper, absolute) if estimated else matrix
        if worst is None:
            return False
        matrix = worst
        conditions = positivity(equilibrium, minors(matrix))
        if conditions is None:
            return False
        own = tuple(conditions)
        found.require(own)
        found.pairwise += positivity(equilibrium, _pairwise(matrix, equilibrium.size)) or []

    variables = tuple(map(equilibrium.offset_symbol, block))
    shown = shown_matrix(equilibrium, matrix)
    leading = tuple(map(equilibrium.ring.factored, minors(matrix)))
    found.blocks.append(DefiniteBlock(variables, shown, leading, estimated, absolute, conditions=own))
    found.zeros += map(equilibrium.offset, block)
    return True


def _semidefinite(equilibrium: EquilibriumRing, block: Sequence[int], matrix: Matrix, found: Nonpositivity) -> bool:
    """Complete the squares of a singular constant matrix."""
    show = equilibrium.ring.factored
    squares = []
    for pivot, row in lagrange_rows(equilibrium, matrix):
        if not equilibrium.signs.positive(pivot):
            return False
        shares = [(a / pivot, j) for a, j in zip(row, block, strict=True)]
        found.zeros.append(total(equilibrium.ring, (share * equilibrium.offset(j) for share, j in shares)))
        base = sp.Add(*(show(share) * equilibrium.offset_symbol(j) for share, j in shares))
        squares.append(Term(show(pivot), base**2))
    variables = tuple(map(equilibrium.offset_symbol, block))
    found.blocks.append(DefiniteBlock(variables, shown_matrix(equilibrium, matrix), (), squares=tuple(squares)))
    return True


def _worst(equilibrium: EquilibriumRing, matrix: Matrix, upper: Mapping[int, Ratio], absolute: bool) -> Matrix | None:
    """A constant matrix whose form is no larger: in the absolute values of the variables, if `absolute`."""
    orthant = equilibrium.orthant
    worst = [list(row) for row in matrix]
    for i, row in enumerate(matrix):
        for j, entry in enumerate(row[: i + 1]):
            if not entry or (i != j and not absolute):
                continue
            # A diagonal entry is worst where it is least, and another where its absolute value is greatest.
            if i != j and orthant.nonnegative(entry):
                harm = entry
            elif i == j or orthant.nonpositive(entry):
                harm = -entry
            else:
                return None
            bound = supremum(harm, orthant, range(equilibrium.size), upper)
            if bound is None:
                return None
            worst[i][j] = worst[j][i] = -bound
    return worst


def _pairwise(matrix: Matrix, n: int) -> Iterator[Ratio]:
    """What must be positive if each of n squares is shared equally among n - 1 pairs, and each pair is definite."""
    if n <= 2:
        return
    for i, row in enumerate(matrix):
        for j, entry in enumerate(row[:i]):
            if entry:
                margin = matrix[i][i] * matrix[j][j] - entry**2 * (n - 1) ** 2
                yield from (matrix[j][j], matrix[i][i], margin)
