import pytest
import sympy as sp

import workbench as wb
from workbench.symbolic import runge_kutta

R = sp.Rational


def test_order_one_gives_the_gauss_methods():
    assert runge_kutta(1, 1, 1).A.tolist() == [[R(1, 2)]]
    two, root = runge_kutta(2, 2, 1), sp.sqrt(3) / 6
    assert two.A.tolist() == [[R(1, 4), R(1, 4) - root], [R(1, 4) + root, R(1, 4)]]
    assert list(two.c) == [R(1, 2) - root, R(1, 2) + root]
    three = runge_kutta(3, 3, 1)
    assert list(three.b) == [R(5, 18), R(4, 9), R(5, 18)]
    assert three.A[0, 1] == R(2, 9) - sp.sqrt(15) / 15
    assert three.digits is None


@pytest.mark.parametrize(("k", "s", "alpha"), [(2, 1, "2/7"), (2, 2, sp.pi / 4), (5, 3, 1)])
def test_radicals_agree_with_digits(k, s, alpha):
    exact, rounded = runge_kutta(k, s, alpha), runge_kutta(k, s, alpha, digits=60)
    assert not exact.A.has(sp.Float)
    for a, b in (exact.A, rounded.A), (exact.b, rounded.b), (exact.c, rounded.c):
        assert max(abs(a.evalf(70) - b)) < 1e-60


def test_a_symbolic_order():
    alpha = sp.Symbol("alpha")
    general, special = runge_kutta(2, 2, alpha), runge_kutta(2, 2, "2/7", digits=30)
    assert max(abs(general.A.subs(alpha, R(2, 7)).evalf(40) - special.A)) < 1e-30
    assert sp.simplify(sum(general.b) * sp.gamma(alpha + 1)) == 1


@pytest.mark.parametrize(("k", "s", "digits"), [(3, 2, None), (30, 20, 50)])
def test_the_stages_and_the_step_follow_the_power_rule(k, s, digits):
    alpha, tableau = R(2, 7), runge_kutta(k, s, "2/7", digits)
    assert tableau.digits == (digits or 30)

    def error(matrix, points, m):
        factor = sp.factorial(m) / sp.gamma(m + alpha + 1).evalf(70)
        exact = sp.Matrix([factor * c ** (m + alpha) for c in points])
        return max(abs(matrix * tableau.c.applyfunc(lambda c: c**m) - exact))

    tolerance = 10.0 ** (1 - tableau.digits)
    assert error(tableau.A, tableau.c, s - 1) < tolerance < error(tableau.A, tableau.c, s)
    assert error(tableau.b.T, [1], 2 * k - 1) < tolerance < error(tableau.b.T, [1], 2 * k)


def test_the_tableau_shows_as_mathematics():
    assert r"\frac{1}{2} & \frac{1}{2} \\[1ex]" in runge_kutta(1, 1, 1)._repr_latex_()


def test_bad_input():
    with pytest.raises(wb.ProblemError, match="k must be at least s"):
        runge_kutta(2, 3, 0.5)
    with pytest.raises(wb.ProblemError, match="Give alpha a value"):
        runge_kutta(3, 3, sp.Symbol("alpha"))
