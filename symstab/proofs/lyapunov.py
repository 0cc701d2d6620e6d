"""The search for a Lyapunov function with no hint: a weighted sum of a square, Volterra term or linear term a state.

The weights are solved so that cross terms cancel. What is left of the derivative is a quadratic form in the deviations,
or falls under the inequality of the means.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from enum import Enum

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.rational import Ratio
from symstab.algebra.signs import Truth
from symstab.algebra.signs.table import SignTable
from symstab.algebra.terms import key, separated
from symstab.model.names import ByName
from symstab.proofs import forms
from symstab.proofs.anchor import EquilibriumRing, with_total
from symstab.proofs.checker.certificates import Argument, Convexity, LyapunovProof, Region, Step, Term
from symstab.proofs.checker.statements import GloballyStable, LocallyStable, star
from symstab.proofs.definite import Negativity, nonpositive
from symstab.proofs.estimates import supremum
from symstab.proofs.forms import Form, Order
from symstab.proofs.invariance import working_domain
from symstab.proofs.lasalle import InvariantSet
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
    SQUARE = "square"
    VOLTERRA = "Volterra"
    LINEAR = "linear"

    def function(self, anchor: EquilibriumRing, k: int) -> sp.Expr:
        x, at = anchor.states[k], anchor.point[anchor.states[k]]
        if self is Piece.VOLTERRA:
            return sp.Add(x, -at, -at * sp.log(x / at), evaluate=False)
        return x if self is Piece.LINEAR else anchor.offset_symbol(k) ** 2 / 2

    def gradient(self, anchor: EquilibriumRing, k: int) -> Ratio:
        if self is Piece.LINEAR:
            return anchor.variable(k) ** 0
        return anchor.offset(k) / (anchor.variable(k) if self is Piece.VOLTERRA else 1)


Choice = Mapping[int, Piece]


def global_functions(subject: Subject, _: GloballyStable) -> Iterator[LyapunovProof]:
    """Proofs of global stability, each under its own conditions, the likeliest first."""
    anchor, taken = subject.anchor, subject.taken
    yield from _in_states(anchor, taken)
    named = [(b.quantity, b.total) for region in anchor.regions for b in region.bounds if b.total is not None]
    for name, total in named[-1:]:
        if changed := with_total(anchor, name, total):
            back = {star(name): total.xreplace(anchor.point)}
            for proof in _in_states(changed, taken):
                conditions, pairwise = (
                    tuple(c.xreplace(back) for c in cs) for cs in (proof.conditions, proof.pairwise)
                )
                totals = ByName({name: total, **back})
                yield replace(proof, totals=totals, conditions=conditions, pairwise=pairwise)


def _in_states(anchor: EquilibriumRing, taken: frozenset[sp.Symbol]) -> Iterator[LyapunovProof]:
    if not anchor.is_rational or anchor.size > MAX_STATES or any(rate.size > MAX_RATE for rate in anchor.rates):
        return
    followers = followers_of(anchor)
    for choice in _choices(anchor, [k for k in range(anchor.size) if k not in followers]):
        positive = [k for k, piece in choice.items() if piece is Piece.VOLTERRA]
        if not anchor.holds_solutions(positive):
            continue
        on, names = anchor.domain(positive), _names("mwcq", len(choice), anchor, taken)
        attempts = [
            _by_form(anchor, anchor.rates, choice, names, on, order) for order in (Order.OWN_FIRST, Order.OWN_LAST)
        ]
        if Piece.SQUARE not in choice.values():
            attempts.insert(1, _by_means(anchor, choice, names, on))
        for proof in itertools.chain(*attempts):
            kept, left_out = (tuple(anchor.states[k] for k in sorted(group)) for group in (positive, followers))
            yield replace(proof, is_global=True, positive=kept, followers=left_out, walls=anchor.walls)


def local_functions(subject: Subject, _: LocallyStable) -> Iterator[LyapunovProof]:
    """Weighted sums of squares that prove the linearization stable, at an equilibrium with no absent state."""
    anchor, taken = subject.anchor, subject.taken
    if not anchor.is_rational or not 1 < anchor.size <= MAX_STATES or any(map(anchor.is_absent, range(anchor.size))):
        return
    choice, names = dict.fromkeys(range(anchor.size), Piece.SQUARE), _names("kwcq", anchor.size, anchor, taken)
    anywhere = anchor.known.given(dict.fromkeys(anchor.states, Sign.REAL))
    for proof in _by_form(anchor, forms.linearized(anchor), choice, names, anywhere, Order.FIXED):
        yield replace(proof, linearized=True)


def followers_of(anchor: EquilibriumRing) -> list[int]:
    """States that no other needs and that obey x' = h - c x with a constant c > 0. They are bounded if the rest are."""
    found: list[int] = []
    for k in [*reversed(range(anchor.size))] * 2:
        rest = [j for j in range(anchor.size) if j != k and j not in found]
        if k not in found and rest and not any(anchor.rates[j].uses(k) for j in rest):
            slope = anchor.rates[k].derivative(k)
            found += [k] if not anchor.moves(slope) and anchor.known.negative(slope) else []
    return found


def _choices(anchor: EquilibriumRing, core: Sequence[int]) -> list[Choice]:
    options = []
    for k in core:
        if not anchor.is_present(k):
            options.append([Piece.LINEAR if anchor.is_absent(k) else Piece.SQUARE])
        else:  # A square cannot serve a state that stays at zero once it is there.
            stuck = anchor.rates[k].num.subs({k: 0}).is_zero()
            options.append([Piece.VOLTERRA] if stuck else [Piece.SQUARE, Piece.VOLTERRA])
    ends = [tuple(option[end] for option in options) for end in (0, -1)]
    if any(map(anchor.is_absent, core)):
        ends.reverse()
    mixed = itertools.islice(itertools.product(*options), MAX_CHOICES if len(core) <= MAX_VARIED else 0)
    choices = list(dict.fromkeys([*ends, *mixed]))[:MAX_CHOICES]
    if all(k in anchor.zero for k in core):
        choices.append((Piece.SQUARE,) * len(core))
    return [dict(zip(core, choice, strict=True)) for choice in dict.fromkeys(choices)]


def _names(stems: str, count: int, anchor: EquilibriumRing, taken: frozenset[sp.Symbol]) -> list[sp.Expr]:
    """1, and a name for each further weight."""
    used = {*taken, *anchor.ring.symbols}
    for stem in itertools.chain(stems, ("w" * k for k in itertools.count(2))):
        if used.isdisjoint(names := [sp.Symbol(f"{stem}{k}") for k in range(1, count)]):
            break
    return [sp.S.One, *names]


def _weights(anchor: EquilibriumRing, rows: Sequence[Row], count: int) -> list[Ratio]:
    return [anchor.tidy(w) for w in combined(cancelling(rows, count, anchor.known, anchor.vanishes), anchor.known)]


def _rows(anchor: EquilibriumRing, parts: Sequence[Form], core: Sequence[int]) -> Iterator[list[Row]]:
    """The terms to cancel: cross terms that depend on the state, constant ones, linear ones; then pairs to balance."""
    zero = anchor.variable(0) * 0
    groups: dict[str, tuple[int, list[Ratio]]] = {}
    for position, form in enumerate(parts):
        for indices, value in form.items():
            for constant, shape in separated(value, range(anchor.size)):
                moves = anchor.moves(shape)
                if len(indices) == 2 and indices[0] == indices[1] and (not moves or anchor.orthant.positive(shape)):
                    continue
                for k in indices:
                    shape *= anchor.offset(k)
                rank = 2 if len(indices) == 1 else int(not moves)
                groups.setdefault(key(shape), (rank, [zero] * len(parts)))[1][position] += constant
    moving, constant_rows, linear = ([row for r, row in groups.values() if r == rank] for rank in range(3))
    # Two cross terms of one sign cannot cancel. The weights that make them equal do the least harm.
    balanced: list[Row] = []
    for row in (row for row in constant_rows if sum(map(bool, row)) == 2):
        first = next(k for k, value in enumerate(row) if value)
        balanced.append([-value if k == first else value for k, value in enumerate(row)])
    balanced += _one_way(anchor, parts, core)
    for turn in range(max(1, min(len(constant_rows), MAX_ROTATIONS)) if len(core) <= MAX_VARIED else 1):
        yield [*moving, *constant_rows[turn:], *constant_rows[:turn], *linear, *balanced]


def _one_way(anchor: EquilibriumRing, parts: Sequence[Form], core: Sequence[int]) -> Iterator[Row]:
    """Where j drives i by a constant c and nothing comes back, weights with w_i c^2 = w_j a_i a_j are safe.

    The a are the least rates of decay. The cross term then takes half of the two squares.
    """
    zero, states = anchor.variable(0) * 0, range(anchor.size)
    for (p, i), (q, j) in itertools.permutations(enumerate(core), 2):
        link = parts[p].get(pair := (min(i, j), max(i, j)))
        if link and pair not in parts[q] and not anchor.moves(link):
            own, other = (supremum(parts[r].get((k, k), zero), anchor.orthant, states, {}) for r, k in ((p, i), (q, j)))
            if own and other:
                yield [link * link / own if r == p else -other if r == q else zero for r in range(len(core))]


def form_terms(anchor: EquilibriumRing, parts: Sequence[Form], weights: Sequence[sp.Expr]) -> tuple[Term, ...]:
    """A weighted sum of forms for reading: squares, cross terms, linear terms."""
    keys = forms.added((indices, anchor.variable(0)) for form in parts for indices in form)
    return tuple(
        Term(
            sp.Add(
                *(w * anchor.ring.factored(f[indices]) for f, w in zip(parts, weights, strict=True) if indices in f)
            ),
            sp.Mul(*map(anchor.offset_symbol, indices)),
        )
        for indices in keys
    )


def cleaned(anchor: EquilibriumRing, form: Form) -> Form:
    """Without the terms that the equilibrium equations make zero."""
    return {indices: anchor.tidy(value) for indices, value in form.items() if not anchor.vanishes(value)}


def _by_form(
    anchor: EquilibriumRing,
    rates: Sequence[Ratio],
    choice: Choice,
    names: Sequence[sp.Expr],
    on: SignTable,
    order: Order,
) -> Iterator[LyapunovProof]:
    try:
        parts = [forms.product(anchor, piece.gradient(anchor, k), rates[k], k, order) for k, piece in choice.items()]
    except ZeroDivisionError:
        return
    parts, tried = [cleaned(anchor, part) for part in forms.gathered(anchor, parts)], []
    for rows in _rows(anchor, parts, list(choice)):
        if (weights := _weights(anchor, rows, len(parts))) in tried:
            continue
        tried.append(weights)
        form = cleaned(anchor, forms.weighted(parts, weights))
        for region, upper in estimates(anchor, form):
            why = nonpositive(anchor, form, on, upper)
            if why and (proof := _draft(anchor, choice, names, weights, Argument.FORM, rates, on, why)):
                terms, expansion = form_terms(anchor, [form], [sp.S.One]), form_terms(anchor, parts, names)
                yield replace(proof, terms=terms, expansion=expansion if len(parts) > 1 else (), region=region)
                break


def estimates(anchor: EquilibriumRing, form: Form) -> Iterator[tuple[Region | None, dict[int, Ratio]]]:
    """No bounds on the states, and then those of each attracting region.

    Conditions that use a bound are strict, so they hold in a slightly larger box, which every solution enters for good.
    """
    yield None, {}
    domain = working_domain(anchor.system, anchor.parameters)
    if domain.smooth and domain.truth is Truth.PROVED and any(map(anchor.moves, form.values())):
        for region in (region for region in anchor.regions if region.bounded):
            yield region, {k: anchor.ratio(region.upper[x]) for k, x in enumerate(anchor.states)}


def _by_means(
    anchor: EquilibriumRing, choice: Choice, names: Sequence[sp.Expr], on: SignTable
) -> Iterator[LyapunovProof]:
    ratios, show = Ratios(anchor, on), anchor.ring.expression
    found = [ratios.expanded(show(piece.gradient(anchor, k)) * anchor.system.rates[k]) for k, piece in choice.items()]
    parts = [part for part in found if part is not None]
    if len(parts) < len(found) or Piece.VOLTERRA not in choice.values():
        return
    zero, size = anchor.variable(0) * 0, anchor.size
    monomials = sorted(
        {m for part in parts for m in part if any(m)}, key=lambda m: (min(m[:size]) < 0, -sum(m[:size]), m)
    )
    rows = {m: [part.get(m, zero) for part in parts] for m in monomials}
    weights = _weights(anchor, [row for m, row in rows.items() if not ratios.is_traded(m)], len(parts))
    if outcome := ratios.by_means({m: dot(anchor.known, row, weights) for m, row in rows.items()}):
        why, terms = outcome
        if proof := _draft(anchor, choice, names, weights, Argument.MEANS, anchor.rates, on, why):
            yield replace(proof, terms=tuple(terms))


def settle(anchor: EquilibriumRing, rates: Sequence[Ratio], on: SignTable, why: Negativity) -> InvariantSet | None:
    """The largest invariant set. Adds the conditions on linear terms: weak ones, if LaSalle's principle allows."""
    found = InvariantSet(anchor, rates, on, why.zeros)
    if strict := bool(why.borderline) and not found.is_equilibrium:
        found = InvariantSet(anchor, rates, on, [*why.zeros, *(shape for _, shape in why.borderline)])
    return found if all(why.require(anchor, c, strict=strict) for c, _ in why.borderline) else None


def _draft(
    anchor: EquilibriumRing,
    choice: Choice,
    names: Sequence[sp.Expr],
    weights: Sequence[Ratio],
    argument: Argument,
    rates: Sequence[Ratio],
    on: SignTable,
    why: Negativity,
) -> LyapunovProof | None:
    """All of a proof but the terms of its derivative."""
    invariant = settle(anchor, rates, on, why)
    if invariant is None or not invariant.is_equilibrium or not all(map(anchor.known.positive, weights)):
        return None
    return LyapunovProof(
        pieces=tuple(Term(w, piece.function(anchor, k)) for w, (k, piece) in zip(names, choice.items(), strict=True)),
        weights=ByName(dict(zip(names[1:], map(anchor.ring.factored, weights[1:]), strict=True))),
        deviations=anchor.deviations,
        argument=argument,
        terms=(),
        blocks=tuple(why.blocks),
        conditions=tuple(why.conditions),
        pairwise=why.all_pairwise,
        steps=tuple(step for step in invariant.steps if anchor.states.index(step.state) in choice),
        convexity=_convexity(anchor, choice, weights),
        elimination=anchor.elimination,
    )


def _convexity(anchor: EquilibriumRing, choice: Choice, weights: Sequence[Ratio]) -> Convexity:
    parts: dict[Piece, list[Term]] = {piece: [] for piece in Piece}
    steps = []
    for (k, piece), w in zip(choice.items(), map(anchor.ring.expression, weights), strict=True):
        x = anchor.states[k]
        there = anchor.point[x]
        steps.append(Step(x, there))
        if piece is Piece.VOLTERRA:
            parts[piece].append(Term(w * there, x / there))
        else:
            parts[piece].append(Term(w if piece is Piece.LINEAR else w / 2, x - there))
    return Convexity(tuple(parts[Piece.VOLTERRA]), tuple(parts[Piece.SQUARE]), tuple(parts[Piece.LINEAR]), tuple(steps))
