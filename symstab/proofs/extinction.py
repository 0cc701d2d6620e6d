"""Global stability of a boundary equilibrium by comparison, as for a disease-free state.

On an attracting region the absent states z obey z' <= A z for a constant matrix A that is non-negative off its
diagonal. If the leading principal minors of -A are positive, A is stable, and z tends to 0 by Kamke's comparison
theorem. The other states obey a stable linear system, perturbed by bounded multiples of z, so they converge too.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import sympy as sp

from symstab.algebra.matrices import diagonal_blocks
from symstab.algebra.rational import Ratio
from symstab.algebra.terms import Terms, grouped, terms_of, total
from symstab.model.names import ByName
from symstab.proofs.anchor import EquilibriumRing
from symstab.proofs.definite import Negativity, minors
from symstab.proofs.estimates import supremum
from symstab.proofs.results import ExtinctionProof, Region

MAX_ABSENT = 6


def extinctions(anchor: EquilibriumRing) -> Iterator[ExtinctionProof]:
    """A proof for each attracting region that allows one."""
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
        row = dict.fromkeys(self.absent, own * 0)
        for parts, shape in grouped(self.terms[i]):
            net = total(anchor.ring, parts)
            for c in [net] if shape == own or anchor.known.signs(net) != {-1, 0, 1} else parts:
                if shape == own:
                    row[i] += c
                elif anchor.orthant.nonpositive(c * shape):
                    most = self._most(c * shape / own)
                    row[i] += 0 if most is None else most
                elif anchor.known.nonnegative(c) and (carrier := self._carrier(shape, i)):
                    row[carrier[0]] += c * carrier[1]
                else:
                    return None
        return list(row.values())

    def _remaining(self) -> Mapping[int, Ratio] | None:
        """The other rates without their terms in absent states, if that leaves a stable triangular linear system."""
        anchor, found = self.anchor, {}
        for k in (k for k in range(anchor.size) if k not in anchor.zero):
            found[k] = total(anchor.ring, (c * shape for c, shape in self.terms[k] if not self._carrier(shape)))
        slopes = [[rate.derivative(j) for j in found] for rate in found.values()]
        if any(anchor.moves(a) for row in slopes for a in row) or any(
            f.uses(k) for f in found.values() for k in self.absent
        ):
            return None
        triangular = len(diagonal_blocks([[bool(a) for a in row] for row in slopes])) == len(found)
        return found if triangular and all(anchor.known.negative(row[k]) for k, row in enumerate(slopes)) else None
