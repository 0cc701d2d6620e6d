"""The search for the checker's sign premises. The checker replays what is found here, and trusts none of it."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra import reliance
from symstab.algebra.domain import Hypotheses, Sign, equal, replaced
from symstab.algebra.signs import Effort, decide
from symstab.equilibria.system import System
from symstab.proofs.checker.premises import Grounds
from symstab.proofs.checker.statements import GloballyStable, Statement, star
from symstab.stability.at_numbers.results import NumericEquilibrium, NumericResult

SOLVER = "z3"
INTERVALS = "interval arithmetic"
EXACT_POINT = "exact arithmetic at the equilibrium"
COMPLETE_LIST = "the complete list of equilibria"


@dataclass(frozen=True, eq=False)
class Numbers:
    """One equilibrium of a system without parameters, and the list that it is in."""

    system: System
    equilibrium: NumericEquilibrium
    found: NumericResult

    @property
    def is_whole(self) -> bool:
        """Whether the list is finite, and has every equilibrium of the closed domain."""
        system = self.system
        has_cuts = any(condition.has(*system.states) for condition in system.conditions)
        is_closed = not has_cuts and not {Sign.POSITIVE, Sign.NEGATIVE} & set(system.signs.values())
        return is_closed and self.found.complete and not self.found.continua

    def sign(self, value: sp.Expr) -> int | None:
        """Of a formula in the stars."""
        plain = self._unstarred(value)
        return self.equilibrium.exact.sign(plain) if plain.free_symbols <= set(self.system.states) else None

    def holds(self, condition: Boolean) -> bool | None:
        """A condition on the stars alone, at the equilibrium. None for any other."""
        is_on_stars = condition.free_symbols and condition.free_symbols <= set(map(star, self.system.states))
        return self.equilibrium.exact.holds(self._unstarred(condition)) if is_on_stars else None

    def holds_of_all(self, claim: Boolean, hypotheses: Hypotheses) -> bool:
        """Whether the hypotheses make the moving states an equilibrium, and each in the list meets the claim."""
        system = self.system
        signs = [hypotheses.signs.get(x, Sign.REAL).of(x) for x in system.states]
        premise = sp.And(*signs, *(fact for fact in hypotheses.facts if fact.has(*system.states)))
        domain = system.domain()
        within = sp.And(*(domain.signs[x].of(x) for x in system.states), *domain.facts)
        rests = all(equal(rate) in hypotheses.facts for rate in system.rates)
        if not (rests and self.found.complete and not self.found.continua):
            return False
        if not decide(within, hypotheses, Effort.CHEAP).proof:
            return False
        premise = premise.xreplace(dict.fromkeys(map(equal, system.rates), sp.true))
        resting = [equal(x, star(x)) for x in system.states]
        for other in self.found.equilibria:
            there = claim.xreplace(dict.fromkeys(resting, sp.S(other is self.equilibrium)))
            if sp.Tuple(premise, there).has(*map(star, system.states)):
                return False
            if other.exact.holds(premise) is not False and not other.exact.holds(there):
                return False
        return True

    def _unstarred(self, formula: sp.Basic) -> sp.Basic:
        return replaced(formula, {star(x): x for x in self.system.states})


def hopeful(found: NumericResult, statement: Statement) -> list[NumericEquilibrium]:
    """The equilibria at the numbers that might be globally stable, or else be surrounded by a cycle."""
    stable = [e for e in found.equilibria if e.is_stable]
    if isinstance(statement, GloballyStable):
        return stable if len(stable) == 1 else []
    return [] if stable else [e for e in found.equilibria if e.counts and e.counts.right == 2]


@dataclass(frozen=True)
class SignProver:
    """Answers the checker. At the numbers, exact arithmetic and the list of equilibria go before the sign prover."""

    effort: Effort
    numbers: Numbers | None = None

    def __call__(self, claim: Boolean, hypotheses: Hypotheses, hard: bool) -> Grounds | None:
        if self.numbers:
            there = self.numbers.holds(claim)
            if there is not None:
                return Grounds(authority=EXACT_POINT) if there else None
            if self.numbers.holds_of_all(claim, hypotheses):
                if self.numbers.found.by_solver:
                    reliance.report([sp.false])
                return Grounds(authority=SOLVER if self.numbers.found.by_solver else COMPLETE_LIST)
        proof = decide(claim, hypotheses, self.effort if hard else Effort.CHEAP).proof
        if proof is None:
            return None
        (argument,) = proof.arguments
        if argument.refutation is None:
            return Grounds(authority=INTERVALS if argument.boxes else SOLVER)
        return Grounds(hypotheses.facts, argument.formulas, argument.refutation)
