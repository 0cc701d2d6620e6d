"""When a form in the deviations is not positive: Sylvester's criterion, block by block.

A symmetric matrix is positive definite exactly when its leading principal minors are positive. Where entries depend on
the state and that cannot be proved outright, each is replaced by its worst value, which leaves conditions on constants.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.matrices import determinant, diagonal_blocks
from symstab.algebra.rational import Ratio
from symstab.algebra.signs.table import SignTable, inequality
from symstab.algebra.terms import total
from symstab.proofs.anchor import EquilibriumRing
from symstab.proofs.checker.certificates import DefiniteBlock, Term
from symstab.proofs.estimates import supremum
from symstab.proofs.forms import Form

MAX_BLOCK = 5
MAX_ENTRY = 60
MAX_MATRIX = 150
"""The most terms in a matrix whose determinant is computed on the chance that it settles the matter."""
MAX_CONDITION = 14
"""The most terms in a condition that is worth stating."""

Matrix = list[list[Ratio]]


@dataclass
class Negativity:
    """Why an expression is not positive, and what follows where it is zero."""

    conditions: list[Boolean] = field(default_factory=list)
    zeros: list[Ratio] = field(default_factory=list)
    """These vanish where the expression does."""
    borderline: list[tuple[Ratio, Ratio]] = field(default_factory=list)
    """Pairs (c, x) for the terms -c x that need c >= 0. If c > 0, then x is one of the zeros."""
    blocks: list[DefiniteBlock] = field(default_factory=list)
    pairwise: list[Boolean] = field(default_factory=list)

    def require(self, anchor: EquilibriumRing, value: Ratio, *, strict: bool = True) -> bool:
        """Add the condition that a constant is positive, or not negative. False if it is known to fail or too long."""
        signs = anchor.known.signs(value)
        if signs <= ({1} if strict else {0, 1}):
            return True
        p = anchor.known.essential(value) if 1 in signs and value.size < 10 * MAX_CONDITION else None
        if p is None or len(p) > MAX_CONDITION:
            return False
        if (condition := inequality(anchor.ring, p, strict=strict)) not in self.conditions:
            self.conditions.append(condition)
        return condition != sp.false

    @property
    def all_pairwise(self) -> tuple[Boolean, ...]:
        """All the conditions, with the pairwise ones in place of those of the only block; none if that is no change."""
        own = self.blocks[0].conditions if len(self.blocks) == 1 else ()
        if not own or not self.pairwise or set(self.pairwise) == set(own):
            return ()
        return (*self.pairwise, *(c for c in self.conditions if c not in own))

    def add_absent(self, anchor: EquilibriumRing, coefficient: Ratio, shape: Ratio) -> bool:
        """Take in a constant times a shape that is not negative."""
        if anchor.known.negative(coefficient):
            self.zeros.append(shape)
        elif not anchor.known.nonpositive(coefficient) and not anchor.known.signs(coefficient) & {-1}:
            return False
        else:
            self.borderline.append((-coefficient, shape))
        return True


def nonpositive(
    anchor: EquilibriumRing, form: Form, on: SignTable, upper: Mapping[int, Ratio] | None = None
) -> Negativity | None:
    """Why the form is not positive `on` a set, or None. `upper` has bounds on the states that estimates may use."""
    if not all(on.nonzero(c.den) and c.size <= MAX_ENTRY for c in form.values()):
        return None
    found, quadratic = Negativity(), dict[tuple[int, ...], Ratio]()
    for indices, c in form.items():
        absent = all(map(anchor.is_absent, indices))
        if len(indices) == 1:
            if not (absent and found.add_absent(anchor, c, anchor.variable(indices[0]))):
                return None
        elif not (absent and indices[0] != indices[1] and on.nonpositive(c)):
            quadratic[indices] = c
    size = range(anchor.size)
    for block in diagonal_blocks([[(min(i, j), max(i, j)) in quadratic for j in size] for i in size]):
        zero = anchor.variable(0) * 0
        matrix = [[-quadratic.get((min(i, j), max(i, j)), zero) / (1 + (i != j)) for j in block] for i in block]
        if len(block) == 1 and on.nonnegative(entry := matrix[0][0]):
            found.zeros += [anchor.offset(block[0]) * (1 if on.positive(entry) else entry)] if entry else []
        elif not _definite(anchor, block, matrix, on, upper or {}, found):
            return None
    return found


def minors(matrix: Matrix) -> Iterator[Ratio]:
    """The leading principal minors, each computed only when it is asked for."""
    return (determinant([row[:k] for row in matrix[:k]], matrix[0][0] ** 0) for k in range(1, len(matrix) + 1))


def _definite(
    anchor: EquilibriumRing,
    block: Sequence[int],
    matrix: Matrix,
    on: SignTable,
    upper: Mapping[int, Ratio],
    found: Negativity,
) -> bool:
    if len(block) > MAX_BLOCK or any(on.nonpositive(row[k]) for k, row in enumerate(matrix)):
        return False
    moves = [[anchor.moves(entry) for entry in row] for row in matrix]
    estimated = any(map(any, moves))
    absolute = any(moves[i][j] for i in range(len(block)) for j in range(i))
    own = Negativity()
    short = sum(entry.size for row in matrix for entry in row) <= MAX_MATRIX
    if not estimated and short and anchor.vanishes(determinant(matrix, matrix[0][0] ** 0)):
        return _semidefinite(anchor, block, matrix, found)
    if estimated and short and len(block) <= 3 and all(map(on.positive, minors(matrix))):
        estimated = absolute = False
    else:
        worst = _worst(anchor, matrix, upper, absolute) if estimated else matrix
        if worst is None or not all(own.require(anchor, minor) for minor in minors(worst)):
            return False
        matrix = worst
        found.conditions += [c for c in own.conditions if c not in found.conditions]
        found.pairwise += _pairwise(anchor, matrix)
    show = anchor.ring.factored
    shown = sp.ImmutableMatrix([[show(entry) for entry in row] for row in matrix])
    variables, leading = tuple(map(anchor.offset_symbol, block)), tuple(map(show, minors(matrix)))
    found.blocks.append(DefiniteBlock(variables, shown, leading, estimated, absolute, conditions=tuple(own.conditions)))
    found.zeros += map(anchor.offset, block)
    return True


def _semidefinite(anchor: EquilibriumRing, block: Sequence[int], matrix: Matrix, found: Negativity) -> bool:
    """Complete the squares of a singular constant matrix, by Lagrange's method."""
    show, rest, squares = anchor.ring.factored, matrix, []
    for k in range(len(block)):
        if all(map(anchor.vanishes, row := rest[k])):
            continue
        if not anchor.known.positive(pivot := row[k]):
            return False
        shares = [(a / pivot, j) for a, j in zip(row, block, strict=True)]
        found.zeros.append(total(anchor.ring, (share * anchor.offset(j) for share, j in shares)))
        squares.append(Term(show(pivot), sp.Add(*(show(share) * anchor.offset_symbol(j) for share, j in shares)) ** 2))
        rest = [[a - line[k] * b / pivot for a, b in zip(line, row, strict=True)] for line in rest]
    shown = sp.ImmutableMatrix([[show(entry) for entry in line] for line in matrix])
    found.blocks.append(DefiniteBlock(tuple(map(anchor.offset_symbol, block)), shown, (), squares=tuple(squares)))
    return True


def _worst(anchor: EquilibriumRing, matrix: Matrix, upper: Mapping[int, Ratio], absolute: bool) -> Matrix | None:
    """A constant matrix whose form is no larger: in the absolute values of the variables, if `absolute`."""
    states = range(anchor.size)
    worst = [list(row) for row in matrix]
    for i, j in [(a, b) for a in range(len(matrix)) for b in range(a + 1) if matrix[a][b]]:
        entry = matrix[i][j]
        if i == j:
            bound = supremum(-entry, anchor.orthant, states, upper)
        elif not absolute:
            continue
        elif anchor.orthant.nonnegative(entry) or anchor.orthant.nonpositive(entry):
            bound = supremum(entry if anchor.orthant.nonnegative(entry) else -entry, anchor.orthant, states, upper)
        else:
            bound = None
        if bound is None:
            return None
        worst[i][j] = worst[j][i] = -bound
    return worst


def _pairwise(anchor: EquilibriumRing, matrix: Matrix) -> list[Boolean]:
    """With each of n squares shared equally among n - 1 pairs, a pair is definite if (n - 1)^2 m_ij^2 < m_ii m_jj."""
    found = Negativity()
    for i, j in [(a, b) for a in range(len(matrix)) for b in range(a) if matrix[a][b] and anchor.size > 2]:
        margin = matrix[i][i] * matrix[j][j] - matrix[i][j] ** 2 * (anchor.size - 1) ** 2
        if not all(found.require(anchor, value) for value in (matrix[j][j], matrix[i][i], margin)):
            return []
    return found.conditions
