"""A model at one set of numbers: its domain, and those of its equilibria that can be found and verified.

The domain is cut down to one level set of the conservation laws, and to the equations of `[assume]`. No state is
eliminated: these constraints stand beside the rates as further equations, and eigenvalues are taken along them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import product
from random import Random

import numpy as np
import sympy as sp

from symstab.model.model import Model
from symstab.opinion import newton
from symstab.opinion.formulas import KINKED, ZERO, Node, add, compiled, multiply, node, slope, subtract
from symstab.opinion.laws import Laws, conservation_laws
from symstab.opinion.points import NOISE, ROUNDING, YES, Array, Points, table
from symstab.opinion.sampling import Numbers, admissible, parts_of, scattered_states, side
from symstab.opinion.spectrum import FloatSpectrum, null_space, spectrum

MAX_STATES = 24
MAX_FACES = 32
STARTS = 24
INTERIOR_POINTS = 24
SHARP = 1e-5
"""The largest relative margin of an equilibrium on which there is an opinion."""


class Place:
    """One point of the state space of an instance."""

    def __init__(self, instance: Instance, x: Array, margins: Array | None = None) -> None:
        self.instance, self.x = instance, x
        self.margins = np.zeros_like(x) if margins is None else margins
        names = instance.names
        values = {**instance.values, **dict(zip(names, x, strict=True))}
        self.points = Points(values, dict(zip(names, self.margins, strict=True)), self._speed)

    def matrix(self, functions: Sequence[Node], by: Sequence[str]) -> tuple[Array, Array]:
        """The partial derivatives of some functions here, with their margins."""
        slopes = [slope(function, name) for function in functions for name in by]
        shape = (len(functions), len(by))
        return table(self.points.value, slopes, 1).reshape(shape), table(self.points.margin, slopes, 1).reshape(shape)

    @cached_property
    def jacobian(self) -> tuple[Array, Array]:
        return self.matrix(self.instance.rates, self.instance.names)

    @cached_property
    def scales(self) -> Array:
        """A size for each state, in units of which the linear algebra is well scaled."""
        sizes = np.where(self.instance.signed, abs(self.x), 1 + abs(self.x))
        return np.where(sizes == 0, min(sizes[sizes > 0], default=1.0), sizes)

    @cached_property
    def tangents(self) -> Array | None:
        """The directions that keep the constraints, in units of `scales`."""
        normals = self.normals[0]
        return null_space(normals * self.scales) if len(normals) else np.eye(len(self.x))

    @cached_property
    def normals(self) -> tuple[Array, Array]:
        """The gradients of the constraints, with their margins."""
        laws = self.instance.laws
        gradients, margins = self.matrix(self.instance.assumed, self.instance.names)
        return np.vstack([laws.weights, gradients]), np.vstack([laws.margins, margins])

    @cached_property
    def whole_spectrum(self) -> FloatSpectrum | None:
        return spectrum(*self._scaled_jacobian)

    @cached_property
    def spectrum(self) -> FloatSpectrum | None:
        """At an equilibrium, the eigenvalues that decide its stability within the domain."""
        basis = self.tangents
        if basis is None or basis.shape[1] != self.instance.dimension:
            return None
        matrix, margins = self._scaled_jacobian
        # The basis is inexact. What the matrix maps out of its span shows by how much.
        leak = abs(matrix @ basis - basis @ (basis.T @ matrix @ basis)).max(initial=0.0)
        return spectrum(matrix, margins + 100 * leak, basis)

    @property
    def _scaled_jacobian(self) -> tuple[Array, Array]:
        units = self.scales / self.scales[:, None]
        return self.jacobian[0] * units, self.jacobian[1] * units

    def moves(self) -> bool:
        """Whether this is clearly no equilibrium."""
        return any(abs(self.points.sign(rate)) == 1 for rate in self.instance.rates)

    def _speed(self, name: str, parameter: str) -> tuple[float, float]:
        """By the implicit function theorem, J dx/dp = -df/dp. A total may move with p too, so laws get no opinion."""
        instance = self.instance
        if name not in instance.names:
            return float(name == parameter), 0.0
        matrix, margins = self.jacobian
        if instance.dimension < len(self.x) or not np.isfinite(matrix).all() or not np.linalg.det(matrix):
            return np.nan, np.nan
        push, push_margins = self.matrix(instance.rates, [parameter])
        inverse = np.linalg.inv(matrix)
        speeds = -inverse @ push
        bounds = 10 * abs(inverse) @ (push_margins + margins @ abs(speeds))
        bounds += ROUNDING * self.scales[:, None] * abs(speeds / self.scales[:, None]).max()
        k = instance.names.index(name)
        return speeds[k, 0], bounds[k, 0]


class Instance:
    """A model with a number for each parameter. `instance_of` builds it, and fills in the fields below."""

    laws: Laws
    reference: Array
    """A point with the right totals."""
    interior: list[Place]
    """Some points clearly inside the domain."""
    dimension: int

    def __init__(self, model: Model, numbers: Numbers) -> None:
        self.model, self.numbers, self.values = model, numbers, dict(numbers)
        self.names = list(model.equations)
        self.rates = [compiled(rate) for rate in model.equations.values()]
        self.signed = np.array([side(model, name) != 0 for name in self.names])
        on_states = [part for part in parts_of(model.conditions) if part.has(*model.states)]
        self.assumed = [gap(part) for part in on_states if isinstance(part, sp.Eq)]
        """What the equations of `[assume]` make zero."""
        self.inequalities = [part for part in on_states if not isinstance(part, sp.Eq)]
        self.inequalities += [model.signs[x].of(x) for x in model.states if side(model, x.name)]
        constants = Points(self.values)
        self.start = {name: float(constants.value(compiled(value))) for name, value in model.initial.items()}

    def at(self, x: Array) -> Points:
        """`x` has a row for each point."""
        return Points({**self.values, **dict(zip(self.names, x.T, strict=True))})

    def along_solutions(self, function: Node) -> Node:
        """The derivative in time."""
        return add(*(multiply(slope(function, x), rate) for x, rate in zip(self.names, self.rates, strict=True)))

    def linearized(self, functions: Sequence[Node], x: Array) -> tuple[Array, Array]:
        """The values of some functions at each row of `x`, and their Jacobians."""
        points = self.at(x)
        count = len(x)
        jacobians = np.zeros((count, len(functions), len(self.names)))
        for i, function in enumerate(functions):
            for j, name in enumerate(self.names):
                entry = slope(function, name)
                if entry is not ZERO:
                    jacobians[:, i, j] = points.value(entry)
        return table(points.value, functions, count), jacobians

    def constrained(self, functions: Sequence[Node], x: Array) -> tuple[Array, Array]:
        """As `linearized`, followed by the constraints."""
        values, jacobians = self.linearized([*functions, *self.assumed], x)
        weights = self.laws.weights
        if not len(weights):
            return values, jacobians
        values = np.hstack([values, (x - self.reference) @ weights.T])
        return values, np.hstack([jacobians, np.broadcast_to(weights, (len(x), *weights.shape))])

    def projected(self, x: Array, functions: Sequence[Node] = ()) -> Array:
        """Points near the rows of `x` that meet the constraints, and at which the functions vanish."""
        if not (functions or self.assumed or len(self.laws)):
            return x
        x = newton.solutions(lambda x: self.constrained(functions, x), x, self.signed)
        return x[self._vanish(functions, x)] if len(x) else x

    def _residual_margins(self, functions: Sequence[Node], x: Array) -> Array:
        of_laws = (abs(x) + abs(self.reference)) @ self.laws.margins.T
        return np.hstack([table(self.at(x).margin, [*functions, *self.assumed], len(x)), of_laws])

    def _vanish(self, functions: Sequence[Node], x: Array) -> Array:
        """For each row, whether the functions and the constraints are zero to the last digits."""
        margins = self._residual_margins(functions, x)
        residuals = self.constrained(functions, x)[0]
        return (np.isfinite(margins) & (abs(residuals) <= 10 * NOISE * margins)).all(axis=1)

    def inside(self, x: Array) -> Array:
        """For each row, whether every inequality of the domain clearly holds, and strictly."""
        points = self.at(x)
        found = np.ones(len(x), dtype=bool)
        for condition in self.inequalities:
            found &= points.truth(condition, off_the_boundary=True) == YES
        return found

    @cached_property
    def equilibria(self) -> list[Place]:
        """Feasible and isolated, each with a regular Jacobian. There may be others."""
        scattered = scattered_states(self.model, self.start, STARTS, 1.5)
        faces = self._invariant_faces(scattered[0])
        each = max(STARTS // len(faces), 3)
        starts = [np.where(face, 0.0, scattered[:each]) if face.any() else scattered for face in faces]
        return self.equilibria_from(np.vstack(starts))

    def _invariant_faces(self, x: Array) -> Array:
        """Sets of states that stay at zero together, as rows of flags: some sets, each less the states that leave."""
        size = len(x)
        random = Random(0)
        if 2**size <= MAX_FACES:
            faces = np.array(list(product((False, True), repeat=size)))
        else:
            faces = np.array([[random.random() < k / (MAX_FACES - 1) for _ in x] for k in range(MAX_FACES)])
        faces &= self.signed
        for _ in range(size):
            faces &= table(self.at(np.where(faces, 0.0, x)).value, self.rates, len(faces)) == 0
        return np.array(sorted({tuple(face) for face in faces}))

    def equilibria_from(self, starts: Array) -> list[Place]:
        """Those that Newton's method reaches from the rows of `starts`."""
        found = newton.solutions(self._per_head, starts, self.signed)
        found[~self.signed & (abs(found) < 1e-13)] = 0.0
        found = newton.distinct(found)
        places = (self._verified(x) for x in found[self._vanish(self.rates, found)])
        return [place for place in places if place is not None]

    def _per_head(self, x: Array) -> tuple[Array, Array]:
        """Newton's equations for f/x in place of f, times x. That keeps the iteration from being drawn to a face."""
        values, jacobians = self.constrained(self.rates, x)
        diagonal = np.arange(x.shape[1])
        jacobians[:, diagonal, diagonal] -= np.where(self.signed & (x != 0), values[:, diagonal] / x, 0.0)
        return values, jacobians

    def _verified(self, x: Array) -> Place | None:
        """The point with margins, if its equations stay regular within theirs, and it is clearly feasible."""
        rough = Place(self, x)
        jacobian, jacobian_margins = rough.matrix([*self.rates, *self.assumed], self.names)
        matrix = np.vstack([jacobian, self.laws.weights]) * rough.scales
        margins = np.vstack([jacobian_margins, self.laws.margins]) * rough.scales
        if not (np.isfinite(matrix).all() and np.isfinite(margins).all()):
            return None
        # A row that is zero but for rounding must not be scaled up until it counts.
        sizes = newton.row_sizes((abs(matrix) + margins / ROUNDING * SHARP)[None])[0]
        inverse = np.linalg.pinv(matrix / sizes[:, None]) / sizes
        defect = abs(inverse @ matrix - np.eye(len(x))) + abs(inverse) @ margins
        relative = abs(inverse) @ self._residual_margins(self.rates, x[None])[0]
        if not (defect.sum(axis=1).max() < 0.01 and relative.max() < SHARP):
            return None
        place = Place(self, x, np.where(x == 0, 0.0, 2 * relative * rough.scales))
        return place if all(place.points.holds(condition) for condition in self.inequalities) else None


def gap(relation: sp.Rel) -> Node:
    """The difference of the sides: positive where an inequality holds strictly."""
    if isinstance(relation, sp.Eq | sp.Ne):
        return subtract(compiled(relation.lhs), compiled(relation.rhs))
    return subtract(compiled(relation.gts), compiled(relation.lts))


def variable(name: str) -> Node:
    return node("variable", (), name)


@lru_cache(maxsize=64)
def instance_of(model: Model, numbers: Numbers, through: tuple[float, ...] = ()) -> Instance | None:
    """On the level set of the point `through`, or else of `[initial]`, with any totals that this leaves free.

    None where the numbers are not clearly admissible, or where it is not plain what stability means: the domain has
    no interior, solutions leave an assumed equation, or these numbers have a law that others have not.
    """
    if model.functions or model.time is not None or not 0 < len(model.states) <= MAX_STATES:
        return None
    constants = Points(dict(numbers))
    if not all(constants.holds(condition, loosely=True) for condition in admissible(model)):
        return None
    instance = Instance(model, numbers)
    if any(condition.has(sp.Eq) for condition in instance.inequalities):
        return None
    laws = _laws(instance, instance.start)
    if laws is None or (len(laws) and not _are_general(laws, model)):
        return None
    instance.laws = laws
    instance.reference = np.array(through) if through else _reference(instance)
    scattered = scattered_states(model, instance.start, 4 * INTERIOR_POINTS, 1.5)
    points = instance.projected(scattered)
    instance.interior = [Place(instance, x) for x in points[instance.inside(points)][:INTERIOR_POINTS]]
    if not instance.interior or instance.interior[0].tangents is None:
        return None
    instance.dimension = instance.interior[0].tangents.shape[1]
    drifts = [instance.along_solutions(equation) for equation in instance.assumed]
    if any(abs(place.points.sign(drift)) == 1 for drift in drifts for place in instance.interior[:4]):
        return None
    return instance


def _laws(instance: Instance, typical: Mapping[str, float]) -> Laws | None:
    x = scattered_states(instance.model, typical, 4 * len(instance.names) + 24, 1.5)
    return conservation_laws(table(instance.at(x).value, instance.rates, len(x)))


def _are_general(laws: Laws, model: Model) -> bool:
    """Whether unrelated numbers give as many laws. With kinks, a law may hold on the sampled pieces only."""
    if any(rate.has(*KINKED) for rate in model.equations.values()):
        return False
    random = Random(0)
    numbers = tuple((p.name, (side(model, p.name) or 1) * random.uniform(0.5, 1)) for p in model.parameters)
    general = _laws(Instance(model, numbers), {})
    return general is not None and len(general) == len(laws)


def _reference(instance: Instance) -> Array:
    """`[initial]`, with values for the other states that meet the assumed equations."""
    given = np.array([name in instance.start for name in instance.names])
    start = np.array([instance.start.get(name, 0.0) for name in instance.names])
    x = np.where(given, start, scattered_states(instance.model, instance.start, 4, 0.3))
    if instance.assumed and not given.all():
        met = newton.solutions(lambda x: instance.linearized(instance.assumed, x), x, instance.signed, ~given)
        x = np.vstack([met, x])
    return x[0]
