import pytest
import sympy as sp

from symstab import InputError, Model, analyze
from symstab.equilibria.laws import system_of

A, B, C, S, E, P, x, y = sp.symbols("A B C S E P x y")


def test_enzyme_kinetics_conserves_enzyme_and_substrate():
    binding, release = "(k1*E*S - k2*C)", "k3*C"
    model = Model({"S": f"-{binding}", "E": f"{release} - {binding}", "C": f"{binding} - {release}", "P": release})
    system = system_of(model)
    assert {law.expression for law in system.laws} == {E + C, S + C + P}
    assert len(system.states) == 2
    assert {law.total for law in system.laws} < set(system.parameters)


def test_a_law_may_have_parameters_for_weights():
    (law,) = system_of(Model({"x": "-x*y/V1", "y": "x*y/V2"})).laws
    assert law.expression == sp.Symbol("V1") * x + sp.Symbol("V2") * y


def test_a_law_is_found_through_another_way_to_write_a_fraction():
    (law,) = system_of(Model({"x": "y - x/(1 + x)", "y": "1 - 1/(1 + x) - y"})).laws
    assert law.expression == x + y


def test_initial_values_fix_the_totals(reference):
    assert dict(system_of(reference("hard_binding")).full_state) == {"A": A, "B": A - 1, "C": 3 - A}


def test_a_special_value_brings_a_law():
    model = Model({"x": "y - x - m*x", "y": "x - y"}, {"m": 0}, initial={"x": 1, "y": 3})
    assert not system_of(model).laws
    (e,) = analyze(model).numeric.equilibria
    assert (dict(e.point), e.eigenvalues) == ({"x": 2, "y": 2}, (-2,))


def test_without_totals_there_are_no_numbers():
    result = analyze(Model({"x": "y - x", "y": "x - y"}))
    assert result.numeric is None
    assert "[initial] does not fix the conserved total of x + y" in result.notes[0]
    assert result.symbolic["E*"].point["x"] == sp.Symbol("T") / 2


def test_time_is_refused_by_name():
    with pytest.raises(InputError, match="depend on time"):
        analyze(Model({"x": "sin(t) - x"}))


def test_a_saddle_is_stable_within_its_stable_manifold():
    result = analyze(Model({"x": "-x", "y": "y"}, assume={"conditions": ["y = 0"]}))
    assert [e.stability for e in result.numeric.equilibria] == ["stable"]
    assert not result.notes
