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
from symstab.proofs.candidate import level_of, logarithms_at_rest, with_simple_logarithms, with_stars
from symstab.proofs.checker.certificates import Argument, Convexity, LyapunovProof, Term
from symstab.proofs.checker.energy import leading_part
from symstab.proofs.checker.lyapunov import interior, near_equilibrium
from symstab.proofs.checker.statements import GloballyStable, LyapunovFunction
from symstab.proofs.definite import Nonpositivity, lagrange_rows, matrix_of, nonpositive
from symstab.proofs.equilibrium_ring import EquilibriumRing
from symstab.proofs.forms import Form, Order
from symstab.proofs.lasalle import InvariantSet, followers_of, largest_invariant_set
from symstab.proofs.means import Ratios
from symstab.proofs.subject import Subject


def function_proofs(subject: Subject, statement: LyapunovFunction) -> Iterator[LyapunovProof]:
    """That it is a Lyapunov function. Where that can be shown, the proof also says that it is a global one."""
    if obstacle(subject, statement):
        return
    given = GivenFunction(subject, statement)
    if given.equilibrium.vanishes(given.exact):  # A first integral.
        return
    flow = subject.flow.at_equilibrium(given.equilibrium.elimination)
    on_boundary = near_equilibrium(flow) != interior(flow)
    convexity = given.convexity(())
    for structured in given.structured(()):
        proof = replace(structured, on_boundary=on_boundary)
        if given.may_be_global(convexity):
            yield replace(proof, is_global=True, convexity=convexity)
        yield from _definite(proof, convexity)
    decided = decide(Sign.NONPOSITIVE.of(given.rate), interior(flow).hypotheses, subject.effort).proof
    if decided:
        for proof in given.by_prover():
            yield from _definite(replace(proof, on_boundary=on_boundary, by_solver=decided.by_solver), convexity)


def _definite(proof: LyapunovProof, convexity: Convexity | None) -> Iterator[LyapunovProof]:
    """That the function is positive definite: by its parts if they are known, and else by the sign prover."""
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
        missing = [k for k in followers_of(given.equilibrium) if not given.function.has(given.states[k])]
        convexity = given.convexity(missing)
        if not given.may_be_global(convexity):
            continue
        followers = tuple(given.states[k] for k in sorted(missing))
        proofs = list(given.structured(missing))
        if not missing:
            proofs += given.by_prover()
        for proof in proofs:
            yield replace(proof, is_global=True, convexity=convexity, followers=followers)


def obstacle(subject: Subject, statement: LyapunovFunction) -> str:
    """Why the function can be neither accepted nor refuted, if so."""
    equilibrium = subject.equilibrium
    formulas = [with_stars(equilibrium, f) for f in (statement.function, statement.derivative) if f is not None]
    if sp.Tuple(*formulas, *_rates(equilibrium, statement.linearized)).has(sp.nan, sp.zoo):
        return "a formula is undefined at this equilibrium"
    too_rough = KINKED if statement.linearized else JUMPS
    if formulas[0].has(*KINKED) or sp.Tuple(*equilibrium.system.rates).has(*too_rough):
        return "the function or the rates are not smooth"
    return ""


def _rates(equilibrium: EquilibriumRing, linearized: bool) -> Sequence[sp.Expr]:
    if not linearized:
        return equilibrium.system.rates
    offsets = sp.Matrix([x - at for x, at in equilibrium.point.items()])
    return list(equilibrium.system.jacobian.xreplace(equilibrium.point) * offsets)


class GivenFunction:
    """The function in the system's states, with its derivative in a ring that holds both.

    Attributes:
        claimed: The derivative that the user gives, if any.
        exact: The true derivative. `rate` is the same as a formula.
        level: The function's value at the equilibrium.
        positive: The states that a logarithm keeps away from zero.
    """

    def __init__(self, subject: Subject, statement: LyapunovFunction) -> None:
        plain = subject.equilibrium
        function = with_simple_logarithms(plain, with_stars(plain, statement.function))
        self.subject = subject
        self.states = plain.states
        self.linearized = statement.linearized
        self.function = function
        self.claimed = None if statement.derivative is None else with_stars(plain, statement.derivative)
        self.rate_formulas = _rates(plain, self.linearized)

        more = [function, self.claimed or sp.S.Zero, *self.rate_formulas, *logarithms_at_rest(plain, function)]
        more += [derivative(function, x) for x in self.states]
        for g in generators(function):
            if isinstance(g, sp.log):
                more += [g.args[0], g.xreplace(plain.point)]
        equilibrium = EquilibriumRing(subject.system, subject.at, more=more, oracle=subject.oracle)
        self.equilibrium = equilibrium

        self.level = level_of(equilibrium, function)
        self.exact = equilibrium.ratio(lie(function, self.states, self.rate_formulas))
        if self.linearized and equilibrium.is_rational:
            self.rates = forms.linearized(equilibrium)
        else:
            self.rates = [equilibrium.ratio(rate) for rate in self.rate_formulas]
        logged = [g.args[0].as_independent(*self.states, as_Add=False)[1] for g in function.atoms(sp.log)]
        self.positive = [k for k, x in enumerate(self.states) if equilibrium.is_present(k) and x in logged]
        self.domain = equilibrium.domain(self.positive)

    @cached_property
    def rate(self) -> sp.Expr:
        return self.equilibrium.ring.factored(self.exact)

    @cached_property
    def drafts(self) -> list[tuple[LyapunovProof, Nonpositivity | None]]:
        is_rational = all(g.is_Symbol or not g.has(*self.states) for g in self.equilibrium.ring.used(self.exact))
        return list(self._drafts()) if is_rational and (self.linearized or self.equilibrium.is_rational) else []

    def structured(self, followers: Sequence[int]) -> Iterator[LyapunovProof]:
        """The drafts whose derivative is not positive, each with LaSalle's chain as far as that goes."""
        for draft, reason in self.drafts:
            if reason is None:
                continue
            found = largest_invariant_set(self.equilibrium, self.rates, self.domain, reason)
            if found:
                steps = tuple(step for step in found.steps if self.states.index(step.state) not in followers)
                proof = replace(draft, blocks=tuple(reason.blocks), conditions=tuple(reason.conditions), steps=steps)
                yield replace(proof, settled_by_prover=not found.is_equilibrium)

    def by_prover(self) -> Iterator[LyapunovProof]:
        """With a derivative that is zero at the equilibrium alone, and then with LaSalle's principle."""
        proof = self._blank(Argument.PROVER, [Term(sp.S.One, self.rate)])
        yield proof
        yield replace(proof, settled_by_prover=True)

    def may_be_global(self, convexity: Convexity | None) -> bool:
        if self.linearized or not self.equilibrium.holds_solutions(self.positive):
            return False
        return convexity is not None or leading_part(self.function, self.subject.flow.known) is not None

    def convexity(self, followers: Sequence[int]) -> Convexity | None:
        """The function as Volterra terms, absent states and a constant form, with no zero but the equilibrium."""
        equilibrium, show = self.equilibrium, self.equilibrium.ring.factored
        split = self._volterra_terms()
        if split is None:
            return None
        terms, rest = split
        if any(rest.den.degrees()[: equilibrium.size]):
            return None
        form = forms.second_order(equilibrium, rest - equilibrium.at_rest(rest), 0, Order.FIXED)
        form = forms.cleaned(equilibrium, form)
        if any(map(equilibrium.moves, form.values())):
            return None

        zeros = [ratio - 1 for _, ratio in terms]
        plain = []
        for indices in list(form):
            is_product = len(set(indices)) == len(indices) and all(map(equilibrium.is_absent, indices))
            if is_product and self.domain.positive(form[indices]):
                plain.append(Term(show(form.pop(indices)), sp.Mul(*(self.states[k] for k in indices))))
                if len(indices) == 1:
                    zeros.append(equilibrium.variable(indices[0]))
        squares = _completed_squares(equilibrium, form)
        if squares is None:
            return None
        zeros += [base for _, base in squares]

        # Where nothing moves every set is invariant, so this just solves the equations.
        found = InvariantSet(equilibrium, [equilibrium.constant(0)] * equilibrium.size, self.domain, zeros)
        if not all(found.rests(k) for k in range(equilibrium.size) if k not in followers):
            return None
        return Convexity(
            volterra=tuple(Term(show(weight), show(ratio)) for weight, ratio in terms),
            squares=tuple(Term(show(weight), show(base)) for weight, base in squares),
            plain=tuple(plain),
            steps=tuple(found.steps),
        )

    def _volterra_terms(self) -> tuple[list[tuple[Ratio, Ratio]], Ratio] | None:
        """The w and z of each term w (z - 1 - log z), and the rational rest of the function, up to a constant."""
        equilibrium = self.equilibrium
        rest = equilibrium.ratio(self.function)
        terms = []
        for g in equilibrium.ring.used(rest):
            if g.is_Symbol or not g.has(*self.states):
                continue
            if not isinstance(g, sp.log) or not is_affine(g.args[0], self.states):
                return None
            k = equilibrium.ring.index[g]
            argument = equilibrium.ratio(g.args[0])
            there = equilibrium.at_rest(argument)
            weight = -rest.derivative(k)
            if equilibrium.moves(weight) or not all(map(self.domain.positive, (weight, argument, there))):
                return None
            # With z = h/h*, -log h is z - 1 - log z, less z - 1 and a constant.
            ratio = argument / there
            terms.append((weight, ratio))
            rest = rest.substitute({k: ratio - 1})
        return terms, rest

    def _blank(self, argument: Argument, terms: Sequence[Term]) -> LyapunovProof:
        """A proof that has the function and its derivative, but no reasons yet."""
        equilibrium = self.equilibrium
        pieces = [Term(sp.S.One, self.function)]
        if self.level != 0:
            pieces.append(Term(sp.S.NegativeOne, self.level))
        return LyapunovProof(
            pieces=tuple(pieces),
            weights=ByName(),
            deviations=equilibrium.deviations,
            argument=argument,
            terms=tuple(terms),
            linearized=self.linearized,
            positive=tuple(self.states[k] for k in self.positive),
            walls=equilibrium.walls,
            elimination=equilibrium.elimination,
        )

    def _drafts(self) -> Iterator[tuple[LyapunovProof, Nonpositivity | None]]:
        """Ways to write the derivative, each with the reason why it is not positive, if one is found."""
        equilibrium = self.equilibrium
        seen = []
        for order in Order:
            form = self._form(order)
            if form is None or form in seen:
                continue
            seen.append(form)
            if all(self.domain.nonzero(c.den) for c in form.values()):
                draft = self._blank(Argument.FORM, forms.shown(equilibrium, [form], [sp.S.One]))
                yield draft, nonpositive(equilibrium, form, self.domain)
        ratios = Ratios(equilibrium, self.domain)
        monomials = None if self.linearized else ratios.expanded(lie(self.function, self.states, self.rate_formulas))
        outcome = ratios.by_means(monomials) if monomials else None
        if outcome:
            reason, terms = outcome
            yield self._blank(Argument.MEANS, terms), reason

    def _form(self, order: Order) -> Form | None:
        """The derivative, piece by piece. The terms of the function that are in one and the same state are a piece."""
        pieces: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(self.function):
            own = [x for x in self.states if term.has(x)]
            name = own[0] if len(own) == 1 else term
            pieces[name] = pieces.get(name, sp.S.Zero) + term
        try:
            parts = [form for piece in pieces.values() for form in self._products(piece, order)]
        except ZeroDivisionError:
            return None
        parts = forms.gathered(self.equilibrium, parts)
        return forms.cleaned(self.equilibrium, forms.added(term for part in parts for term in part.items()))

    def _products(self, piece: sp.Expr, order: Order) -> Iterator[Form]:
        """The gradient of a piece times the rates. Proportional entries of the gradient share one product."""
        equilibrium = self.equilibrium
        gradient = [equilibrium.ratio(derivative(piece, x)) for x in self.states]
        left = [k for k, entry in enumerate(gradient) if entry]
        while left:
            first = left[0]
            scales = {k: gradient[k] / gradient[first] for k in left}
            alike = [k for k in left if not equilibrium.moves(scales[k])]
            rate = total(equilibrium.ring, (scales[k] * self.rates[k] for k in alike))
            yield forms.product(equilibrium, gradient[first], rate, first, order)
            left = [k for k in left if k not in alike]


def _completed_squares(equilibrium: EquilibriumRing, form: Form) -> list[tuple[Ratio, Ratio]] | None:
    """A constant form as weights times squares of linear forms. None if a weight is known not to be positive."""
    if any(len(indices) == 1 for indices in form):
        return None
    squares = []
    for pivot, row in lagrange_rows(equilibrium, matrix_of(equilibrium, form)):
        if equilibrium.vanishes(pivot) or equilibrium.signs.nonpositive(pivot):
            return None
        base = total(equilibrium.ring, (a / pivot * equilibrium.offset(j) for j, a in enumerate(row)))
        squares.append((pivot, base))
    return squares
