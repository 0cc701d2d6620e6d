"""The findings on one page, before any derivation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING

import sympy as sp

from symstab.equilibria.formulas.results import Equilibria, Equilibrium, LinearStability
from symstab.model.model import Model
from symstab.render.document import Block, Display, Inline, Math, Name, Paragraph, Ref, Strong, Table, marked
from symstab.render.math.printer import Printer
from symstab.render.wording import agreeing, counted, listed, point, sentence
from symstab.stability.at_numbers.results import NumericResult, Stability

if TYPE_CHECKING:
    from symstab.claims.verification import Verification
    from symstab.epidemic.reproduction import ReproductionNumber
    from symstab.theory.analysis import Analysis
    from symstab.theory.theorems import FlowResults

SHORT = 22.0
"""The widest formula that the summary quotes, in ems."""

MAX_ROWS = 12
"""With more equilibria the summary gives only their number."""


def blocks(analysis: Analysis, flow: FlowResults | None) -> list[Block]:
    found: list[Block] = []
    if analysis.symbolic is not None and (analysis.model.parameters or analysis.numeric is None):
        found += _in_general(analysis, analysis.symbolic)
    if analysis.r0 is not None:
        formula = reproduction_number(analysis.model, analysis.r0, 3 * SHORT)
        if formula.parts[1:2] == ("=",):
            found += [Paragraph("The basic reproduction number", place_of_r0(analysis), " is"), Display([formula])]
        else:
            found.append(Paragraph("The basic reproduction number ", formula, " is derived in ", Ref("sec:r0"), "."))
        if analysis.r0.provisos:
            found.append(Paragraph("It is ", caveat(analysis.r0), "."))
        found += map(Paragraph, warnings_on_r0(analysis.r0))
    words = list(_of_the_flow(flow, analysis.symbolic or Equilibria())) if flow else []
    if words:
        found.append(Paragraph(*words))
    if analysis.numeric is not None:
        found.append(Paragraph(*_at_the_numbers(analysis.model, analysis.numeric, flow)))
    return found


def of_cases(names: Sequence[str]) -> Paragraph:
    places = [[f"case {name} in ", Ref(f"case:{name}")] for name in names]
    return Paragraph("The analysis is repeated for ", *listed(places), ".")


def of_claims(verification: Verification) -> Paragraph:
    tally = [f"{count} {agreeing(count, 'is', 'are')} {verdict}" for verdict, count in verification.tally.items()]
    claims = f"Of {len(verification)} {agreeing(len(verification), 'claim')} checked in "
    return Paragraph(claims, Ref("sec:claims"), ", ", *listed(tally), ".")


def reproduction_number(model: Model, r0: ReproductionNumber, limit: float) -> Math:
    """Its symbol, with its formula if that is short and in the parameters alone, and with its value."""
    formula = None if r0.formula is None else r0.expand(r0.formula)
    parts = [r0.symbol]
    if formula is not None and not formula.has(*model.states) and is_short(formula, limit):
        parts += ["=", formula]
    if r0.value is not None:
        parts += [r"\approx", float(r0.value)]
    return Math(*parts)


def new_infections(model: Model, r0: ReproductionNumber) -> dict[sp.Symbol, sp.Expr]:
    """For each state that has some, their rate, with the names of the file's definitions where they still show."""
    names = {meaning: name for name, meaning in model.definitions.by_symbol().items() if not meaning.is_Atom}
    return {x: rate.xreplace(names) for x, rate in zip(r0.split.infected, r0.split.new, strict=True) if rate != 0}


def place_of_r0(analysis: Analysis) -> Inline:
    """Says where R0 is taken, if the model has other disease-free equilibria."""
    r0 = analysis.r0
    if r0 is None:
        return ""
    if r0.course.explanation:
        return " before the outbreak"
    others = [e for e in analysis.symbolic or () if set(r0.split.infected) <= set(e.zero) and not r0.is_at(e)]
    if r0.equilibrium and all(e.name != r0.equilibrium for e in others):
        return [" at ", Name(r0.equilibrium)] if others else ""
    known = disease_free_values(r0)
    if (others or r0.is_closed) and known and all(is_short(value) for value in known.values()):
        return [" at ", *listed(Math(x, "=", value) for x, value in known.items())]
    return ""


def disease_free_values(r0: ReproductionNumber) -> dict[sp.Symbol, sp.Expr]:
    """The uninfected states that have a formula."""
    return {x: value for x, value in r0.state.by_symbol().items() if x not in r0.split.infected and value != x}


def caveat(r0: ReproductionNumber) -> Inline:
    """For a number whose theorem has hypotheses that are not proved."""
    provisos = sp.And(*r0.provisos)
    when = ["if ", provisos] if is_short(provisos) else "under conditions on its matrices"
    return ["a threshold ", when, ", which these values do not ensure" if r0.is_threshold is False else ""]


def warnings_on_r0(r0: ReproductionNumber) -> list[Inline]:
    """A sentence for each hypothesis of the next-generation theorem that fails."""
    found: list[Inline] = [f"At these values {hypothesis}." for hypothesis in r0.broken]
    if r0.course.explanation:
        found.append(r0.course.explanation)
    if r0.stable_without_infection is False:
        unstable = "At these values that disease-free state is unstable even without the infection (hypothesis A5), so "
        found.append([unstable, r0.symbol < 1, " does not make it stable."])
    return found


def is_short(formula: sp.Basic, limit: float = SHORT) -> bool:
    """Whether it takes at most `limit` ems in running text. A huge formula is refused without being typeset."""
    too_many = int(8 * limit)
    nodes = list(islice(sp.preorder_traversal(formula), too_many))
    return len(nodes) < too_many and Printer(flat=True).box(formula).width <= limit


def _quoted(analysis: Analysis, equilibrium: Equilibrium, formula: sp.Basic | None) -> sp.Basic | None:
    """The formula in names that the reader has met, if that is short."""
    if formula is None:
        return None
    model = analysis.model
    met = {*model.definitions, analysis.r0 and analysis.r0.symbol.name}
    for name, meaning in reversed(equilibrium.let.by_symbol().items()):
        if name.name not in met and formula.has(name):
            if not is_short(meaning, 2 * SHORT):
                return None
            formula = formula.xreplace({name: meaning})
    return formula.xreplace({x: marked(x, "*") for x in model.states}) if is_short(formula) else None


def _shape(model: Model, equilibrium: Equilibrium) -> Math:
    """The point, with a star for each coordinate that is not very short."""
    closed = {x: equilibrium.explicit.get(x, equilibrium.point[x]) for x in model.states}
    known = {x for x, value in closed.items() if value.free_symbols <= {*model.parameters} and is_short(value, 3.5)}
    return point(closed[x] if x in known else marked(x, "*") for x in model.states)


def _feasibility(analysis: Analysis, equilibrium: Equilibrium) -> Inline:
    options = [equilibrium.existence_as_shown, equilibrium.existence]
    if not equilibrium.roots:
        options.append(equilibrium.exists)
    if sp.true in options:
        return "always"
    if sp.false in options:
        return "never"
    for option in options:
        condition = _quoted(analysis, equilibrium, option)
        if condition is not None:
            return ["iff ", condition]
    enough = _quoted(analysis, equilibrium, equilibrium.count.sufficient) if equilibrium.count else None
    if enough is not None:
        return "always" if enough == sp.true else ["if ", enough]
    return ["see ", Ref("sec:equilibria")]


def _stability(analysis: Analysis, equilibrium: Equilibrium) -> Inline:
    if equilibrium.verdict is LinearStability.UNKNOWN:
        return "undecided"
    if equilibrium.verdict is not LinearStability.CONDITIONAL:
        return str(equilibrium.verdict)
    condition = _quoted(analysis, equilibrium, equilibrium.stable)
    return ["see ", Ref("sec:stability")] if condition is None else ["stable iff ", condition]


def _in_general(analysis: Analysis, found: Equilibria) -> Iterator[Block]:
    model = analysis.model
    size = f"{counted(len(model.states), 'state')} and {counted(len(model.parameters), 'parameter')}"
    words: list[Inline] = [f"The model has {size}. "]
    generic = " for generic parameters" if model.parameters else ""
    if not found.equilibria:
        if found.complete and not found.continua:
            words += [f"It has no feasible equilibrium{generic}. "]
    elif len(found) > MAX_ROWS:
        words += [Ref("sec:equilibria"), f" derives {len(found)} kinds of equilibria. "]
    else:
        exception = ", apart from the following" if found.continua else ""
        scope = f"all its equilibria that can be feasible{generic}{exception}"
        words += [Ref("summary"), " lists ", scope if found.complete else "the equilibria that were found", ". "]
    if found.continua:
        has = "may have" if any(family.equations for family in found.continua) else "has"
        words += [f"It {has} {counted(len(found.continua), 'continuum', 'continua')} of equilibria, where feasible. "]
    if not found.complete:
        words += ["The formulas may not cover every equilibrium. ", sentence(found.reason)]
    yield Paragraph(*words)
    if 0 < len(found) <= MAX_ROWS:
        rows = [[Name(e.name), _shape(model, e), _feasibility(analysis, e), _stability(analysis, e)] for e in found]
        header = ["", point(model.states), "Feasible", "Linear stability, where feasible"]
        yield Table("The equilibria.", header, rows, "summary")


def _of_the_flow(flow: FlowResults, found: Equilibria) -> Iterator[Inline]:
    lengthy = []
    for theorem in flow.global_stability:
        if theorem.at_values:
            continue
        condition = theorem.condition if theorem.restated is None else theorem.restated
        if not is_short(condition):
            lengthy.append(theorem.name)
            continue
        always = [e.existence for e in found.all(theorem.name)] == [sp.true]
        yield ["" if always else "Where it is feasible, ", Name(theorem.name), " is globally asymptotically stable"]
        yield [" if ", condition, ". "] if condition != sp.true else ". "
    if lengthy:
        names = listed(map(Name, dict.fromkeys(lengthy)))
        yield ["Sufficient conditions for the global stability of ", *names, " are derived below. "]
    if flow.dulac:
        yield "There is no periodic orbit in the interior of the domain. "
    if flow.integrals:
        yield f"The model has {counted(len(flow.integrals), 'first integral')}. "


def _at_the_numbers(model: Model, result: NumericResult, flow: FlowResults | None) -> Iterator[Inline]:
    yield "At the given values, " if model.parameters else "The model has no parameters, and "
    stable = [e for e in result.equilibria if e.is_stable]
    isolated = "isolated " if result.continua else ""
    found = counted(len(result.equilibria), f"{isolated}equilibrium is", f"{isolated}equilibria are")
    yield f"{found} {'' if result.complete else 'known to be '}feasible. "
    if 0 < len(stable) <= 3 and len(model.states) <= 8:
        yield listed(Math(Name(e.name), "=", *point(e.point.values()).parts) for e in stable)
        yield " is " if len(stable) == 1 else " are "
        globally = flow and len(stable) == 1 and flow.globally_stable == stable[0].name
        yield [Strong("globally stable" if globally else "stable"), ". "]
    elif stable:
        yield [*listed(Name(e.name) for e in stable), " is stable. " if len(stable) == 1 else " are stable. "]
    for stability in (Stability.NEUTRAL, Stability.UNDECIDED, Stability.UNSTABLE):
        yield from _those_that_are(stability, result)
    if result.continua:
        count = len(result.continua)
        yield f"There {agreeing(count, 'is', 'are')} {counted(count, 'continuum', 'continua')} of equilibria. "
    if flow and flow.cycles:
        yield "There is a periodic orbit. "


def _those_that_are(stability: Stability, result: NumericResult) -> Iterator[Inline]:
    """A sentence on the equilibria with this stability: by name if they are few and no name is shared."""
    names = [e.name for e in result.equilibria if e.stability is stability]
    if not names:
        return
    if len(names) <= 6 and all(len(result.all(name)) == 1 for name in names):
        names.sort(key=lambda name: ("*" in name, len(name), name))
        yield listed(map(Name, names))
    elif len(names) == len(result.equilibria):
        yield "All of them"
    else:
        yield counted(len(names), "equilibrium", "equilibria").capitalize()
    word = "neutrally stable" if stability is Stability.NEUTRAL else stability
    yield f" {agreeing(len(names), 'is', 'are')} {word}. "
