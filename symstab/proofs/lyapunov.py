"""The search for a Lyapunov function with no hint: a weighted sum of a square, Volterra term or linear term a state.

The weights are solved so that cross terms cancel. What is left of the derivative is a quadratic form in the deviations,
or falls under the inequality of the means.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.rational import Ratio
from symstab.algebra.signs import Truth
from symstab.algebra.signs.table import SignTable
from symstab.algebra.terms import key, separated
from symstab.model.names import ByName
from symstab.proofs import forms
from symstab.proofs.checker.certificates import Argument, Convexity, LyapunovProof, Region, Step, Term
from symstab.proofs.checker.statements import GloballyStable, LocallyStable, star
from symstab.proofs.definite import Nonpositivity, nonpositive
from symstab.proofs.equilibrium_ring import EquilibriumRing, with_total
from symstab.proofs.estimates import supremum
from symstab.proofs.forms import Form, Order
from symstab.proofs.invariance import working_domain
from symstab.proofs.lasalle import followers_of, largest_invariant_set
from symstab.proofs.means import Ratios
from symstab.proofs.subject import Subject
from symstab.proofs.weights import Row, cancelling, combined, dot

MAX_STATES = 12
MAX_CHOICES = 5
"""The most assignments of a piece to each state."""
MAX_ROTATIONS = 3
"""The most orders in which cross terms are cancelled."""
MAX_VARIED = 5
"""With more states than this, only the two likeliest assignments and one order are tried."""
MAX_RATE = 80


class Piece(Enum):
    """What one state adds to the function: (x - x*)^2/2, x - x* - x* log(x/x*), or x itself where x* = 0."""

    SQUARE = "square"
    VOLTERRA = "Volterra"
    LINEAR = "linear"

    def function(self, equilibrium: EquilibriumRing, k: int) -> sp.Expr:
        x = equilibrium.states[k]
        there = equilibrium.point[x]
        if self is Piece.VOLTERRA:
            return sp.Add(x, -there, -there * sp.log(x / there), evaluate=False)
        return x if self is Piece.LINEAR else equilibrium.offset_symbol(k) ** 2 / 2

    def gradient(self, equilibrium: EquilibriumRing, k: int) -> Ratio:
        if self is Piece.VOLTERRA:
            return equilibrium.offset(k) / equilibrium.variable(k)
        return equilibrium.constant(1) if self is Piece.LINEAR else equilibrium.offset(k)


Choice = Mapping[int, Piece]
"""The piece of each state that the function uses."""


def global_functions(subject: Subject, _: GloballyStable) -> Iterator[LyapunovProof]:
    """Proofs of global stability, each under its own conditions, the likeliest first.

    After the model's own states, coordinates are tried in which the last total of a region is a state.
    """
    equilibrium = subject.equilibrium
    yield from _in_states(equilibrium, subject.taken)
    totals = [(b.quantity, b.total) for region in equilibrium.regions for b in region.bounds if b.total is not None]
    if not totals:
        return
    name, total = totals[-1]
    changed = with_total(equilibrium, name, total)
    if changed is None:
        return
    back = {star(name): total.xreplace(equilibrium.point)}
    for proof in _in_states(changed, subject.taken):
        conditions = tuple(c.xreplace(back) for c in proof.conditions)
        pairwise = tuple(c.xreplace(back) for c in proof.pairwise)
        yield replace(proof, totals=ByName({name: total, **back}), conditions=conditions, pairwise=pairwise)


def _in_states(equilibrium: EquilibriumRing, taken: frozenset[sp.Symbol]) -> Iterator[LyapunovProof]:
    is_large = equilibrium.size > MAX_STATES or any(rate.size > MAX_RATE for rate in equilibrium.rates)
    if is_large or not equilibrium.is_rational:
        return
    followers = followers_of(equilibrium)
    left_out = tuple(equilibrium.states[k] for k in sorted(followers))
    for choice in _choices(equilibrium, [k for k in range(equilibrium.size) if k not in followers]):
        positive = [k for k, piece in choice.items() if piece is Piece.VOLTERRA]
        if not equilibrium.holds_solutions(positive):
            continue
        names = _weight_names("mwcq", len(choice), equilibrium, taken)
        ansatz = _Ansatz(equilibrium, equilibrium.rates, equilibrium.domain(positive), choice, names)
        proofs = itertools.chain(ansatz.by_form(Order.OWN_FIRST), ansatz.by_means(), ansatz.by_form(Order.OWN_LAST))
        kept = tuple(equilibrium.states[k] for k in positive)
        for proof in proofs:
            yield replace(proof, is_global=True, positive=kept, followers=left_out, walls=equilibrium.walls)


def local_functions(subject: Subject, _: LocallyStable) -> Iterator[LyapunovProof]:
    """Weighted sums of squares that prove the linearization stable, at an equilibrium with no absent state."""
    equilibrium = subject.equilibrium
    states = range(equilibrium.size)
    if not equilibrium.is_rational or not 1 < len(states) <= MAX_STATES or any(map(equilibrium.is_absent, states)):
        return
    names = _weight_names("kwcq", len(states), equilibrium, subject.taken)
    anywhere = equilibrium.signs.given(dict.fromkeys(equilibrium.states, Sign.REAL))
    ansatz = _Ansatz(equilibrium, forms.linearized(equilibrium), anywhere, dict.fromkeys(states, Piece.SQUARE), names)
    for proof in ansatz.by_form(Order.FIXED):
        yield replace(proof, linearized=True)


def _pieces(equilibrium: EquilibriumRing, k: int) -> list[Piece]:
    """Those that may serve state k."""
    if not equilibrium.is_present(k):
        return [Piece.LINEAR if equilibrium.is_absent(k) else Piece.SQUARE]
    # A square cannot serve a state that stays at zero once it is there.
    is_stuck = equilibrium.rates[k].num.subs({k: 0}).is_zero()
    return [Piece.VOLTERRA] if is_stuck else [Piece.SQUARE, Piece.VOLTERRA]


def _choices(equilibrium: EquilibriumRing, core: Sequence[int]) -> list[Choice]:
    """Ways to give each of these states a piece, the likeliest first."""
    options = [_pieces(equilibrium, k) for k in core]
    squares = tuple(pieces[0] for pieces in options)
    volterra = tuple(pieces[-1] for pieces in options)
    choices = [volterra, squares] if any(map(equilibrium.is_absent, core)) else [squares, volterra]
    if len(core) <= MAX_VARIED:
        choices += itertools.islice(itertools.product(*options), MAX_CHOICES)
    choices = list(dict.fromkeys(choices))[:MAX_CHOICES]
    if all(k in equilibrium.zero for k in core):
        choices.append((Piece.SQUARE,) * len(core))
    return [dict(zip(core, choice, strict=True)) for choice in dict.fromkeys(choices)]


def _weight_names(stems: str, count: int, equilibrium: EquilibriumRing, taken: frozenset[sp.Symbol]) -> list[sp.Expr]:
    """1, and a name for each further weight."""
    used = {*taken, *equilibrium.ring.symbols}
    for stem in itertools.chain(stems, ("w" * k for k in itertools.count(2))):
        names = [sp.Symbol(f"{stem}{k}") for k in range(1, count)]
        if used.isdisjoint(names):
            break
    return [sp.S.One, *names]


def _unwanted(equilibrium: EquilibriumRing, parts: Sequence[Form]) -> tuple[list[Row], list[Row], list[Row]]:
    """The terms to cancel: cross terms that depend on the state, constant cross terms, and linear terms."""
    moving: list[Row] = []
    constant: list[Row] = []
    linear: list[Row] = []
    rows: dict[str, list[Ratio]] = {}
    for position, form in enumerate(parts):
        for indices, value in form.items():
            is_square = len(indices) == 2 and indices[0] == indices[1]
            for c, shape in separated(value, range(equilibrium.size)):
                moves = equilibrium.moves(shape)
                if is_square and (not moves or equilibrium.orthant.positive(shape)):
                    continue
                term = key(math.prod(map(equilibrium.offset, indices), start=shape))
                if term not in rows:
                    rows[term] = [equilibrium.constant(0)] * len(parts)
                    if len(indices) == 1:
                        linear.append(rows[term])
                    elif moves:
                        moving.append(rows[term])
                    else:
                        constant.append(rows[term])
                rows[term][position] += c
    return moving, constant, linear


def _priorities(equilibrium: EquilibriumRing, parts: Sequence[Form], core: Sequence[int]) -> Iterator[list[Row]]:
    """Orders in which to spend the weights: first on terms to cancel, then on pairs to balance."""
    moving, constant, linear = _unwanted(equilibrium, parts)
    # Two cross terms of one sign cannot cancel. The weights that make them equal do the least harm.
    balanced: list[Row] = []
    for row in constant:
        used = [k for k, value in enumerate(row) if value]
        if len(used) == 2:
            balanced.append([-value if k == used[0] else value for k, value in enumerate(row)])
    balanced += _one_way(equilibrium, parts, core)
    turns = min(len(constant), MAX_ROTATIONS) if constant and len(core) <= MAX_VARIED else 1
    for turn in range(turns):
        yield [*moving, *constant[turn:], *constant[:turn], *linear, *balanced]


def _one_way(equilibrium: EquilibriumRing, parts: Sequence[Form], core: Sequence[int]) -> Iterator[Row]:
    """Where j drives i by a constant c and nothing comes back, weights with w_i c^2 = w_j a_i a_j are safe.

    The a are the least rates of decay. The cross term then takes half of the two squares.
    """
    zero = equilibrium.constant(0)
    states = range(equilibrium.size)
    for (p, i), (q, j) in itertools.permutations(enumerate(core), 2):
        pair = (min(i, j), max(i, j))
        link = parts[p].get(pair)
        if not link or pair in parts[q] or equilibrium.moves(link):
            continue
        own = supremum(parts[p].get((i, i), zero), equilibrium.orthant, states, {})
        other = supremum(parts[q].get((j, j), zero), equilibrium.orthant, states, {})
        if own and other:
            row = [zero] * len(core)
            row[p] = link * link / own
            row[q] = -other
            yield row


def _boxes(equilibrium: EquilibriumRing, form: Form) -> Iterator[tuple[Region | None, dict[int, Ratio]]]:
    """No bounds on the states, and then those of each attracting region.

    Conditions that use a bound are strict, so they hold in a slightly larger box, which every solution enters for good.
    """
    yield None, {}
    domain = working_domain(equilibrium.system, equilibrium.parameters)
    if domain.smooth and domain.truth is Truth.PROVED and any(map(equilibrium.moves, form.values())):
        for region in equilibrium.regions:
            if region.bounded:
                yield region, equilibrium.upper_bounds(region)


@dataclass(frozen=True)
class _Ansatz:
    """A sum of pieces whose weights, called `names`, are still to be found, for these rates on this domain."""

    equilibrium: EquilibriumRing
    rates: Sequence[Ratio]
    domain: SignTable
    choice: Choice
    names: Sequence[sp.Expr]

    def by_form(self, order: Order) -> Iterator[LyapunovProof]:
        """With the derivative as a quadratic form in the deviations."""
        equilibrium = self.equilibrium
        try:
            parts = [
                forms.product(equilibrium, piece.gradient(equilibrium, k), self.rates[k], k, order)
                for k, piece in self.choice.items()
            ]
        except ZeroDivisionError:
            return
        parts = [forms.cleaned(equilibrium, part) for part in forms.gathered(equilibrium, parts)]
        tried = []
        for rows in _priorities(equilibrium, parts, list(self.choice)):
            weights = self._weights(rows)
            if weights in tried:
                continue
            tried.append(weights)
            form = forms.cleaned(equilibrium, forms.weighted(parts, weights))
            for region, upper in _boxes(equilibrium, form):
                reason = nonpositive(equilibrium, form, self.domain, upper)
                proof = self._draft(weights, Argument.FORM, reason) if reason else None
                if proof:
                    terms = forms.shown(equilibrium, [form], [sp.S.One])
                    expansion = forms.shown(equilibrium, parts, self.names) if len(parts) > 1 else ()
                    yield replace(proof, terms=terms, expansion=expansion, region=region)
                    break

    def by_means(self) -> Iterator[LyapunovProof]:
        """With the derivative in the ratios x/x*. That suits Volterra terms, and no squares."""
        equilibrium, size = self.equilibrium, self.equilibrium.size
        if Piece.SQUARE in self.choice.values():
            return
        ratios = Ratios(equilibrium, self.domain)
        expansions = []
        for k, piece in self.choice.items():
            gradient = equilibrium.ring.expression(piece.gradient(equilibrium, k))
            expansions.append(ratios.expanded(gradient * equilibrium.system.rates[k]))
        parts = [part for part in expansions if part is not None]
        if len(parts) < len(expansions) or Piece.VOLTERRA not in self.choice.values():
            return
        # Monomials with no state below the bar are cancelled first, from the highest degree down.
        monomials = {m for part in parts for m in part if any(m)}
        in_order = sorted(monomials, key=lambda m: (min(m[:size]) < 0, -sum(m[:size]), m))
        zero = equilibrium.constant(0)
        rows = {m: [part.get(m, zero) for part in parts] for m in in_order}
        weights = self._weights([row for m, row in rows.items() if not ratios.is_traded(m)])
        outcome = ratios.by_means({m: dot(equilibrium.signs, row, weights) for m, row in rows.items()})
        if outcome is None:
            return
        reason, terms = outcome
        proof = self._draft(weights, Argument.MEANS, reason)
        if proof:
            yield replace(proof, terms=tuple(terms))

    def _weights(self, rows: Sequence[Row]) -> list[Ratio]:
        equilibrium = self.equilibrium
        basis = cancelling(rows, len(self.choice), equilibrium.signs, equilibrium.vanishes)
        return [equilibrium.tidy(w) for w in combined(basis, equilibrium.signs)]

    def _draft(self, weights: Sequence[Ratio], argument: Argument, reason: Nonpositivity) -> LyapunovProof | None:
        """All of a proof but the terms of its derivative."""
        equilibrium = self.equilibrium
        invariant = largest_invariant_set(equilibrium, self.rates, self.domain, reason)
        if invariant is None or not invariant.is_equilibrium or not all(map(equilibrium.signs.positive, weights)):
            return None
        functions = [piece.function(equilibrium, k) for k, piece in self.choice.items()]
        return LyapunovProof(
            pieces=tuple(map(Term, self.names, functions)),
            weights=ByName(dict(zip(self.names[1:], map(equilibrium.ring.factored, weights[1:]), strict=True))),
            deviations=equilibrium.deviations,
            argument=argument,
            terms=(),
            blocks=tuple(reason.blocks),
            conditions=tuple(reason.conditions),
            pairwise=reason.all_pairwise,
            steps=tuple(step for step in invariant.steps if equilibrium.states.index(step.state) in self.choice),
            convexity=self._convexity(weights),
            elimination=equilibrium.elimination,
        )

    def _convexity(self, weights: Sequence[Ratio]) -> Convexity:
        volterra, squares, linear, steps = [], [], [], []
        for (k, piece), weight in zip(self.choice.items(), weights, strict=True):
            w = self.equilibrium.ring.expression(weight)
            x = self.equilibrium.states[k]
            there = self.equilibrium.point[x]
            steps.append(Step(x, there))
            if piece is Piece.VOLTERRA:
                volterra.append(Term(w * there, x / there))
            elif piece is Piece.SQUARE:
                squares.append(Term(w / 2, x - there))
            else:
                linear.append(Term(w, x - there))
        return Convexity(tuple(volterra), tuple(squares), tuple(linear), tuple(steps))
