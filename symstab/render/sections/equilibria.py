"""The section that derives the equilibria and says when each is feasible."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.grouping import leaves
from symstab.equilibria.formulas.results import Equilibria, Equilibrium, RootCount, SymbolicContinuum
from symstab.render.document import Block, Display, Inline, Math, Name, Paragraph, Ref, Section
from symstab.render.sections.formulas import Formulas, joined
from symstab.render.sections.proofs import proof_blocks
from symstab.render.sections.summary import is_short
from symstab.render.wording import chained, counted, listed, point, sentence, size

MANY = 12
"""With more equilibria than this, the equations of each are not repeated."""
MAX_EQUATION_LEAVES = 160
"""Nor are longer equations."""


def sections(formulas: Formulas) -> list[Section]:
    found = formulas.analysis.symbolic
    if found is None:
        return []
    blocks: list[Block] = [Paragraph(*_introduction(formulas, found))]
    for e in found:
        blocks += joined([*_derivation(e, formulas, brief=len(found) > MANY), *_feasibility(e, formulas)])
    for family in found.continua:
        blocks += _family(family)
    return [Section("Equilibria", blocks, "sec:equilibria")]


def _introduction(formulas: Formulas, found: Equilibria) -> Iterator[Inline]:
    system = formulas.analysis.system
    equations = Ref("reduced" if system.laws and system.states else "model")
    yield ["At an equilibrium the right-hand sides of ", equations, " vanish. "]
    if found.equilibria or found.continua:
        yield "We factor them, take each factor in turn, and eliminate one state after the other. "
    if not found.complete:
        yield ["What follows may not be all of them. ", sentence(found.reason), " "]
    elif not found.equilibria and not found.continua:
        generic = ", for generic parameters" if system.parameters else ""
        yield f"No solution of these equations lies in the domain{generic}."
    else:
        yield "Solutions that cannot lie in the domain are left out. "
    if system.parameters and found.equilibria:
        yield "The list is for generic parameters: special values, at which a denominator vanishes, can give more. "
    if found.equilibria:
        yield "A star marks the value of a state at the equilibrium in question."


def _derivation(e: Equilibrium, formulas: Formulas, *, brief: bool) -> Iterator[Block]:
    model = formulas.analysis.model
    if len(e.zero) == len(model.states):
        yield Paragraph("The origin is the equilibrium ", Name(e.name), ".")
        return
    lead: list[Inline]
    if e.zero:
        lead = ["With ", chained([*e.zero, "0"])]
    else:
        lead = ["With no state at zero" if _zero_is_special(formulas) else "In general"]
    coordinates = [formulas.starred(value) for value in e.point.values()]
    whole = Math(Name(e.name), "=", *point(coordinates).parts)
    if not e.roots and is_short(sp.Tuple(*coordinates), 24) and (brief or len(e.equations) < 2 or e.zero):
        yield Paragraph(*lead, " we find")
        yield from formulas.display([whole], e.let, end="," if _always(e, formulas) else ".")
        return
    shown = e.equations and not brief and sum(map(leaves, e.equations)) <= MAX_EQUATION_LEAVES
    if shown and (len(e.equations) > 1 or not e.roots):
        yield Paragraph(*lead, ", the equilibrium ", Name(e.name), " satisfies")
        yield Display([formulas.equation(equation, sp.S.Zero) for equation in e.equations])
        lead = ["Hence"]
    else:
        lead += [", the equilibrium ", Name(e.name), " has"]
    values = e.steps or [(x, v) for x, v in e.point.by_symbol().items() if x not in e.roots and x not in e.zero]
    if values:
        yield Paragraph(*lead)
        rows = [formulas.equation(x, v) for x, v in values]
        yield from formulas.display(rows, e.let, end="," if e.roots or _always(e, formulas) else ".")
    if e.roots:
        unknown = listed(formulas.stars[x] for x in e.roots.by_symbol())
        verb = " is a root of" if len(e.roots) == 1 else " solve"
        yield Paragraph("and ", unknown, verb) if values else Paragraph(*lead, " ", unknown, " given by")
        rows = [formulas.equation(polynomial, sp.S.Zero) for polynomial in e.roots.values()]
        yield from formulas.display(rows, e.let, _label(e, formulas))


def _always(e: Equilibrium, formulas: Formulas) -> bool:
    """Whether it is worth saying that this point is always feasible."""
    plain = not e.roots and e.exists == sp.true and len(e.zero) < len(e.point)
    return plain and bool(formulas.analysis.system.parameters)


def _label(e: Equilibrium, formulas: Formulas) -> str:
    found = formulas.analysis.symbolic or ()
    return f"root:{next(k for k, other in enumerate(found) if other is e)}"


def _zero_is_special(formulas: Formulas) -> bool:
    """Whether a state at zero makes a case of its own: on the domain's boundary, or at another equilibrium."""
    model = formulas.analysis.model
    return any(model.signs[x] is not Sign.REAL for x in model.states) or len(formulas.analysis.symbolic or ()) > 1


def _feasibility(e: Equilibrium, formulas: Formulas) -> Iterator[Block]:
    name = Name(e.name)
    existence = e.existence if e.existence_as_shown is None else e.existence_as_shown
    if not e.roots:
        if e.exists != sp.true:
            yield from formulas.condition(["It is feasible exactly when"], e.exists, e.let)
        elif _always(e, formulas):
            yield Paragraph("which is always feasible.")
        return
    if e.exists != sp.true:
        yield from formulas.condition(["A real solution gives a feasible point exactly when"], e.exists, e.let)
    if e.count:
        yield from _count(e, formulas)
    if existence == sp.false:
        yield Paragraph("No root is feasible, so ", name, " never exists.")
    elif existence == sp.true:
        yield Paragraph("So ", name, " always exists", ", and is unique." if e.unique else ".")
    elif existence is not None and leaves(existence) < 120:
        if e.count:
            yield from _converse(e.count, formulas)
        lead = "So " if e.count else "There is such a root, so that "
        exists = " exists, and is then unique," if e.unique else " exists"
        yield from formulas.condition([lead, name, exists, " exactly when"], existence, e.let)


def _count(e: Equilibrium, formulas: Formulas) -> Iterator[Block]:
    assert e.count
    count = e.count
    (x,) = e.roots.by_symbol()
    if count.lower == -sp.oo:
        yield Paragraph("The degree is odd, so there is a real root.")
        return
    where: Inline = "positive root"
    if (count.lower, count.upper) != (0, sp.oo):
        above = [] if count.upper == sp.oo else ["<", count.upper]
        ends = Math(count.lower, "<", formulas.stars[x], *above)
        where = ["root with ", ends] if is_short(sp.Tuple(count.lower, count.upper)) else "root between these bounds"
    if count.unique:
        words = ["By Descartes' rule of signs, ", Ref(_label(e, formulas)), " has exactly one ", where]
    else:
        words = ["The left side of ", Ref(_label(e, formulas)), " changes sign, so it has a ", where]
    if count.sufficient == sp.true:
        yield Paragraph(*words, ".")
    else:
        yield from formulas.condition([*words, " if"], count.sufficient, e.let)
    if count.formula is not None and is_short(count.formula, 14):
        yield Paragraph("That root is")
        yield from formulas.display([formulas.equation(x, count.formula)], e.let)


def _converse(count: RootCount, formulas: Formulas) -> Iterator[Block]:
    if count.converse:
        yield Paragraph("Conversely, this holds at every feasible point.")
        yield from proof_blocks(count.converse, formulas.stars)
    elif count.is_necessary:
        yield Paragraph("Otherwise the coefficients have no change of sign, and there is no such root.")


def equations_of(family: SymbolicContinuum) -> list[Math]:
    """Those that its points meet. A free state has none."""
    rows = [Math(x, "=", value) for x, value in family.point.by_symbol().items() if x != value]
    return rows + [Math(equation, "=", "0") for equation in family.equations]


def _family(family: SymbolicContinuum) -> Iterator[Block]:
    rows = equations_of(family)
    free = counted(family.dimension, "free state")
    if not rows:
        yield Paragraph("Every point is an equilibrium.")
    elif size(rows) > 400:
        yield Paragraph(f"There is also a family of solutions with {free}, too long to print. The JSON output has it.")
    elif family.equations:
        yield Paragraph(f"The equations leave {free}. Their real and feasible solutions are those of")
        yield Display(rows)
    else:
        yield Paragraph(f"The equations leave {free}. They give a continuum, where feasible:")
        yield Display(rows)
