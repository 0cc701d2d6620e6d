"""The search for a comparison with a Metzler system, as for a disease-free state.

On an attracting region, each term in the rate of an absent state is bounded by a multiple of one absent state.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import sympy as sp

from symstab.algebra.matrices import diagonal_blocks
from symstab.algebra.rational import Ratio
from symstab.algebra.terms import Terms, grouped, terms_of, total
from symstab.model.names import ByName
from symstab.proofs.anchor import EquilibriumRing
from symstab.proofs.checker.certificates import Coupling, Estimate, ExtinctionProof, Region, Term
from symstab.proofs.checker.statements import GloballyStable
from symstab.proofs.definite import Negativity, minors
from symstab.proofs.estimates import supremum
from symstab.proofs.subject import Subject

MAX_ABSENT = 6


def extinctions(subject: Subject, _: GloballyStable) -> Iterator[ExtinctionProof]:
    """A proof for each attracting region that allows one."""
    anchor = subject.anchor
    if not anchor.is_rational or not 0 < len(anchor.zero) <= MAX_ABSENT:
        return
    for region in (region for region in anchor.regions if region.bounded and region.lasting):
        terms = [terms_of(anchor.ring, rate, range(anchor.size)) for rate in anchor.system.rates]
        if proof := _Comparison(anchor, region, terms).proof():
            yield proof


class _Comparison:
    def __init__(self, anchor: EquilibriumRing, region: Region, terms: list[Terms]) -> None:
        self.anchor, self.region, self.terms, self.absent = anchor, region, terms, sorted(anchor.zero)
        self.upper = {k: anchor.ratio(region.upper[x]) for k, x in enumerate(anchor.states)}
        self.estimates: list[Estimate] = []
        self.couplings: list[Coupling] = []

    def proof(self) -> ExtinctionProof | None:
        anchor, show = self.anchor, self.anchor.ring.factored
        remaining = self._remaining()
        rows = [self._row(i) for i in self.absent] if remaining is not None else [None]
        matrix = [[self._explicit(entry) for entry in row] for row in rows if row is not None]
        if remaining is None or len(matrix) < len(self.absent):
            return None
        why = Negativity()
        for block in diagonal_blocks([[bool(entry) for entry in row] for row in matrix]):
            if not all(why.require(anchor, m) for m in minors([[-matrix[i][j] for j in block] for i in block])):
                return None
        return ExtinctionProof(
            tuple(anchor.states[k] for k in self.absent),
            sp.ImmutableMatrix([[show(entry) for entry in row] for row in matrix]),
            tuple(why.conditions),
            ByName({anchor.states[k]: anchor.ring.expression(rate) for k, rate in remaining.items()}),
            self.region,
            tuple(self.estimates),
            tuple(self.couplings),
            anchor.elimination,
        )

    def _most(self, value: Ratio) -> Ratio | None:
        return supremum(value, self.anchor.orthant, range(self.anchor.size), self.upper)

    def _explicit(self, value: Ratio) -> Ratio:
        """With the bounds written out, where they are rational in the parameters."""
        try:
            return self.anchor.ring.ratio(self.region.written_out(self.anchor.ring.expression(value)))
        except KeyError:
            return value

    def _carrier(self, shape: Ratio, first: int | None = None) -> tuple[int, Ratio] | None:
        """An absent state z and a constant c with 0 <= shape <= c z."""
        for k in sorted(self.absent, key=lambda k: k == first) if self.anchor.orthant.positive(shape) else ():
            if shape.num.degrees()[k] > 0 and (most := self._most(shape / self.anchor.variable(k))) is not None:
                return k, most
        return None

    def _row(self, i: int) -> list[Ratio] | None:
        anchor, own = self.anchor, self.anchor.variable(i)
        row, slack = dict.fromkeys(self.absent, own * 0), []
        for parts, shape in grouped(self.terms[i]):
            net = total(anchor.ring, parts)
            for c in [net] if shape == own or anchor.known.signs(net) != {-1, 0, 1} else parts:
                bound = self._linear_bound(i, c, shape)
                if bound is None:
                    return None
                k, slope = bound
                row[k] += slope
                slack.append(slope * anchor.variable(k) - c * shape)
        written = anchor.ring.expression
        comparison = sp.Add(*(written(entry) * anchor.states[k] for k, entry in row.items()))
        self.estimates.append(Estimate(anchor.states[i], comparison, tuple(written(part) for part in slack if part)))
        return list(row.values())

    def _linear_bound(self, i: int, c: Ratio, shape: Ratio) -> tuple[int, Ratio] | None:
        """For a term in the rate of state i, an absent state z and a constant a with c*shape <= a z."""
        anchor, own = self.anchor, self.anchor.variable(i)
        if shape == own:
            return i, c
        if anchor.orthant.nonpositive(c * shape):
            return i, self._most(c * shape / own) or own * 0
        carrier = self._carrier(shape, i) if anchor.known.nonnegative(c) else None
        return carrier and (carrier[0], c * carrier[1])

    def _remaining(self) -> Mapping[int, Ratio] | None:
        """The other rates without their terms in absent states, if that leaves a stable triangular linear system."""
        anchor, written = self.anchor, self.anchor.ring.expression
        found = {k: anchor.variable(k) * 0 for k in range(anchor.size) if k not in anchor.zero}
        for k in found:
            for c, shape in self.terms[k]:
                carrier = self._carrier(shape)
                if carrier is None:
                    found[k] += c * shape
                else:
                    limit = written(carrier[1]) * anchor.states[carrier[0]]
                    self.couplings.append(Coupling(anchor.states[k], Term(written(c), written(shape)), limit))
        slopes = [[rate.derivative(j) for j in found] for rate in found.values()]
        if any(anchor.moves(a) for row in slopes for a in row) or any(
            f.uses(k) for f in found.values() for k in self.absent
        ):
            return None
        triangular = len(diagonal_blocks([[bool(a) for a in row] for row in slopes])) == len(found)
        return found if triangular and all(anchor.known.negative(row[k]) for k, row in enumerate(slopes)) else None
