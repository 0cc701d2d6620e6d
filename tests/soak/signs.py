"""Soundness of the sign prover on generated inequalities: `python tests/soak/signs.py COUNT [FIRST_SEED]`.

Each problem has a planted point of its hypotheses. Claims are true by construction, false at that point (often only
there, or by 1e-9), or random. Verdicts are checked by an evaluator that shares no code with the prover: a proved claim
must hold at the planted point and at random points, on and near boundaries too, and a counterexample must be one.
"""

import operator
import sys
from collections import Counter
from fractions import Fraction
from functools import reduce
from random import Random
from unittest.mock import patch

import mpmath
import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.signs import Effort, Truth, checker, decide, prover
from symstab.algebra.signs.outline import outline
from symstab.model.functions import Abs

SYMBOLS = sp.symbols("x y z w")
TINY = sp.Rational(1, 10**9)
SIZES = [1, 1, 2, 3, sp.S.Half, sp.Rational(2, 3), 7, 100, sp.Rational(1, 50), TINY, 1 + TINY]
HOLDS = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}


def inexact(number):
    return mpmath.mpf(number.numerator) / number.denominator if isinstance(number, Fraction) else number


def value(e, point):
    """A fraction where the arithmetic allows, and otherwise 150 digits. Raises ArithmeticError where undefined."""
    if e.is_Rational:
        return Fraction(e.p, e.q)
    if e.is_Symbol:
        return point[e]
    if e == sp.E:
        return +mpmath.e
    parts = [value(part, point) for part in e.args]
    if not all(isinstance(part, Fraction) for part in parts):
        parts = list(map(inexact, parts))
    name = type(e).__name__
    if name in (folds := {"Add": operator.add, "Mul": operator.mul, "Min": min, "Max": max}):
        return reduce(folds[name], parts)
    if name == "Abs":
        return abs(parts[0])
    base = parts[0] if signum(parts[0]) else Fraction(0)
    if name == "Pow" and e.exp.is_Integer:
        return base ** int(e.exp)
    if (name == "Pow" and base < 0) or (name == "log" and base <= 0):
        raise ArithmeticError
    return inexact(base) ** inexact(parts[1]) if name == "Pow" else getattr(mpmath, name)(inexact(base))


def signum(number):
    margin = 0 if isinstance(number, Fraction) else mpmath.mpf(10) ** (50 - mpmath.mp.dps)
    return (number > margin) - (number < -margin)


def holds(condition, point):
    """True, False, or None where it is undefined."""
    if condition.is_Relational:
        try:
            return (
                signum(value(sp.Add(condition.lhs, -condition.rhs, evaluate=False), point)) in HOLDS[condition.rel_op]
            )
        except ArithmeticError:
            return None
    if not condition.args:
        return bool(condition)
    found, decisive = [holds(part, point) for part in condition.args], isinstance(condition, sp.Or)
    return decisive if decisive in found else None if None in found else not decisive


def readable(point):
    """For `value`: each coordinate as a fraction, or as a root found by bisection."""

    def coordinate(v):
        if isinstance(v, sp.Rational):
            return Fraction(v.p, v.q)
        low, high = (inexact(Fraction(end.p, end.q)) for end in v.between)
        p = [int(c) for c in reversed(v.polynomial.coeffs())]
        assert mpmath.polyval(p, low) * mpmath.polyval(p, high) < 0
        for _ in range(600):
            middle = (low + high) / 2
            low, high = (middle, high) if mpmath.polyval(p, middle) * mpmath.polyval(p, low) > 0 else (low, middle)
        return low

    return {x: coordinate(v) for x, v in point.items()}


class Problem:
    def __init__(self, seed):
        self.random = random = Random(seed)
        self.symbols = SYMBOLS[: random.choice([1, 2, 2, 3, 3, 4])]
        self.signs = {x: random.choice([*Sign, Sign.POSITIVE, Sign.POSITIVE, Sign.REAL]) for x in self.symbols}
        self.planted = {x: self.number(self.signs[x]) for x in self.symbols}
        self.nonnegative, self.zero, self.solved = [], [], {}
        facts = [self.fact() for _ in range(random.choice([0, 1, 1, 2, 3]))]
        if random.random() < 0.15:
            facts += [bound for x, v in self.planted.items() for bound in self.bounds(x, v)]
        self.hypotheses = Hypotheses(self.signs).given(*facts)
        self.family = random.choice(["true", "true", "true", "planted", "planted", "nudged", "random", "functions"])
        self.claim = getattr(self, self.family + "_claim")()
        if random.random() < 0.1:
            self.claim = random.choice([sp.And, sp.Or])(
                self.claim, random.choice([self.true_claim, self.planted_claim])()
            )

    def number(self, sign):
        size = sp.S(self.random.choice(SIZES))
        return self.random.choice([v for v in (size, size, size, -size, -size, -size, sp.S.Zero) if sign.of(v)])

    def monomial(self, degree=2):
        return sp.Mul(*self.random.choices(self.symbols, k=self.random.randint(0, degree)))

    def polynomial(self, degree=2, terms=3):
        count = self.random.randint(1, terms)
        return sp.Add(*(self.random.choice([-3, -2, -1, 1, 1, 2, 5]) * self.monomial(degree) for _ in range(count)))

    def there(self, p):
        return p.xreplace(self.planted)

    def bounds(self, x, v):
        return x >= v - self.random.choice([0, 1, TINY]), x <= v + self.random.choice([1, 2])

    def fact(self):
        random, p = self.random, self.polynomial()
        kind = random.choice(["inequality", "inequality", "equation", "equation", "nonzero", "either"])
        if kind == "equation" and not self.solved:
            x = random.choice(self.symbols)
            a, b = (self.polynomial().xreplace({x: 1}) for _ in range(2))
            b -= self.there(a * x + b)
            self.solved[x] = a, b
            self.zero.append(a * x + b)
            return sp.Eq(sp.expand((a * x + b) * random.choice([1, 1, self.monomial(1) ** 2 + 1])), 0)
        if kind == "nonzero":
            return sp.And(*(sp.Ne(q, 0) for q in (*self.symbols, p) if self.there(q) != 0))
        if random.random() < 0.4:
            p -= self.there(p)
        p = p if self.there(p) >= 0 else -p
        relation = p > 0 if self.there(p) > 0 else p >= 0
        if kind == "either":
            return sp.Or(relation, self.polynomial() > 0)
        self.nonnegative.append(p)
        return relation

    def unsigned(self):
        """A monomial that is not negative."""
        signed = [x if s.of(sp.S.One) else -x for x, s in self.signs.items() if s is not Sign.REAL]
        return sp.Mul(*self.random.choices([1, 2, *signed], k=self.random.randint(0, 2)))

    def summand(self):
        kind, a, b, c = self.random.randrange(5), self.unsigned(), self.unsigned(), self.unsigned()
        if kind == 0 and self.zero:
            return self.polynomial(1) * self.zero[0]
        if kind <= 1 and self.nonnegative:
            return a * self.random.choice(self.nonnegative)
        return (
            a**3 + b**3 + c**3 - 3 * a * b * c
            if kind == 2
            else a * self.polynomial(self.random.choice([1, 2])) ** 2
            if kind == 3
            else a
        )

    def true_claim(self):
        total = sp.expand(sp.Add(*(self.summand() for _ in range(self.random.randint(1, 3)))))
        return self.random.choice([total >= 0, -total - TINY < 0, total / (1 + self.unsigned()) >= 0])

    def nudged_claim(self):
        """A true claim made strict, or made to fail only at or very near the planted point."""
        total = sp.expand(self.summand() + self.summand())
        distance = sp.expand(sum((x - v) ** 2 for x, v in self.planted.items()))
        return self.random.choice([total > 0, total >= TINY, distance > 0, distance >= TINY**2, sp.Ne(total, 0)])

    def planted_claim(self):
        p = self.random.choice([self.polynomial(3, 4), self.polynomial() * self.polynomial(), self.summand()])
        p = sp.expand(p - self.there(p))
        return self.random.choice([p > 0, p >= TINY, sp.Ne(p, 0), sp.Eq(p, TINY), p / (self.monomial() + 2) < 0])

    def random_claim(self):
        return sp.Rel(self.polynomial(3, 4), 0, self.random.choice(list(HOLDS)))

    def functions_claim(self):
        p, q = (self.polynomial(1, 2) for _ in range(2))
        f = self.random.choice(
            [sp.sqrt, Abs, sp.exp, sp.log, sp.tanh, sp.sin, sp.atan, lambda u: sp.Max(u, q), lambda u: 1 / u]
        )
        left = f(p if p.free_symbols else self.symbols[0])
        return sp.Rel(
            left, self.random.choice([0, 1, p, q, 1 + p, p - 1]), self.random.choice(["<", "<=", ">", ">=", "!="])
        )

    def points(self):
        yield self.planted
        for _ in range(25):
            point = {
                x: self.random.choice([self.number(self.signs[x]), v, v + TINY, v - TINY])
                for x, v in self.planted.items()
            }
            for x, (a, b) in self.solved.items():
                if (pivot := sp.S(a).xreplace(point)) != 0:
                    point[x] = -sp.S(b).xreplace(point) / pivot
            yield point

    def admits(self, point):
        signs = [sp.S(sign.of(x)) for x, sign in self.signs.items()]
        return all(holds(condition, point) for condition in (*signs, *self.hypotheses.facts))


def never_rejects(refutation, formulas):
    """A rejected certificate does no harm, but it is a fault of the search."""
    assert checker.accepts(refutation, formulas), refutation
    return True


def run(seeds):
    """A tally of the verdicts. Raises AssertionError at a wrong one."""
    tally = Counter()
    for seed in seeds:
        problem = Problem(seed)
        claim, where = sp.S(problem.claim), f"seed {seed}: {problem.claim} under {problem.hypotheses}"
        with patch.object(prover, "accepts", never_rejects):
            decision = decide(claim, problem.hypotheses, Effort.FULL if seed % 4 == 0 else Effort.MODERATE)
        with mpmath.workdps(150):
            assert problem.admits(readable(problem.planted)), where
            if decision.truth is Truth.PROVED:
                for point in filter(problem.admits, map(readable, problem.points())):
                    # 150 digits cannot tell tanh(300) from 1.
                    assert holds(claim, point) or mpmath.workdps(5000)(holds)(claim, point), (
                        f"{where} is proved, but fails at {point}"
                    )
                for argument in decision.proof.arguments:
                    outline(argument, {})
            elif decision.truth is Truth.REFUTED:
                point = readable(decision.counterexample)
                assert problem.admits(point) and holds(claim, point) is False, f"{where} is not false at {point}"
        by_solver = decision.proof is not None and decision.proof.by_solver
        tally["proved by z3" if by_solver else str(decision.truth)] += 1
    return tally


if __name__ == "__main__":
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    print(dict(run(range(first, first + int(sys.argv[1])))), "and no wrong verdict")
