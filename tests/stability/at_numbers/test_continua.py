import sympy as sp

x, y, z = sp.symbols("x y z")


def points(result):
    assert result.complete
    return [tuple(e.point.values()) for e in result.equilibria]


def test_the_threshold_of_an_epidemic_without_births(solved):
    result = solved("-2*x*y", "2*x*y - y", "y", initial={"x": 3, "y": 1, "z": 0})
    (line,) = result.continua
    assert not points(result) and line.equations == (sp.Eq(y, 0),) and line.dimension == 1
    assert line.attracting_where.as_set() == sp.Interval.open(-sp.oo, sp.Rational(1, 2))
    assert line.transverse.name == "MIXED"


def test_a_simplex_is_listed_once_with_its_edges(solved):
    result = solved(*(f"{u}*(1 - x - y - z)" for u in "xyz"))
    (plane,) = result.continua
    assert points(result) == [(0, 0, 0)] and plane.dimension == 2
    assert (plane.transverse, plane.throughout, plane.eigenvalues) == ("attracting", True, (-1,))


def test_a_sphere(solved):
    result = solved(*(f"{u}*(1 - x^2 - y^2 - z^2)" for u in "xyz"))
    (sphere,) = result.continua
    assert points(result) == [(0, 0, 0)] and sphere.equations == (sp.Eq(x**2 + y**2 + z**2 - 1, 0),)


def test_a_complex_curve_with_one_real_point_or_none(solved):
    for curve, expected in (("(x - 1)^2 + (y - 2)^2", [(1, 2)]), ("x^2 - x + y^2 + 1", [])):
        result = solved(curve, f"({curve})*(x + 2)", real="xy")
        assert points(result) == expected and not result.continua


def test_a_line_that_only_touches_the_domain_or_misses_it(solved):
    for line, expected in (("x + y - z + 1", [(0, 0, 1)]), ("x + y - z + 2", [])):
        result = solved(line, f"x*({line})", "z - 1")
        assert points(result) == expected and not result.continua


def test_an_isolated_point_that_meets_the_equation_of_a_continuum(solved):
    """y = x^2*(x - 1) is in the quadrant for x = 0 and for x >= 1."""
    result = solved("y - x^2*(x - 1)", "(x + 1)*(y - x^2*(x - 1))")
    assert points(result) == [(0, 0)] and len(result.continua) == 1


def test_a_crossing_is_no_isolated_point(solved):
    result = solved("y^2 - x^2*(x + 1)", "x*(y^2 - x^2*(x + 1))", real="xy")
    assert not points(result) and len(result.continua) == 1


def test_a_flat_piece(solved):
    (segment,) = solved("max(0, x - 1)").continua
    assert segment.conditions == (x - 1 <= 0,)


def test_a_transcendental_line_is_found_but_not_called_complete(solved):
    result = solved("exp(x) - 2", "y*(exp(x) - 2)")
    assert not result.complete and not result.equilibria and result.continua[0].transverse == "unstable"
