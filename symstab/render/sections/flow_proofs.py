"""The proofs about the flow in words. A Lyapunov function goes as in a paper's appendix: the function, its derivative
term by term, the choice of weights, and the condition that remains."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp

from symstab.proofs.checker.certificates import (
    Argument,
    Center,
    Certificate,
    DefiniteBlock,
    Dulac,
    ExtinctionProof,
    Integral,
    Invariance,
    LyapunovProof,
    PhaseLine,
    PlanarProof,
    Region,
    Step,
    Term,
    Trap,
)
from symstab.render.document import Block, Display, Inline, Items, Math, Paragraph, Part
from symstab.render.sections import regions
from symstab.render.sections.formulas import joined
from symstab.render.sections.regions import letter, rate_of
from symstab.render.wording import agreeing, listed


def evidence_blocks(evidence: Certificate) -> list[Block]:
    """A proof that stands alone, with the lemmas that it needs."""
    match evidence:
        case Invariance():
            return regions.invariance_proof(evidence)
        case Region():
            return [*regions.region_statement(evidence), *regions.region_proof(evidence)]
        case Center():
            return [*regions.integral_blocks(evidence.integral)[0], *regions.center_proof(evidence)]
        case LyapunovProof():
            return [*_lemma(evidence.region), *lyapunov_proof(evidence, "that set")]
        case ExtinctionProof():
            return [*_lemma(evidence.region), *extinction_proof(evidence, "that set")]
        case Trap():
            return regions.trap_proof(evidence)
        case Integral():
            return [block for blocks in regions.integral_blocks(evidence) for block in blocks]
        case Dulac():
            return dulac_proof(evidence)
        case PhaseLine():
            words = "The rate is continuous in the interior and has no other zero there. So it points towards this "
            return [Paragraph(words, "equilibrium everywhere, as it does nearby.")]
    return planar_proof(evidence)


def _lemma(region: Region | None) -> list[Block]:
    return evidence_blocks(region) if region else []


def _sum(terms: Sequence[Term]) -> list[Part]:
    """Each coefficient before its factor, with its sign in front."""
    parts: list[Part] = []
    for term in terms:
        number, factor = term.factor.as_coeff_Mul() if term.factor.is_Mul else (sp.S.One, term.factor)
        coefficient = term.coefficient * number if number != 1 else term.coefficient
        minus, coefficient = _signed(coefficient)
        if minus:
            parts.append("-")
        elif parts:
            parts.append("+")
        if coefficient != 1:
            parts += [*_bracketed(coefficient), r"\ "]
        parts += _bracketed(factor) if len(terms) > 1 or minus or coefficient != 1 else [factor]
    return parts or [sp.S.Zero]


def _signed(value: sp.Expr) -> tuple[bool, sp.Expr]:
    """Whether a minus sign goes in front, and what follows it. It comes out of each factor that is all minuses."""
    minus = False
    factors = []
    for factor in sp.Mul.make_args(value):
        if all(term.as_coeff_Mul()[0] < 0 for term in sp.Add.make_args(factor)):
            minus = not minus
            factor = -factor
        factors.append(factor)
    return minus, sp.Mul(*factors)


def _bracketed(value: sp.Expr) -> list[Part]:
    return [(value,)] if value.is_Add else [value]


def name_of(proof: LyapunovProof) -> sp.Symbol:
    """A letter for the function."""
    formulas = [part for term in (*proof.pieces, *proof.terms) for part in (term.coefficient, term.factor)]
    return letter(
        "VWLUH" if proof.linearized else "UWLVH",
        *formulas,
        *(step.state for step in proof.steps),
        *proof.totals.values(),
    )


def lyapunov_proof(proof: LyapunovProof, region: Inline, earlier: Inline = "") -> list[Block]:
    """`region` refers to the attracting set, and `earlier` to a proof that has the same function and weights."""
    name = name_of(proof)
    if earlier:
        weights = " and its weights" if proof.weights else ""
        start = [
            Paragraph("Take ", name, weights, " as in ", earlier, ". The same calculation now gives"),
            _rate(name, proof.terms),
        ]
    else:
        start = [*_function(proof, name), *_derivative(proof, name)]
    return joined([*start, *_nonpositivity(proof, name, region), *_conclusion(proof, name)])


def pairwise_remark(proof: LyapunovProof) -> list[Block]:
    """The condition as papers often have it."""
    if not proof.pairwise:
        return []
    words = "Sharing each square equally among the pairs of states, and asking that each pair be definite, "
    return [Paragraph(words, "proves the same under the stronger condition"), Display(list(map(Math, proof.pairwise)))]


def _rate(name: sp.Symbol, terms: Sequence[Term]) -> Block:
    return Display([Math(rate_of(name), "=", *_sum(terms))])


def _function(proof: LyapunovProof, name: sp.Symbol) -> Iterator[Block]:
    used = set().union(*(term.factor.free_symbols for term in (*proof.pieces, *proof.terms, *proof.expansion)))
    short = [Math(x, "=", value) for x, value in proof.deviations.by_symbol().items() if x in used]
    words: list[Inline] = ["Write ", *listed(short), ". Consider"] if short else ["Consider"]
    if proof.totals:
        total, meaning = next(iter(proof.totals.by_symbol().items()))
        yield Paragraph("Take ", Math(total, "=", meaning), " as a state in place of its first member.")
    if proof.followers:
        yield Paragraph("The other equations are free of ", *listed(proof.followers), ", so we treat them first.")
    yield Paragraph(*words)
    yield Display([Math(name, "=", *_sum(proof.pieces))], end="," if proof.weights else ".")
    if proof.weights:
        noun = agreeing(len(proof.weights), "a positive weight", "positive weights")
        yield Paragraph(f"with {noun} ", *listed(proof.weights.by_symbol()), ".")
    yield Paragraph("It is zero at the equilibrium and positive elsewhere.")
    if proof.is_global:
        edges: list[Inline] = [" or as ", *listed(proof.positive, "or"), " tends to zero"] if proof.positive else []
        yield Paragraph("It grows without bound as one of its states does", *edges, ".")


def _derivative(proof: LyapunovProof, name: sp.Symbol) -> Iterator[Block]:
    along = "Along the linearization" if proof.linearized else "Along a solution"
    if proof.argument is not Argument.PROVER and not proof.linearized:
        along += ", by the equilibrium equations"
    weights = Display([Math(x, "=", value) for x, value in proof.weights.by_symbol().items()])
    if proof.expansion:
        yield Paragraph(along + ",")
        yield _rate(name, proof.expansion)
        yield Paragraph("To cancel terms, choose" if len(proof.terms) < len(proof.expansion) else "Choose")
        yield weights
        yield Paragraph("Then")
    else:
        if proof.weights:
            yield Paragraph("Choose")
            yield weights
        yield Paragraph(along + ",")
    yield _rate(name, proof.terms)


def _nonpositivity(proof: LyapunovProof, name: sp.Symbol, region: Inline) -> Iterator[Block]:
    if proof.argument is Argument.PROVER:
        how = "z3 finds, without a certificate," if proof.by_solver else "The sign prover shows"
        yield Paragraph(f"{how} that this is not positive in the interior of the domain.")
        return
    if proof.argument is Argument.MEANS and any(term.factor.has(sp.log) for term in proof.terms):
        z = letter("zwuq", proof.function)
        yield Paragraph(
            "The logarithms cancel, and ", Math(1 - z + sp.log(z), r"\le", "0"), " with equality only at 1."
        )
    elif proof.argument is Argument.MEANS:
        yield Paragraph(
            "In each bracket of ratios their product is 1. By the inequality of the arithmetic and geometric means, ",
            "the bracket is negative unless each ratio is 1.",
        )
    if proof.argument is Argument.MEANS and not proof.conditions and not all(t.factor.is_Add for t in proof.terms):
        yield Paragraph("No other term is positive.")
    for block in proof.blocks:
        yield from _block(block, region if proof.region else "the domain")
    stated = [c for block in proof.blocks for c in block.conditions]
    falls = Math(rate_of(name), r"\le", "0")
    no_term = "No other term is positive" if proof.blocks else "No term is positive"
    rest = [c for c in proof.conditions if c not in stated]
    if rest:
        yield Paragraph(f"{no_term} if")
        yield Display([Math(condition) for condition in rest])
        yield Paragraph("Then ", falls, ".")
    elif proof.argument is Argument.FORM:
        covered = {x for block in proof.blocks for x in block.variables}
        more = any(not term.factor.free_symbols <= covered for term in proof.terms)
        lead = f"{no_term}, so " if more or not proof.blocks else "So "
        yield Paragraph(lead, falls, ".")
    if proof.region:
        yield Paragraph("By continuity this holds in a slightly larger set, which every solution enters for good.")


def _block(block: DefiniteBlock, region: Inline) -> Iterator[Block]:
    """One block of the quadratic form: as squares, by its one coefficient, as a form in two variables, or a matrix."""
    terms: list[Inline] = [" terms in ", *listed(block.variables)]
    if block.squares:
        yield Paragraph("The", *terms, " are minus this sum of squares:")
        yield Display([Math(*_sum(block.squares))])
        return
    variables = [sp.Abs(x, evaluate=False) if block.absolute else x for x in block.variables]
    where: list[Inline] = ["With each coefficient at its worst on ", region, ", the"] if block.estimated else ["The"]
    most = " at most" if block.estimated else ""
    if len(variables) == 1:
        yield Paragraph(*where, " coefficient of ", variables[0] ** 2, f" is{most} ", -block.matrix[0], ".")
        verdict = "That is negative"
    elif len(variables) == 2:
        form: Inline = ["the form in ", *listed(variables)]
        if block.estimated:
            x, y = variables
            a, b, _, c = block.matrix
            cross = sp.Mul(x, y, evaluate=False)
            yield Paragraph(*where, *terms, " are at most")
            yield Display([Math(*_sum([Term(-a, x**2), Term(-c, y**2), Term(-2 * b, cross)]))])
            form = "this form"
        yield Paragraph("By Sylvester's criterion, ", form)
        verdict = "is negative definite"
    else:
        inside: list[Inline] = ["in ", *listed(variables), " "] if block.absolute else []
        yield Paragraph(*where, *terms, f" are{most} minus the quadratic form ", *inside, "of the matrix")
        yield Display([Math(block.matrix)])
        verdict = "By Sylvester's criterion it is positive definite"
    if block.conditions:
        yield Paragraph(verdict, " exactly when")
        yield Display([Math(condition) for condition in block.conditions])
    elif len(variables) > 1 and block.minors:
        owner = "its negative" if len(variables) == 2 else "it"
        yield Paragraph(verdict, f", as {owner} has the leading minors")
        yield Display([Math(minor, ">", "0") for minor in block.minors])


def _step(step: Step) -> Inline:
    result = Math(step.state, "=", step.value)
    if step.bounded:
        return ["The equation for ", step.state, " is then linear, and its only bounded solution is ", result, "."]
    if step.because is None:
        return ["The derivative's vanishing then gives ", result, "."]
    return ["Then ", Math(rate_of(step.because), "=", "0"), " gives ", result, "."]


def _conclusion(proof: LyapunovProof, name: sp.Symbol) -> Iterator[Block]:
    if not proof.uses_lasalle:
        yield Paragraph("The derivative is zero only at the equilibrium.")
    else:
        first = [s for s in proof.steps if s.because is None and not s.bounded]
        direct = [" There ", *listed(Math(s.state, "=", s.value) for s in first), "."] if first else []
        yield Paragraph("Take a solution, bounded for all time, on which ", Math(rate_of(name), "=", "0"), ".", *direct)
        later = [_step(step) for step in proof.steps if step not in first]
        if len(later) > 3:
            yield Items(later)
        else:
            yield from map(Paragraph, later)
        if proof.settled_by_prover:
            yield Paragraph("The sign prover shows that these equations and their derivatives leave no other point.")
        yield Paragraph("So that solution is the equilibrium.")
    theorem = "LaSalle's invariance principle" if proof.uses_lasalle else "Lyapunov's theorem"
    if proof.is_global and proof.followers:
        own = "The equation for " if len(proof.followers) == 1 else "Taken in turn, each equation for "
        yield Paragraph(
            f"Solutions stay in the domain, so by {theorem} these states stay near their equilibrium values if they ",
            f"start near, and always tend to them. {own}",
            *listed(proof.followers),
            " is linear in its own state, with a constant negative coefficient, so that state does the same.",
        )
    elif proof.is_global:
        yield Paragraph(
            f"Solutions stay in the domain, so by {theorem} the equilibrium is globally asymptotically stable."
        )
    elif proof.linearized and not proof.on_boundary:
        yield Paragraph(f"By {theorem} the linearization is asymptotically stable, and hence so is the equilibrium.")
    elif proof.linearized:
        yield Paragraph("This is shown within the domain only, which solutions of the linearization may leave.")
    else:
        yield Paragraph("That the function is proper on an invariant domain, as a global result needs, is not shown.")


def extinction_proof(proof: ExtinctionProof, region: Inline) -> list[Block]:
    vector = sp.ImmutableMatrix(proof.vanishing)
    rates = sp.ImmutableMatrix([rate_of(x) for x in proof.vanishing])
    if len(vector) == 1:
        comparison = Math(rates[0], r"\le", *_sum([Term(proof.matrix[0], vector[0])]))
        stable = "The coefficient is negative"
    else:
        comparison = Math(rates, r"\le", proof.matrix, vector)
        stable = (
            "Off its diagonal the matrix is non-negative, so it is stable when the leading minors of its negative "
            "are positive. That is so"
        )
    blocks: list[Block] = [Paragraph("On ", region, ", with each coefficient at its largest,"), Display([comparison])]
    if proof.conditions:
        blocks += [Paragraph(stable, " if"), Display([Math(c) for c in proof.conditions])]
    else:
        blocks.append(Paragraph(stable, "."))
    blocks.append(
        Paragraph(
            "The same then holds on a slightly larger set, which every solution enters for good. By comparison, ",
            *listed(proof.vanishing),
            f" {agreeing(len(vector), 'tends', 'tend')} to zero exponentially.",
        )
    )
    if proof.remaining:
        blocks += [
            Paragraph("Up to bounded multiples of ", *listed(proof.vanishing), ", the other states obey"),
            Display([Math(rate_of(x), "=", rate) for x, rate in proof.remaining.by_symbol().items()]),
            Paragraph("This system is linear and stable, so they tend to their equilibrium values."),
        ]
    return joined([*blocks, Paragraph("The same estimates keep a solution near the equilibrium if it starts near.")])


def dulac_proof(dulac: Dulac) -> list[Block]:
    times: list[Inline] = ["times ", dulac.multiplier, " "] if dulac.multiplier != 1 else []
    return [
        Paragraph("The field ", *times, "has the divergence"),
        Display([Math(dulac.divergence)], end=","),
        Paragraph(
            "which does not change its sign in the interior and is zero on no open set. ",
            "By the Bendixson-Dulac criterion no periodic orbit lies there.",
        ),
    ]


def planar_proof(proof: PlanarProof, *, cycle: bool = False, bounded: Inline = "") -> list[Block]:
    """`bounded` refers to a lemma that solutions are bounded; without it that proof is given here."""
    blocks: list[Block] = [Paragraph("Solutions stay in the domain.")]
    if proof.bounded is None:
        blocks.append(Paragraph("It is bounded."))
    elif bounded:
        blocks.append(Paragraph("They are bounded by ", bounded, "."))
    else:
        blocks += evidence_blocks(proof.bounded)
    if proof.invaders:
        blocks.append(
            Paragraph(
                "At every other equilibrium on the boundary, ",
                *listed(proof.invaders, "or"),
                " is zero and has a positive rate per head. Only orbits in an axis tend to such a point, and they ",
                "form no loop, so it is in the limit set of no solution in the interior.",
            )
        )
    if cycle:
        words = "The only equilibrium in the interior repels, since both its eigenvalues have positive real parts. "
        rest = "By the Poincaré-Bendixson theorem, a limit set without an equilibrium is a periodic orbit, "
        return joined([*blocks, Paragraph(words, rest, "and that surrounds an equilibrium.")])
    if proof.dulac:
        blocks += dulac_proof(proof.dulac)
    else:
        blocks.append(Paragraph("The interior has no equilibrium, and so no periodic orbit."))
    end = Paragraph(
        "The remaining equilibria are asymptotically stable, and by the Poincaré-Bendixson theorem each solution in ",
        "the interior tends to one of them. Their basins are open and the interior is connected, so there is just one.",
    )
    return joined([*blocks, end])
