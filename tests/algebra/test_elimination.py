from flint import fmpz_mpoly_ctx

from symstab.algebra.elimination import pseudo_remainder

x, a, b = fmpz_mpoly_ctx.get(("x", 3), "lex").gens()


def test_a_pseudo_remainder_is_the_value_at_the_root_with_its_denominator_cleared():
    assert pseudo_remainder(x**2 + 1, a * x + b, 0) == (b**2 + a**2, 2)  # a^2*((-b/a)^2 + 1)


def test_a_missing_power_takes_no_step():
    assert pseudo_remainder(x**3, a * x**2 + b, 0) == (-b * x, 1)
    assert pseudo_remainder(x, a * x**2 + b, 0) == (x, 0)
