"""The section on local stability: the Jacobian, and a theorem with its proof for each equilibrium."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.grouping import leaves
from symstab.equilibria.formulas.results import Equilibrium, Factor, Inequality, Verdict
from symstab.render.document import Block, Display, Inline, Math, Name, Paragraph, Ref, Section, Theorem
from symstab.render.sections.equilibria import MANY
from symstab.render.sections.formulas import INLINE, Formulas, joined
from symstab.render.sections.proofs import proof_blocks
from symstab.render.sections.summary import is_short
from symstab.render.wording import listed
from symstab.stability.hurwitz import determinant_orders

MAX_STATES = 12
"""A larger Jacobian is not printed."""
_RELATION = {Sign.POSITIVE: ">", Sign.NEGATIVE: "<", Sign.NONPOSITIVE: r"\le"}


def sections(formulas: Formulas) -> list[Section]:
    found, system = formulas.analysis.symbolic, formulas.analysis.system
    if found is None or not system.states:
        return []
    blocks: list[Block] = []
    if found.jacobian is not None and len(system.states) <= MAX_STATES:
        blocks += [Paragraph("The Jacobian of ", Ref("reduced" if system.laws else "model"), " is")]
        blocks += formulas.display(
            [Math(formulas.matrix("J"), "=", found.jacobian)], found.let, "jacobian", starred=False
        )
    meaning = (
        "An equilibrium is linearly stable if every eigenvalue of the Jacobian there has a negative real part. It is "
        "then locally asymptotically stable, and it is unstable if an eigenvalue has a positive real part."
    )
    blocks.append(Paragraph(meaning))
    for number, e in enumerate(found):
        if e.verdict is Verdict.UNKNOWN:
            blocks.append(
                Paragraph("The linearization at ", Name(e.name), " is not derived; see ", Ref("sec:checks"), ".")
            )
            continue
        # The proof is read after the statement, so names are defined there unless the statement needs them.
        statement = joined(_statement(e, formulas))
        blocks.append(
            Theorem(
                statement, joined(_without_repeats(_proof(e, formulas, brief=len(found) > MANY))), f"local:{number}"
            )
        )
    return [Section("Local stability", blocks, "sec:stability")]


def _statement(e: Equilibrium, formulas: Formulas) -> Iterator[Block]:
    name, always = Name(e.name), e.existence == sp.true
    if e.verdict is Verdict.STABLE:
        yield Paragraph(name, " is always stable." if always else " is stable whenever it exists.")
    elif e.verdict is Verdict.UNSTABLE:
        yield Paragraph(name, " is always unstable." if always else " is unstable whenever it exists.")
    elif e.verdict is Verdict.NEVER_STABLE:
        yield Paragraph(name, " is never linearly stable: some eigenvalue has a real part that is not negative.")
    else:
        words: list[Inline] = [name, "" if always else ", where it exists,", " is linearly stable exactly when"]
        if leaves(e.stable) > 150:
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
    fatal = [f for f in e.factors if any(i.sign is Sign.NEGATIVE for i in f.inequalities)]
    factors = fatal[:1] or [f for f in e.factors if not set(f.states) <= set(e.by_threshold)]
    read_off = [f for f in (e.factors if fatal and not brief else factors) if f.eigenvalue is not None]
    if read_off:
        yield from _eigenvalues(e, read_off, [f for f in read_off if f in factors], formulas)
    for factor in (f for f in factors if f.eigenvalue is None):
        yield from _polynomial(e, factor, formulas)
    if e.by_threshold and (r0 := formulas.analysis.r0):
        difference = Math(formulas.matrix("F"), "-", formulas.matrix("V"))
        block = ["The block of ", listed(e.by_threshold), " is ", difference, ", which by "]
        yield Paragraph(*block, Ref("sec:r0"), " is stable exactly when ", r0.symbol < 1, ".")
    if e.verdict is Verdict.NEVER_STABLE and all(
        i.sign is not Sign.NONPOSITIVE for f in factors for i in f.inequalities
    ):
        yield Paragraph("These conditions contradict one another where ", Name(e.name), " is feasible.")
    if e.exchange and e.exchange.quadratic in (Sign.POSITIVE, Sign.NEGATIVE):
        (x,) = next(f.states for f in e.factors if any(i.sign is not Sign.POSITIVE for i in f.inequalities))
        q = formulas.quadratic
        flow = Math(r"\dot{", x, "}", "=", q, x**2, "+", r"\cdots")
        where = "On the boundary one eigenvalue is zero. The flow on the center manifold is "
        yield Paragraph(where, flow, f" with a {e.exchange.quadratic} ", q, ", and ", x >= 0, " in the domain.")


def _eigenvalues(e: Equilibrium, shown: list[Factor], judged: list[Factor], formulas: Formulas) -> Iterator[Block]:
    name = {id(f): sp.Symbol(f"{e.variable}_{k}") for k, f in enumerate(shown, 1)}
    equal = {f.eigenvalue: [name[id(g)] for g in shown if g.eigenvalue == f.eigenvalue] for f in shown}
    rows = [Math(*(part for z in names for part in (z, "=")), formulas.starred(v)) for v, names in equal.items()]
    s = "s" * (len(shown) > 1)
    words = f"Its eigenvalue{s} {'are' if s else 'is'}" if len(shown) == len(e.factors) else f"It has the eigenvalue{s}"
    if len(e.factors) < 2 or len(shown) == len(e.factors) or not any(len(f.states) == 1 for f in shown):
        yield Paragraph(words)
    else:
        yield Paragraph(f"It is block triangular, which gives the eigenvalue{s}")
    yield from formulas.display(rows, e.let)
    plain = [name[id(f)] for f in judged if f.inequalities[0].sign is Sign.POSITIVE and _evident(f.inequalities[0])]
    if plain:
        yield Paragraph("Plainly ", listed(plain), " are negative." if len(plain) > 1 else " is negative.")
    needed = [f for f in judged if _is_needed(f.inequalities[0])]
    for f in (f for f in judged if name[id(f)] not in plain and f not in needed):
        yield from _finding(e, f.inequalities[0], name[id(f)], formulas, negated=True)
    if needed:
        alone = sum(c != sp.true for c in _open(e)) == len(needed) and not e.by_threshold
        above = f", which {'is the condition' if len(needed) == 1 else 'are the conditions'} above" * alone
        yield Paragraph("Stability needs ", listed(Math(name[id(f)], "<", "0") for f in needed), above, ".")


def _is_needed(inequality: Inequality) -> bool:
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
        how = "all its roots have a negative" if signs == {Sign.POSITIVE} else "not all its roots have a negative"
        yield Paragraph("By the Routh-Hurwitz criterion, ", "a root has a positive" if Sign.NEGATIVE in signs else how)
        yield Paragraph("real part.")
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
    pairs = [pair for pair in pairs if pair[0].sign is Sign.NEGATIVE] or pairs
    plain = [q for i, q in pairs if i.sign is Sign.POSITIVE and _evident(i)]
    if plain:
        yield Paragraph(
            "Multiplied out, ", listed(plain), f" {'have' if len(plain) > 1 else 'has'} only positive terms."
        )
    for inequality, quantity in pairs:
        if quantity not in plain:
            yield from _finding(e, inequality, quantity, formulas)


def _finding(
    e: Equilibrium, inequality: Inequality, shown: sp.Expr, formulas: Formulas, *, negated: bool = False
) -> Iterator[Block]:
    """What is known of one condition. `shown` is its quantity, or minus that if `negated`."""

    def relation(sign: Sign) -> Math:
        word = _RELATION[sign]
        return Math(shown, {">": "<", "<": ">", r"\le": r"\ge"}[word] if negated else word, "0")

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
        values = [Math(p, "=", v) for p, v in inequality.counterexample.items() if p not in formulas.stars]
        if 0 < len(values) <= 8 and all(isinstance(row.parts[2], sp.Rational) for row in values):
            yield Paragraph("This can fail: take ", listed(values), ".")


def _open(e: Equilibrium) -> list[sp.Basic]:
    return [inequality.condition for factor in e.factors for inequality in factor.inequalities]
