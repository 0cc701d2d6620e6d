"""The search for a comparison with a Metzler system, as for a disease-free state.

On an attracting region, each term in the rate of an absent state is bounded by a multiple of one absent state. That
gives z' <= M z, where M is not negative off its diagonal. Such a matrix is stable exactly when the leading principal
minors of -M are positive, and then z tends to zero. The other states must follow by a stable linear system.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import sympy as sp

from symstab.algebra.matrices import diagonal_blocks
from symstab.algebra.rational import Ratio
from symstab.algebra.signs.facts import ANY
from symstab.algebra.terms import grouped, terms_of, total
from symstab.model.names import ByName
from symstab.proofs.checker.certificates import Coupling, Estimate, ExtinctionProof, Region, Term
from symstab.proofs.checker.statements import GloballyStable
from symstab.proofs.definite import minors, positivity, shown_matrix
from symstab.proofs.equilibrium_ring import EquilibriumRing
from symstab.proofs.estimates import supremum
from symstab.proofs.subject import Subject

MAX_ABSENT = 6


def extinctions(subject: Subject, _: GloballyStable) -> Iterator[ExtinctionProof]:
    """A proof for each attracting region that allows one."""
    equilibrium = subject.equilibrium
    if not equilibrium.is_rational or not 0 < len(equilibrium.zero) <= MAX_ABSENT:
        return
    for region in equilibrium.regions:
        if region.bounded and region.lasting:
            proof = _LinearComparison(equilibrium, region).proof()
            if proof:
                yield proof


class _LinearComparison:
    """The search on one region. It collects the estimates that it makes, for the checker."""

    def __init__(self, equilibrium: EquilibriumRing, region: Region) -> None:
        self.equilibrium = equilibrium
        self.region = region
        self.terms = [terms_of(equilibrium.ring, rate, range(equilibrium.size)) for rate in equilibrium.system.rates]
        self.absent = sorted(equilibrium.zero)
        self.upper = equilibrium.upper_bounds(region)
        self.estimates: list[Estimate] = []
        self.couplings: list[Coupling] = []

    def proof(self) -> ExtinctionProof | None:
        equilibrium = self.equilibrium
        remaining = self._remaining()
        if remaining is None:
            return None
        rows = [self._row(i) for i in self.absent]
        matrix = [[self._explicit(entry) for entry in row] for row in rows if row is not None]
        if len(matrix) < len(rows):
            return None
        blocks = diagonal_blocks([[bool(entry) for entry in row] for row in matrix])
        negatives = [[[-matrix[i][j] for j in block] for i in block] for block in blocks]
        conditions = positivity(equilibrium, (minor for negative in negatives for minor in minors(negative)))
        if conditions is None:
            return None
        return ExtinctionProof(
            vanishing=tuple(equilibrium.states[k] for k in self.absent),
            matrix=shown_matrix(equilibrium, matrix),
            conditions=tuple(conditions),
            remaining=ByName({equilibrium.states[k]: equilibrium.ring.expression(f) for k, f in remaining.items()}),
            region=self.region,
            estimates=tuple(self.estimates),
            couplings=tuple(self.couplings),
            elimination=equilibrium.elimination,
        )

    def _most(self, value: Ratio) -> Ratio | None:
        return supremum(value, self.equilibrium.orthant, range(self.equilibrium.size), self.upper)

    def _explicit(self, value: Ratio) -> Ratio:
        """With the bounds written out, where they are rational in the parameters."""
        try:
            return self.equilibrium.ring.ratio(self.region.written_out(self.equilibrium.ring.expression(value)))
        except KeyError:
            return value

    def _carrier(self, shape: Ratio, last: int | None = None) -> tuple[int, Ratio] | None:
        """An absent state z and a constant c with 0 <= shape <= c z. Any other state is preferred to `last`."""
        if not self.equilibrium.orthant.positive(shape):
            return None
        for k in sorted(self.absent, key=lambda k: k == last):
            if shape.num.degrees()[k] > 0:
                most = self._most(shape / self.equilibrium.variable(k))
                if most is not None:
                    return k, most
        return None

    def _row(self, i: int) -> list[Ratio] | None:
        """The row of the matrix for state i."""
        equilibrium = self.equilibrium
        own = equilibrium.variable(i)
        row = dict.fromkeys(self.absent, equilibrium.constant(0))
        slack = []
        for parts, shape in grouped(self.terms[i]):
            net = total(equilibrium.ring, parts)
            # Where the net coefficient has no known sign, its parts are bounded one by one.
            is_whole = shape == own or equilibrium.signs.of(net) != ANY
            constants = [net] if is_whole else parts
            for c in constants:
                bound = self._linear_bound(i, c, shape)
                if bound is None:
                    return None
                k, slope = bound
                row[k] += slope
                slack.append(slope * equilibrium.variable(k) - c * shape)
        written = equilibrium.ring.expression
        comparison = sp.Add(*(written(entry) * equilibrium.states[k] for k, entry in row.items()))
        self.estimates.append(
            Estimate(equilibrium.states[i], comparison, tuple(written(part) for part in slack if part))
        )
        return list(row.values())

    def _linear_bound(self, i: int, c: Ratio, shape: Ratio) -> tuple[int, Ratio] | None:
        """For a term in the rate of state i, an absent state z and a constant a with c*shape <= a z."""
        equilibrium = self.equilibrium
        own = equilibrium.variable(i)
        if shape == own:
            return i, c
        if equilibrium.orthant.nonpositive(c * shape):
            return i, self._most(c * shape / own) or equilibrium.constant(0)
        carrier = self._carrier(shape, i) if equilibrium.signs.nonnegative(c) else None
        if carrier is None:
            return None
        k, most = carrier
        return k, c * most

    def _remaining(self) -> Mapping[int, Ratio] | None:
        """The other rates without their terms in absent states, if that leaves a stable triangular linear system."""
        equilibrium, written = self.equilibrium, self.equilibrium.ring.expression
        found = {k: equilibrium.constant(0) for k in range(equilibrium.size) if k not in equilibrium.zero}
        for k in found:
            for c, shape in self.terms[k]:
                carrier = self._carrier(shape)
                if carrier is None:
                    found[k] += c * shape
                else:
                    j, most = carrier
                    limit = written(most) * equilibrium.states[j]
                    self.couplings.append(Coupling(equilibrium.states[k], Term(written(c), written(shape)), limit))
        slopes = [[rate.derivative(j) for j in found] for rate in found.values()]
        is_linear = not any(equilibrium.moves(a) for row in slopes for a in row)
        if not is_linear or any(rate.uses(k) for rate in found.values() for k in self.absent):
            return None
        triangular = len(diagonal_blocks([[bool(a) for a in row] for row in slopes])) == len(found)
        return found if triangular and all(equilibrium.signs.negative(row[k]) for k, row in enumerate(slopes)) else None
