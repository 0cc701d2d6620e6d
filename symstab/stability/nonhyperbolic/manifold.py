"""The center manifold of an equilibrium, as a graph over some of the model's own states.

Center manifold theorem: where no eigenvalue has positive real part, the equilibrium is stable, asymptotically stable
or unstable just as it is for the flow on this manifold. The manifold's Taylor series solves the invariance equation
f(W(u)) = W'(u) R(u) degree by degree, where x = W(u) is the manifold and u' = R(u) the flow on it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from symstab.algebra import field_matrices
from symstab.algebra.field import Number
from symstab.algebra.field_matrices import Matrix, Vector
from symstab.algebra.matrices import charpoly
from symstab.algebra.point import Point
from symstab.algebra.series import ONE, ZERO, Series, monomials, taylor
from symstab.equilibria.system import System


@dataclass(frozen=True)
class Expansion:
    """The manifold and the flow on it, right up to and including the degree `order`."""

    order: int
    graph: list[Series]
    """For each state, its distance from the equilibrium."""
    rates: list[Series]


class CenterManifold:
    """The manifold of the eigenvalues whose negatives are eigenvalues too: with none on the right, those on the axis.

    `coordinates` are the indices of the states over which it is a graph; those in `preferred` are tried first.
    """

    def __init__(self, system: System, point: Point, preferred: Sequence[int] = ()) -> None:
        self.system, self.point = system, point
        size = len(system.states)
        units = [Series.linear([Number.of(int(i == j)) for j in range(size)], 1) for i in range(size)]
        self.jacobian: Matrix = [[rate[p] for p in monomials(size, 1)] for rate in self._rates(units)]
        whole = charpoly(self.jacobian, ONE)[::-1]
        mirrored = [c * (-1) ** k for k, c in enumerate(whole)]
        self.polynomial = field_matrices.remainders(whole, mirrored)[-1]
        """The factor of the characteristic polynomial that belongs to the manifold, lowest power first."""
        # The center subspace is the range of the rest of the characteristic polynomial, at the Jacobian.
        image = field_matrices.at_matrix(field_matrices.divided(whole, self.polynomial)[0], self.jacobian)
        order = [*preferred, *(k for k in range(size) if k not in preferred)]
        rows = field_matrices.echelon([[image[i][j] for i in order] for j in range(size)])
        basis = {order[k]: [row[order.index(i)] for i in range(size)] for k, row in rows.items()}
        self.coordinates = sorted(basis)
        self.basis: Matrix = [basis[k] for k in self.coordinates]
        self.linear_part: Matrix = [
            [field_matrices.dot(self.jacobian[i], b) for b in self.basis] for i in self.coordinates
        ]

    def tangential(self, gradient: Vector) -> Vector:
        """A linear function of the states, as one of the coordinates on the center subspace."""
        return [field_matrices.dot(gradient, vector) for vector in self.basis]

    def expansions(self, last: int) -> Iterator[Expansion]:
        """The expansions of order 2, 3, ..., `last`."""
        graph = [Series.linear(column, 1) for column in zip(*self.basis, strict=True)]
        for order in range(2, last + 1):
            graph = [part.to(order) for part in graph]
            rates = self._rates(graph)
            flow = [rates[k] for k in self.coordinates]
            defects = [rate - part.along(flow) for rate, part in zip(rates, graph, strict=True)]
            for j, change in self._correction(defects, order).items():
                graph[j] += change
                flow = [rate + change * self.jacobian[k][j] for k, rate in zip(self.coordinates, flow, strict=True)]
            yield Expansion(order, graph, flow)

    def _rates(self, offsets: Sequence[Series]) -> list[Series]:
        states = self.system.states
        values = {x: offset + self.point.coordinates[x] for x, offset in zip(states, offsets, strict=True)}
        return [taylor(rate, values, self.point) for rate in self.system.rates]

    def _correction(self, defects: Sequence[Series], degree: int) -> dict[int, Series]:
        """Solve the homological equation H'(u) A u - B H(u) = defect, regular since B has no eigenvalue on the axis."""
        others = [k for k in range(len(defects)) if k not in self.coordinates]
        if not any(defects[k] for k in others):
            return {}
        blank = defects[0].like({})
        terms = monomials(len(self.coordinates), degree)
        flow = [Series.linear(row, degree) for row in self.linear_part]
        turned = {p: blank.like({p: ONE}).along(flow) for p in terms}
        columns = []
        for j in others:
            feedback = [self.jacobian[k][j] for k in self.coordinates]
            b = {
                i: self.jacobian[i][j] - field_matrices.dot([vector[i] for vector in self.basis], feedback)
                for i in others
            }
            for p in terms:
                columns.append(
                    [(turned[p][q] if i == j else ZERO) - (b[i] if p == q else ZERO) for i in others for q in terms]
                )
        found = iter(field_matrices.solved(columns, [defects[i][q] for i in others for q in terms]))
        return {j: blank.like({p: next(found) for p in terms}) for j in others}
