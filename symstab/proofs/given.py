"""Certificates for a Lyapunov function that the user gives.

The structured arguments of the search come first, since they give a proof to read; then the sign prover.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.rational import Ratio, generators
from symstab.algebra.signs import decide
from symstab.algebra.terms import total
from symstab.model.functions import JUMPS, KINKED, derivative, is_affine, lie
from symstab.model.names import ByName
from symstab.proofs import forms
from symstab.proofs.anchor import EquilibriumRing, with_stars
from symstab.proofs.candidate import level_of, logarithms_at_rest, with_simple_logarithms
from symstab.proofs.checker.certificates import Argument, Convexity, LyapunovProof, Term
from symstab.proofs.checker.energy import leading_part
from symstab.proofs.checker.lyapunov import interior, near_equilibrium
from symstab.proofs.checker.statements import GloballyStable, LyapunovFunction
from symstab.proofs.definite import Negativity, nonpositive
from symstab.proofs.forms import Form, Order
from symstab.proofs.lasalle import InvariantSet
from symstab.proofs.lyapunov import cleaned, followers_of, form_terms, settle
from symstab.proofs.means import Ratios
from symstab.proofs.subject import Subject


def function_proofs(subject: Subject, statement: LyapunovFunction) -> Iterator[LyapunovProof]:
    """That it is a Lyapunov function. Where that can be shown, the proof also says that it is a global one."""
    if obstacle(subject, statement):
        return
    given = GivenFunction(subject, statement)
    if given.anchor.vanishes(given.exact):  # A first integral.
        return
    flow = subject.flow.at_equilibrium(given.anchor.elimination)
    on_boundary = near_equilibrium(flow) != interior(flow)
    convexity = given.convexity(())
    for structured in given.structured(()):
        proof = replace(structured, on_boundary=on_boundary)
        if given.may_be_global(convexity):
            yield replace(proof, is_global=True, convexity=convexity)
        yield from _definite(proof, convexity)
    decided = decide(Sign.NONPOSITIVE.of(given.rate), interior(flow).hypotheses, subject.effort).proof
    for proof in given.by_prover() if decided else ():
        yield from _definite(
            replace(proof, on_boundary=on_boundary, by_solver=bool(decided and decided.by_solver)), convexity
        )


def _definite(proof: LyapunovProof, convexity: Convexity | None) -> Iterator[LyapunovProof]:
    if convexity:
        yield replace(proof, convexity=convexity)
    yield proof


def suggested_functions(subject: Subject, _: GloballyStable) -> Iterator[LyapunovProof]:
    """Global stability by the user's functions. States that follow the others may be missing from one."""
    for function in subject.functions:
        statement = LyapunovFunction(function)
        if obstacle(subject, statement):
            continue
        given = GivenFunction(subject, statement)
        missing = [k for k in followers_of(given.anchor) if not given.function.has(given.states[k])]
        convexity = given.convexity(missing)
        if not given.may_be_global(convexity):
            continue
        followers = tuple(given.states[k] for k in sorted(missing))
        for proof in (*given.structured(missing), *(() if missing else given.by_prover())):
            yield replace(proof, is_global=True, convexity=convexity, followers=followers)


def obstacle(subject: Subject, statement: LyapunovFunction) -> str:
    """Why the function can be neither accepted nor refuted, if so."""
    anchor = subject.anchor
    formulas = [with_stars(anchor, f) for f in (statement.function, statement.derivative) if f is not None]
    if sp.Tuple(*formulas, *_rates(anchor, statement.linearized)).has(sp.nan, sp.zoo):
        return "a formula is undefined at this equilibrium"
    if formulas[0].has(*KINKED) or sp.Tuple(*anchor.system.rates).has(*(KINKED if statement.linearized else JUMPS)):
        return "the function or the rates are not smooth"
    return ""


def _rates(anchor: EquilibriumRing, linearized: bool) -> Sequence[sp.Expr]:
    if not linearized:
        return anchor.system.rates
    offsets = sp.Matrix([x - at for x, at in anchor.point.items()])
    return list(anchor.system.jacobian.xreplace(anchor.point) * offsets)


class GivenFunction:
    """The function in the system's states, with its derivative in a ring that holds both."""

    def __init__(self, subject: Subject, statement: LyapunovFunction) -> None:
        first = subject.anchor
        self.subject, self.states, self.linearized = subject, first.states, statement.linearized
        self.function = function = with_simple_logarithms(first, with_stars(first, statement.function))
        self.claimed = None if statement.derivative is None else with_stars(first, statement.derivative)
        self.rate_formulas = rates = _rates(first, self.linearized)
        logarithms = [g for g in generators(function) if isinstance(g, sp.log)]
        more = [function, self.claimed or sp.S.Zero, *rates, *(derivative(function, x) for x in self.states)]
        more += [part for g in logarithms for part in (g.args[0], g.xreplace(first.point))]
        more += logarithms_at_rest(first, function)
        self.anchor = anchor = EquilibriumRing(subject.system, subject.at, more=more, oracle=subject.oracle)

        self.level = level_of(anchor, function)
        self.exact = anchor.ratio(lie(function, self.states, rates))
        is_linear = self.linearized and anchor.is_rational
        self.rates = forms.linearized(anchor) if is_linear else list(map(anchor.ratio, rates))
        logged = [g.args[0].as_independent(*self.states, as_Add=False)[1] for g in function.atoms(sp.log)]
        self.positive = [k for k, x in enumerate(self.states) if anchor.is_present(k) and x in logged]
        self.on = anchor.domain(self.positive)

    @cached_property
    def rate(self) -> sp.Expr:
        return self.anchor.ring.factored(self.exact)

    @cached_property
    def drafts(self) -> list[tuple[LyapunovProof, Negativity | None]]:
        is_rational = all(g.is_Symbol or not g.has(*self.states) for g in self.anchor.ring.used(self.exact))
        return list(self._drafts()) if is_rational and (self.linearized or self.anchor.is_rational) else []

    def structured(self, followers: Sequence[int]) -> Iterator[LyapunovProof]:
        """The drafts whose derivative is not positive, each with LaSalle's chain as far as that goes."""
        for draft, why in self.drafts:
            found = why and settle(self.anchor, self.rates, self.on, why)
            if why and found:
                steps = tuple(step for step in found.steps if self.states.index(step.state) not in followers)
                proof = replace(draft, blocks=tuple(why.blocks), conditions=tuple(why.conditions), steps=steps)
                yield replace(proof, settled_by_prover=not found.is_equilibrium)

    def by_prover(self) -> Iterator[LyapunovProof]:
        """With a derivative that is zero at the equilibrium alone, and then with LaSalle's principle."""
        proof = self._blank(Argument.PROVER, [Term(sp.S.One, self.rate)])
        yield proof
        yield replace(proof, settled_by_prover=True)

    def may_be_global(self, convexity: Convexity | None) -> bool:
        if self.linearized or not self.anchor.holds_solutions(self.positive):
            return False
        return convexity is not None or leading_part(self.function, self.subject.flow.known) is not None

    def convexity(self, followers: Sequence[int]) -> Convexity | None:
        """The function as Volterra terms, absent states and a constant form, with no zero but the equilibrium."""
        anchor, show = self.anchor, self.anchor.ring.factored
        rest, volterra, zeros = anchor.ratio(self.function), [], []
        for g in anchor.ring.used(rest):
            if g.is_Symbol or not g.has(*self.states):
                continue
            if not isinstance(g, sp.log) or not is_affine(g.args[0], self.states):
                return None
            k, argument = anchor.ring.index[g], anchor.ratio(g.args[0])
            there, weight = anchor.at_rest(argument), -rest.derivative(k)
            if anchor.moves(weight) or not all(map(self.on.positive, (weight, argument, there))):
                return None
            # With z = h/h*, -log h is z - 1 - log z, less z - 1 and a constant.
            volterra.append(Term(show(weight), show(argument / there)))
            zeros.append(argument / there - 1)
            rest = rest.substitute({k: zeros[-1]})
        if any(rest.den.degrees()[: anchor.size]):
            return None
        form = cleaned(anchor, forms.second_order(anchor, rest - anchor.at_rest(rest), 0, Order.FIXED))
        if any(map(anchor.moves, form.values())):
            return None
        plain = []
        for indices in list(form):
            is_product = len(set(indices)) == len(indices) and all(map(anchor.is_absent, indices))
            if is_product and self.on.positive(form[indices]):
                plain.append(Term(show(form.pop(indices)), sp.Mul(*(self.states[k] for k in indices))))
                zeros += [anchor.variable(k) for k in indices if len(indices) == 1]
        squares = _completed_squares(anchor, form)
        if squares is None:
            return None
        zeros += [base for _, base in squares]
        found = InvariantSet(anchor, [rest * 0] * anchor.size, self.on, zeros)
        if not all(found.rests(k) for k in range(anchor.size) if k not in followers):
            return None
        shown = tuple(Term(show(weight), show(base)) for weight, base in squares)
        return Convexity(tuple(volterra), shown, tuple(plain), tuple(found.steps))

    def _blank(self, argument: Argument, terms: Sequence[Term]) -> LyapunovProof:
        anchor, pieces = self.anchor, [Term(sp.S.One, self.function)]
        if self.level != 0:
            pieces.append(Term(sp.S.NegativeOne, self.level))
        return LyapunovProof(
            pieces=tuple(pieces),
            weights=ByName(),
            deviations=anchor.deviations,
            argument=argument,
            terms=tuple(terms),
            linearized=self.linearized,
            positive=tuple(self.states[k] for k in self.positive),
            walls=anchor.walls,
            elimination=anchor.elimination,
        )

    def _drafts(self) -> Iterator[tuple[LyapunovProof, Negativity | None]]:
        """Ways to write the derivative, each with the reason why it is not positive, if one is found."""
        anchor, seen = self.anchor, []
        for order in Order:
            if (form := self._form(order)) is not None and form not in seen:
                seen.append(form)
                if all(self.on.nonzero(c.den) for c in form.values()):
                    draft = self._blank(Argument.FORM, form_terms(anchor, [form], [sp.S.One]))
                    yield draft, nonpositive(anchor, form, self.on)
        ratios = Ratios(anchor, self.on)
        terms = None if self.linearized else ratios.expanded(lie(self.function, self.states, self.rate_formulas))
        if terms and (outcome := ratios.by_means(terms)):
            yield self._blank(Argument.MEANS, outcome[1]), outcome[0]

    def _form(self, order: Order) -> Form | None:
        """Each piece of the function gives its gradient times the rates. Proportional entries share one product."""
        anchor, pieces, parts = self.anchor, dict[object, sp.Expr](), list[Form]()
        for term in sp.Add.make_args(self.function):
            own = [x for x in self.states if term.has(x)]
            name = own[0] if len(own) == 1 else term
            pieces[name] = pieces.get(name, sp.S.Zero) + term
        try:
            for piece in pieces.values():
                left = {k: g for k, x in enumerate(self.states) if (g := anchor.ratio(derivative(piece, x)))}
                while left:
                    first, gradient = next(iter(left.items()))
                    alike = {k: g / gradient for k, g in left.items() if not anchor.moves(g / gradient)}
                    rate = total(anchor.ring, (scale * self.rates[k] for k, scale in alike.items()))
                    parts.append(forms.product(anchor, gradient, rate, first, order))
                    left = {k: g for k, g in left.items() if k not in alike}
        except ZeroDivisionError:
            return None
        return cleaned(anchor, forms.added(item for part in forms.gathered(anchor, parts) for item in part.items()))


def _completed_squares(anchor: EquilibriumRing, form: Form) -> list[tuple[Ratio, Ratio]] | None:
    """A constant form as weights times squares of linear forms, by Lagrange's method. None if a weight is negative."""
    if any(len(indices) == 1 for indices in form):
        return None
    size, zero = range(anchor.size), anchor.variable(0) * 0
    rest = [[form.get((min(i, j), max(i, j)), zero) / (1 if i == j else 2) for j in size] for i in size]
    squares = []
    for k in size:
        row, pivot = rest[k], rest[k][k]
        if all(map(anchor.vanishes, row)):
            continue
        if anchor.vanishes(pivot) or anchor.known.nonpositive(pivot):
            return None
        squares.append((pivot, total(anchor.ring, (row[j] / pivot * anchor.offset(j) for j in size))))
        rest = [[a - line[k] * b / pivot for a, b in zip(line, row, strict=True)] for line in rest]
    return squares
