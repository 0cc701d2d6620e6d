"""The section on local stability: the Jacobian, and a theorem with its proof for each equilibrium.

A proof follows the factors of the characteristic polynomial: the eigenvalues that can be read off, then the
Routh-Hurwitz conditions of each longer factor, then the infected block if the theorem on R0 stands in for it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.grouping import leaves
from symstab.equilibria.formulas.results import Equilibrium, Factor, Inequality, LinearStability
from symstab.render.document import Block, Display, Inline, Math, Name, Paragraph, Ref, Section, Theorem
from symstab.render.sections.equilibria import MANY
from symstab.render.sections.formulas import INLINE, Formulas, joined
from symstab.render.sections.proofs import proof_blocks
from symstab.render.sections.summary import is_short
from symstab.render.wording import agreeing, chained, listed
from symstab.stability.hurwitz import determinant_orders

MAX_STATES = 12
"""A larger Jacobian is not printed."""
MAX_CONDITION_LEAVES = 150
"""A longer condition is left to the proof."""

_RELATION = {Sign.POSITIVE: ">", Sign.NEGATIVE: "<", Sign.NONPOSITIVE: r"\le"}
"""The signs that settle a condition."""
_MIRRORED = {">": "<", "<": ">", r"\le": r"\ge"}


def sections(formulas: Formulas) -> list[Section]:
    found, system = formulas.analysis.symbolic, formulas.analysis.system
    if found is None or not system.states:
        return []
    blocks: list[Block] = []
    if found.jacobian is not None and len(system.states) <= MAX_STATES:
        jacobian = Math(formulas.matrix("J"), "=", found.jacobian)
        blocks.append(Paragraph("The Jacobian of ", Ref("reduced" if system.laws else "model"), " is"))
        blocks += formulas.display([jacobian], found.let, "jacobian", starred=False)
    meaning = (
        "An equilibrium is linearly stable if every eigenvalue of the Jacobian there has a negative real part. It is "
        "then locally asymptotically stable, and it is unstable if an eigenvalue has a positive real part."
    )
    blocks.append(Paragraph(meaning))
    for number, e in enumerate(found):
        if e.verdict is LinearStability.UNKNOWN:
            blocks.append(
                Paragraph("The linearization at ", Name(e.name), " is not derived; see ", Ref("sec:checks"), ".")
            )
            continue
        # The proof is read after the statement, so names are defined there unless the statement needs them.
        statement = joined(_statement(e, formulas))
        proof = joined(_without_repeats(_proof(e, formulas, brief=len(found) > MANY)))
        blocks.append(Theorem(statement, proof, f"local:{number}"))
    return [Section("Local stability", blocks, "sec:stability")]


def _statement(e: Equilibrium, formulas: Formulas) -> Iterator[Block]:
    name = Name(e.name)
    always = e.existence == sp.true
    if e.verdict is LinearStability.STABLE:
        yield Paragraph(name, " is always stable." if always else " is stable whenever it exists.")
    elif e.verdict is LinearStability.UNSTABLE:
        yield Paragraph(name, " is always unstable." if always else " is unstable whenever it exists.")
    elif e.verdict is LinearStability.NEVER_STABLE:
        yield Paragraph(name, " is never linearly stable: some eigenvalue has a real part that is not negative.")
    else:
        words: list[Inline] = [name, "" if always else ", where it exists,", " is linearly stable exactly when"]
        if leaves(e.stable) > MAX_CONDITION_LEAVES:
            yield Paragraph(*words, " it meets the Routh-Hurwitz conditions below.")
        else:
            yield from formulas.condition(words, e.stable, e.let)
    if e.exchange:
        other = Name(e.exchange.other)
        boundary = e.exchange.boundary if is_short(e.exchange.boundary, INLINE) else "the two sides are equal"
        yield Paragraph("It is unstable under the opposite inequality, that is, whenever ", other, " exists.")
        if e.exchange.quadratic is Sign.NEGATIVE:
            also = ", it is still asymptotically stable within the domain. So "
            yield Paragraph("If ", boundary, also, name, " is stable exactly when ", other, " does not exist.")
        elif e.exchange.quadratic is Sign.POSITIVE:
            yield Paragraph("If ", boundary, ", it is unstable too.")
        else:
            yield Paragraph("The case in which ", boundary, " is not settled by these conditions.")


def _without_repeats(blocks: Iterable[Block]) -> Iterator[Block]:
    """Several conditions are often proved by one substitution, which is shown once."""
    seen: list[Block] = []
    for block in blocks:
        repeated = isinstance(block, Display) and len(block.rows) > 1 and block in seen
        seen.append(block)
        yield Paragraph("the same values as before.") if repeated else block


def _proof(e: Equilibrium, formulas: Formulas, *, brief: bool) -> Iterator[Block]:
    assert e.jacobian is not None
    if not brief and e.jacobian.rows <= MAX_STATES:
        simplified = e.equations and e.jacobian.has(*formulas.stars)
        yield Paragraph("By the equilibrium equations, the Jacobian is" if simplified else "The Jacobian is")
        jacobian = Math(formulas.matrix("J") + "(", Name(e.name), ")", "=", formulas.starred(e.jacobian))
        yield from formulas.display([jacobian], e.let)
    # One factor with an unstable root proves all, and the others need not be judged.
    unstable = [f for f in e.factors if any(i.sign is Sign.NEGATIVE for i in f.inequalities)]
    judged = unstable[:1] or [f for f in e.factors if not set(f.states) <= set(e.by_threshold)]
    shown = e.factors if unstable and not brief else judged
    linear = [f for f in shown if f.eigenvalue is not None]
    if linear:
        yield from _eigenvalues(e, linear, [f for f in linear if f in judged], formulas)
    for factor in judged:
        if factor.eigenvalue is None:
            yield from _polynomial(e, factor, formulas)
    r0 = formulas.analysis.r0
    if e.by_threshold and r0:
        difference = Math(formulas.matrix("F"), "-", formulas.matrix("V"))
        block = ["The block of ", listed(e.by_threshold), " is ", difference, ", which by "]
        yield Paragraph(*block, Ref("sec:r0"), " is stable exactly when ", r0.symbol < 1, ".")
    one_fails = any(i.sign is Sign.NONPOSITIVE for f in judged for i in f.inequalities)
    if e.verdict is LinearStability.NEVER_STABLE and not one_fails:
        yield Paragraph("These conditions contradict one another where ", Name(e.name), " is feasible.")
    if e.exchange and e.exchange.quadratic in (Sign.POSITIVE, Sign.NEGATIVE):
        (x,) = next(f.states for f in e.factors if any(i.sign is not Sign.POSITIVE for i in f.inequalities))
        q = formulas.quadratic
        flow = Math(r"\dot{", x, "}", "=", q, x**2, "+", r"\cdots")
        where = "On the boundary one eigenvalue is zero. The flow on the center manifold is "
        yield Paragraph(where, flow, f" with a {e.exchange.quadratic} ", q, ", and ", x >= 0, " in the domain.")


def _eigenvalues(e: Equilibrium, shown: list[Factor], judged: list[Factor], formulas: Formulas) -> Iterator[Block]:
    """The eigenvalues of the linear factors `shown`, and the signs of those that are `judged` too."""
    named = [(sp.Symbol(f"{e.variable}_{k}"), factor) for k, factor in enumerate(shown, 1)]
    names_by_value: dict[sp.Expr, list[sp.Symbol]] = {}
    for name, factor in named:
        names_by_value.setdefault(factor.eigenvalue, []).append(name)
    noun = agreeing(len(shown), "eigenvalue")
    if len(shown) == len(e.factors):
        yield Paragraph(f"Its {noun} {agreeing(len(shown), 'is', 'are')}")
    elif any(len(f.states) == 1 for f in shown):
        yield Paragraph(f"It is block triangular, which gives the {noun}")
    else:
        yield Paragraph(f"It has the {noun}")
    rows = [chained([*names, formulas.starred(value)]) for value, names in names_by_value.items()]
    yield from formulas.display(rows, e.let)

    conditions = {name: factor.inequalities[0] for name, factor in named if factor in judged}
    plain = [name for name, i in conditions.items() if i.sign is Sign.POSITIVE and _evident(i)]
    if plain:
        yield Paragraph("Plainly ", listed(plain), agreeing(len(plain), " is negative.", " are negative."))
    needed = [name for name, i in conditions.items() if _is_needed(i)]
    for name, inequality in conditions.items():
        if name not in plain and name not in needed:
            yield from _finding(e, inequality, name, formulas, negated=True)
    if needed:
        remaining = [i for factor in e.factors for i in factor.inequalities if i.condition != sp.true]
        end = "."
        if len(remaining) == len(needed) and not e.by_threshold:
            end = f", which {agreeing(len(needed), 'is the condition', 'are the conditions')} above."
        yield Paragraph("Stability needs ", listed(Math(name, "<", "0") for name in needed), end)


def _is_needed(inequality: Inequality) -> bool:
    """Whether the condition is left open, and so is part of the theorem."""
    return inequality.sign not in _RELATION and not inequality.implied and inequality.condition != sp.true


def _evident(inequality: Inequality) -> bool:
    return inequality.proof is None or inequality.proof.method == "the signs of the terms"


def _polynomial(e: Equilibrium, factor: Factor, formulas: Formulas) -> Iterator[Block]:
    order = len(factor.coefficients) - 1
    terms = (c * e.variable ** (order - k) for k, c in enumerate(factor.coefficients))
    whole = len(e.factors) == 1
    yield Paragraph("The characteristic polynomial is" if whole else "The characteristic polynomial has the factor")
    yield from formulas.display([Math(sp.Add(*terms, evaluate=False))], e.let)
    if all(c.is_number for c in factor.coefficients):
        signs = {i.sign for i in factor.inequalities}
        if Sign.NEGATIVE in signs:
            roots = "a root has a positive"
        elif signs == {Sign.POSITIVE}:
            roots = "all its roots have a negative"
        else:
            roots = "not all its roots have a negative"
        yield Paragraph(f"By the Routh-Hurwitz criterion, {roots} real part.")
        return
    orders = determinant_orders(order)
    quantities = [i.quantity for i in factor.inequalities]
    criterion = "By the Routh-Hurwitz criterion, its roots all have negative real parts exactly when"
    if order > 4:
        quantities[-len(orders) :] = [sp.Symbol(f"Delta_{k}") for k in orders]
        minor = [Math(r"\Delta_k"), " is the leading minor of order ", Math("k"), " of the Hurwitz matrix."]
        yield Paragraph(criterion, " ", listed(q > 0 for q in quantities), ", where ", *minor)
    else:
        yield Paragraph(criterion, " ", listed(sp.Gt(q, 0, evaluate=False) for q in quantities), ".")
    pairs = list(zip(factor.inequalities, quantities, strict=True))
    pairs = [(i, q) for i, q in pairs if i.sign is Sign.NEGATIVE] or pairs  # A failure makes the rest irrelevant.
    plain = [q for i, q in pairs if i.sign is Sign.POSITIVE and _evident(i)]
    if plain:
        verb = agreeing(len(plain), "has", "have")
        yield Paragraph("Multiplied out, ", listed(plain), f" {verb} only positive terms.")
    for inequality, quantity in pairs:
        if quantity not in plain:
            yield from _finding(e, inequality, quantity, formulas)


def _finding(
    e: Equilibrium, inequality: Inequality, shown: sp.Expr, formulas: Formulas, *, negated: bool = False
) -> Iterator[Block]:
    """What is known of one condition. `shown` is its quantity, or minus that if `negated`."""

    def relation(sign: Sign) -> Math:
        operator = _RELATION[sign]
        return Math(shown, _MIRRORED[operator] if negated else operator, "0")

    if inequality.sign in _RELATION:
        if inequality.proof is None or _evident(inequality):
            yield Paragraph("Plainly ", relation(inequality.sign), ".")
        else:
            yield Paragraph("We show that ", relation(inequality.sign), ".")
            yield from proof_blocks(inequality.proof, formulas.stars)
    elif inequality.implied:
        yield Paragraph("That ", relation(Sign.POSITIVE), " follows from the other conditions.")
    elif inequality.condition == sp.true:
        yield Paragraph("Each factor of ", shown, " has a known sign, and ", relation(Sign.POSITIVE), ".")
    elif inequality.condition != sp.Gt(inequality.quantity, 0):
        words = ["Without its factors of known sign, ", relation(Sign.POSITIVE), " reads"]
        yield from formulas.condition(words, inequality.condition, e.let)
    if inequality.counterexample and not negated and not inequality.implied:
        values = {p: v for p, v in inequality.counterexample.items() if p not in formulas.stars}
        if 0 < len(values) <= 8 and all(isinstance(v, sp.Rational) for v in values.values()):
            yield Paragraph("This can fail: take ", listed(Math(p, "=", v) for p, v in values.items()), ".")
