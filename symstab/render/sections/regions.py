"""Invariant and attracting regions and first integrals, as lemmas with their proofs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp

from symstab.algebra.signs import Truth
from symstab.model.names import ByName
from symstab.proofs.checker.certificates import Bound, Center, Face, Integral, Invariance, Region, Trap
from symstab.render.document import Block, Display, Inline, Math, Name, Paragraph, Section, Theorem
from symstab.render.wording import listed
from symstab.theory.theorems import FlowResults


def sections(flow: FlowResults) -> list[Section]:
    blocks = list(_invariance(flow.invariance)) if flow.invariance else []
    for k, (region, values) in enumerate(zip(flow.regions, flow.region_values, strict=True)):
        blocks.append(Theorem(region_statement(region), region_proof(region), f"lem:region{k}", "Lemma"))
        blocks += _numbers(region, values)
    if flow.trap:
        blocks.append(Theorem([Paragraph("Every solution is bounded.")], trap_proof(flow.trap), "lem:trap", "Lemma"))
    found = [Section("Invariant and attracting regions", blocks, "sec:regions")] if blocks else []
    if flow.integrals:
        found.append(Section("First integrals", list(_integrals(flow)), "sec:integrals"))
    return found


def rate_of(quantity: sp.Expr) -> sp.Expr:
    return sp.Function("rate")(quantity)


def letter(choices: str, *formulas: sp.Basic) -> sp.Symbol:
    """The first of the letters that none of the formulas uses."""
    used = {x.name.rstrip("*~") for formula in formulas for x in formula.free_symbols}
    return sp.Symbol(next((name for name in choices if name not in used), "Psi"))


def _invariance(found: Invariance) -> Iterator[Block]:
    if found.truth is Truth.PROVED and found.faces:
        poles = "" if found.smooth else ", for as long as the rates are defined along it"
        statement = Paragraph(f"A solution that starts in the domain stays there{poles}.")
        yield Theorem([statement], invariance_proof(found), "lem:invariance", "Lemma")
    elif found.truth is Truth.REFUTED:
        face = next(face for face in found.faces if face.truth is Truth.REFUTED)
        point = sorted((face.counterexample or {}).items(), key=lambda item: item[0].name)
        example = [
            Math(x, "=", v) if isinstance(v, sp.Basic) else Math(x, r"\approx", float(v))
            for x, v in point
            if face.rate.has(x)
        ]
        yield Paragraph("The domain is not forward invariant for all admissible parameters. On its boundary,")
        yield Display([_on_face(face, [])], end=",")
        where = [", as at ", *listed(example)] if example else []
        yield Paragraph("which can be negative", *where, ". A solution leaves the domain there.")
    elif found.faces or found.reason:
        yield Paragraph(f"It is undecided whether the domain is forward invariant: {found.reason}.")


def _on_face(face: Face, relation: Sequence[str | sp.Basic]) -> Math:
    return Math(
        rate_of(face.constraint), "=", face.rate, *relation, r"\quad \text{where } ", face.constraint, "=", sp.S.Zero
    )


def invariance_proof(found: Invariance) -> list[Block]:
    rows = [_on_face(face, [r"\ge", sp.S.Zero] if face.rate != 0 else []) for face in found.faces]
    if not rows:
        return [Paragraph("The set has no boundary.")]
    return [
        Paragraph("On the boundary of the set,"),
        Display(rows),
        Paragraph("So the field nowhere points outwards, and Nagumo's theorem applies."),
    ]


def _inequality(bound: Bound) -> Math:
    return Math(bound.size, r"\ge" if bound.lower else r"\le", bound.symbol)


def region_statement(region: Region) -> list[Block]:
    proviso: list[Inline] = ["Every"]
    if region.gains:
        proviso = ["If ", *listed(gain < 1 for gain in region.gains), ", every"]
    which = " solution in the domain" + ("" if region.lasting else " that exists for all time")
    return [
        Paragraph(*proviso, which, " approaches the set on which"),
        Display([_inequality(bound) for bound in region.bounds], end=","),
        Paragraph("where"),
        Display([Math(name, "=", value) for name, value in region.let.by_symbol().items()]),
    ]


def region_proof(region: Region) -> list[Block]:
    totals = [Math(b.quantity, "=", b.total) for b in region.bounds if b.total is not None]
    rows = [Math(rate_of(b.quantity), r"\ge" if b.lower else r"\le", b.comparison) for b in region.bounds]
    names = {bound.symbol for bound in region.bounds}
    linked = any(not names.isdisjoint(b.comparison.free_symbols) for b in region.bounds)
    lead: list[Inline] = ["Let ", *listed(totals), ". "] if totals else []
    lead.append("Leave out losses, and replace gains by their largest values.")
    for bound in region.bounds:
        if not bound.peaked:
            continue
        lead += [" For ", bound.quantity, ", first add the loss that is shown below to both sides; then the terms in "]
        each = " each make a concave quadratic" if len(bound.peaked) > 1 else " make a concave quadratic"
        lead += [*listed(bound.peaked, "and in"), f"{each}, which is at most its maximum."]
    lead.append(" Wherever the other bounds hold," if linked else " Then")
    if not region.gains:
        end = "Each" if len(rows) > 1 else "The"
        end += " right side changes its sign at the stated bound, which by comparison holds in the limit"
        end += ", one after the other." if linked else "."
        return [Paragraph(*lead), Display(rows), Paragraph(end)]
    loop = Paragraph(
        "Each right side changes its sign at the stated bound. The bounds depend linearly on one another in a loop, ",
        "which multiplies an excess by ",
        *listed(region.gains, "or"),
        ". As that is below 1, the corner of the box can be moved outwards along a ray so that the field points ",
        "strictly into every larger box. A solution starts in one of these and passes through all the smaller ones.",
    )
    return [Paragraph(*lead), Display(rows), loop]


def _numbers(region: Region, values: ByName[float] | None) -> list[Block]:
    if values is None or all(value.is_Integer for value in region.let.values()):
        return []
    return [Paragraph("At the given values, ", *listed(Math(x, "=", v) for x, v in values.by_symbol().items()), ".")]


def trap_proof(found: Trap) -> list[Block]:
    name = letter("WVUH", found.function, found.derivative)
    return [
        Paragraph("The function ", Math(name, "=", found.function), " has bounded sublevel sets, and"),
        Display([Math(rate_of(name), "=", found.derivative)]),
        Paragraph(
            "By Young's inequality, ",
            found.leading,
            " outgrows every term that can be positive. So ",
            name,
            " decreases outside a ball.",
        ),
    ]


def _integrals(flow: FlowResults) -> Iterator[Block]:
    for k, integral in enumerate(flow.integrals):
        statement, proof = integral_blocks(integral, flow.states)
        yield Theorem(statement, proof, f"prop:integral{k}", "Proposition")
    for k, center in enumerate(flow.centers):
        proviso: list[Inline] = [" and ", center.condition] if center.condition != sp.true else []
        words = ["If ", Name(center.name), " is feasible", *proviso, ", it is a center: closed orbits surround it."]
        statement = [Paragraph(*words, " It is stable, but not asymptotically.")]
        yield Theorem(statement, center_proof(center), f"thm:center{k}")


def integral_blocks(integral: Integral, states: Sequence[sp.Symbol] = ()) -> tuple[list[Block], list[Block]]:
    """The statement and its proof."""
    name = letter("HFGW", integral.function, *states)
    where: list[Inline] = [" on which ", *listed(x > 0 for x in integral.positive)] if integral.positive else []
    statement: list[Block] = [
        Paragraph("Along each solution", *where, ", this function is constant:"),
        Display([Math(name, "=", integral.function)]),
    ]
    found: list[Inline] = ["It comes from the integrating factor ", integral.factor, ". "] if integral.factor else []
    return statement, [Paragraph(*found, "By the chain rule the terms of ", rate_of(name), " cancel.")]


def center_proof(center: Center) -> list[Block]:
    if center.determinant is None:
        words = "The equilibrium is isolated and the first integral has a strict extremum there. "
        return [Paragraph(words, "So the level curves near it are closed, and each is an orbit.")]
    return [
        Paragraph(
            "The Jacobian there has the determinant ",
            sp.Gt(center.determinant, 0, evaluate=False),
            ", so the equilibrium attracts, repels or is a center. The first integral is analytic there and not ",
            "constant, which excludes the first two.",
        )
    ]
