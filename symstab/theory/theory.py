"""The one object that every command asks."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, TypeVar

from symstab.errors import Unfinished
from symstab.model.model import Model
from symstab.runtime.budget import Budget
from symstab.theory.analysis import Analysis, analyze_model

if TYPE_CHECKING:
    from symstab.bifurcation.family import Family
    from symstab.bifurcation.results import Sweep
    from symstab.equilibria.statics import Statics
    from symstab.theory.theorems import FlowResults, Theorem

T = TypeVar("T")


class Theory:
    """All that is known of one model. Each part is derived when it is first asked for, within the asker's budget.

    The modules of the later parts load only then, so that a plain analysis starts quickly.

    Example:
        >>> import math
        >>> theory = Theory(Model({"x": "r*x*(1 - x/K)"}))
        >>> [theorem.name for theorem in theory.flow(Budget(math.inf)).global_stability]
        ['E*']
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.lock = threading.RLock()
        """Held while a part is derived. A report's claims are judged in another thread, and wait for the theorems."""
        self._parts: dict[Hashable, Any] = {}
        self._family = {(model, model.case): self}

    def of(self, variant: Model) -> Theory:
        """The theory of the same model in a case, or with other numbers."""
        with self.lock:
            key = (variant, variant.case)
            if key not in self._family:
                other = self._family[key] = Theory(variant)
                other.lock, other._family = self.lock, self._family
            return self._family[key]

    def analysis(self, budget: Budget, only: str | None = None) -> Analysis:
        """The equilibria, their local stability and R0. `only` may ask for the "symbolic" or the "numeric" part."""
        with self.lock:
            whole = self._parts.get(("analysis", None))
            return whole or self._once(("analysis", only), lambda: analyze_model(self.model, budget, only))

    def flow(self, budget: Budget) -> FlowResults | None:
        """What is found about the solutions with no hint. None if that gave up, with the reason in the budget."""
        from symstab.theory.flow import study_flow

        return self._once("flow", lambda: _if_finished("the flow", study_flow, self.analysis(budget), budget))

    def statics(self, budget: Budget) -> tuple[Statics, ...]:
        """How the stable equilibria at the numbers respond to the parameters."""
        from symstab.theory.statics import study_statics

        step = "comparative statics"
        return self._once(step, lambda: _if_finished(step, study_statics, self.analysis(budget), budget)) or ()

    def theorems(self, budget: Budget) -> tuple[Theorem, ...]:
        """Those on the linearization and those on the flow."""
        from symstab.theory.local import local_theorems

        with budget.part(0.6) as share:
            analysis = self.analysis(share)
        flow = self.flow(budget)
        return (*self._once("local", lambda: local_theorems(analysis)), *(flow.theorems if flow else ()))

    def sweep(self, family: Family, budget: Budget, *, cycles: bool = False) -> Sweep:
        """The branches and bifurcations along one parameter. `cycles` simulates those past each Hopf point."""
        from symstab.theory.sweeps import study_sweep

        key = ("sweep", family.parameter, family.low, family.high, cycles)
        return self._once(key, lambda: study_sweep(family, cycles, budget))

    def _once(self, key: Hashable, derive: Callable[[], T]) -> T:
        with self.lock:
            if key not in self._parts:
                self._parts[key] = derive()
            return self._parts[key]


def _if_finished(step: str, work: Callable[[Analysis, Budget], T], analysis: Analysis, budget: Budget) -> T | None:
    """As `Budget.attempt`, for work that runs here and hands its own steps to the worker."""
    try:
        with budget.guarding(step):
            return work(analysis, budget)
    except Unfinished as reason:
        budget.unfinished.append(f"{step}: {reason}")
        return None
