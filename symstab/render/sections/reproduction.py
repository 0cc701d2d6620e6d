"""The section that derives the basic reproduction number."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symstab.algebra.grouping import leaves
from symstab.epidemic.healthy import Course
from symstab.epidemic.reproduction import Direction, ReproductionNumber
from symstab.render.document import Block, Display, Inline, Math, Name, Paragraph, Ref, Section, Theorem
from symstab.render.sections.formulas import Formulas, joined
from symstab.render.sections.summary import disease_free_values, new_infections, warnings_on_r0
from symstab.render.wording import listed, point

MAX_QUADRATIC = 120
"""The most leaves in the quadratic coefficient and the critical value, for them to be displayed."""
MAX_CONDITION = 150


def sections(formulas: Formulas) -> list[Section]:
    r0 = formulas.analysis.r0
    if r0 is None:
        return []
    # The section defines its names afresh, so that it can be read by itself.
    own = Formulas(formulas.analysis)
    own.defined.clear()
    blocks = [*joined(_derivation(r0, own)), _theorem(r0, own), *joined(_value(r0, own))]
    if r0.direction:
        blocks += joined(_direction(r0, r0.direction, own))
    return [Section("The basic reproduction number", blocks, "sec:r0")]


def _where(r0: ReproductionNumber) -> Inline:
    if r0.equilibrium:
        return Name(r0.equilibrium)
    if disease_free_values(r0) or r0.course is not Course.SETTLES:
        return "this state"
    return "a disease-free equilibrium"


def _state(r0: ReproductionNumber, formulas: Formulas) -> Iterator[Block]:
    """Which disease-free state is meant, where no name says it."""
    values = disease_free_values(r0)
    symbolic = formulas.analysis.symbolic
    shares_name = symbolic is not None and len(symbolic.all(r0.equilibrium)) > 1
    if r0.is_closed:
        yield Paragraph(
            "The disease-free states form a continuum. The one is taken that the population would settle at without "
            "an outbreak, if those who start as infected were still susceptible."
        )
    if r0.course is not Course.SETTLES:
        yield Paragraph(r0.course.explanation)
    if values and (shares_name or not r0.equilibrium):
        yield Paragraph("The disease-free state has")
        yield Display([formulas.equation(x, value) for x, value in values.items()])


def _derivation(r0: ReproductionNumber, formulas: Formulas) -> Iterator[Block]:
    f, v = formulas.matrix("F"), formulas.matrix("V")
    infected = r0.split.infected
    rates = new_infections(formulas.analysis.model, r0)
    yield Paragraph(
        "The infected states are " if len(infected) > 1 else "The infected state is ",
        listed(infected),
        ". New infections enter at the rates" if len(rates) > 1 else ". New infections enter at the rate",
    )
    yield Display([Math(r"\mathcal{F}_{", x, "}", "=", rate) for x, rate in rates.items()])
    yield Paragraph("All other terms are transfers. No infection arises where there is none.")
    yield from _state(r0, formulas)
    at = ["the disease-free equilibrium ", _where(r0), " of ", Ref("sec:equilibria")] if r0.equilibrium else _where(r0)
    yield Paragraph("At ", at, ", the Jacobians of the new infections and of the net")
    yield Paragraph("transfers out are")
    new, transfers = (formulas.starred(m if m.rows > 1 else m[0, 0]) for m in (r0.new, r0.transfers))
    yield Display([Math(f, "=", new), Math(v, "=", transfers)])
    yield Paragraph(
        "The basic reproduction number is the spectral radius of the next-generation matrix ", Math(f"{f} {v}^{{-1}}")
    )
    if r0.formula is not None:
        yield Paragraph("and equals")
        yield from formulas.display([formulas.equation(r0.symbol, r0.formula)], r0.let, "r0")
    else:
        yield Paragraph("and so the largest modulus ", r0.symbol, " of a root of")
        yield from formulas.display([formulas.equation(r0.polynomial, sp.S.Zero)], r0.let, "r0")


def _theorem(r0: ReproductionNumber, formulas: Formulas) -> Block:
    f, v = formulas.matrix("F"), formulas.matrix("V")
    near = "While the population is near " if r0.course is Course.DRAINS else "Near "
    fate = "declines" if r0.course is Course.DRAINS else "dies out"
    claim = [near, _where(r0), f", a small infection {fate}, to first order, if ", r0.symbol < 1]
    statement: list[Block] = [Paragraph(*claim, " and grows if ", r0.symbol > 1, ".")]
    if r0.provisos:
        statement = [*formulas.condition(["Suppose that"], sp.And(*r0.provisos), r0.let), *statement]
    proof = Paragraph(
        ["Under these conditions, no" if r0.provisos else "No", " entry of ", Math(f), " is negative. "],
        [Math(v), " has no positive entry off its diagonal, and its leading minors are positive, so it is a "],
        "nonsingular M-matrix. By the theorem of van den Driessche and Watmough (2002), the largest real part of ",
        ["an eigenvalue of ", Math(f, "-", v), " then has the sign of ", r0.symbol - 1, "."],
    )
    return Theorem(joined(statement), [proof], "threshold", "Proposition")


def _value(r0: ReproductionNumber, formulas: Formulas) -> Iterator[Block]:
    if r0.value is None:
        return
    there = ["the disease-free state is ", point(r0.point.values()), " and "] if r0.point else []
    yield Paragraph("At the given values, ", *there, Math(r0.symbol, r"\approx", r0.value), ".")
    if not r0.is_threshold:
        yield Paragraph("These values do not meet the conditions above, so this number may be no threshold.")
    yield from (Paragraph(warning) for warning in warnings_on_r0(r0) if warning != r0.course.explanation)


def _direction(r0: ReproductionNumber, direction: Direction, formulas: Formulas) -> Iterator[Block]:
    x, q = direction.state, formulas.quadratic
    flow = Math(r"\dot{", x, "}", "=", q, x**2, "+", r"\cdots")
    yield Paragraph(
        "At ", Math(r0.symbol, "=", "1"), ", the flow of the infection on the center manifold is ", flow, "."
    )
    if leaves(direction.quadratic) + leaves(direction.critical) < MAX_QUADRATIC:
        yield Paragraph("With ", direction.parameter, " at its critical value,")
        critical = formulas.equation(direction.parameter, direction.critical)
        yield Display([critical, Math(q, "=", formulas.starred(direction.quadratic))])
    if direction.always_forward:
        near = "a small endemic equilibrium branches off as "
        yield Paragraph(
            "As ", q, " is always negative, the bifurcation is forward: ", near, r0.symbol, " rises above 1."
        )
    elif direction.backward == sp.true:
        yield Paragraph(
            "As ", q, " is always positive, the bifurcation is backward: it gives an endemic state below 1."
        )
    else:
        words = ["The bifurcation is forward where ", q, " is negative. It is backward, with an endemic state for "]
        words += [r0.symbol, " just below 1, where ", q, " is positive"]
        if direction.backward == sp.false:
            yield Paragraph(*words, ", which never happens.")
        elif leaves(direction.backward) > MAX_CONDITION:
            yield Paragraph(*words, ".")
        else:
            yield from formulas.condition([*words, ", that is, where"], direction.backward, r0.let)
