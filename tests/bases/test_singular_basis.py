"""The opening basis for a field that is unbounded at the start, against the power rule."""

from fractions import Fraction

import numpy as np
import pytest
from mpmath import mp

import workbench as wb
from workbench.arithmetic import arithmetic_for
from workbench.bases.basis import SingularMuntz
from workbench.solver.matrices import matrices_for

PRECISIONS = [(None, 24, 2e-14), (25, 9, 1e-32)]


@pytest.mark.parametrize(("digits", "s", "tolerance"), PRECISIONS)
@pytest.mark.parametrize(
    "numbers", ["3/5 1/10 3/10", "3/10 1/10 4/5", "1/7 1/7 1/7", "1 1 99/100"], ids=str
)
def test_each_power_is_expanded_and_integrated_exactly(numbers, digits, s, tolerance):
    alpha, theta, power = map(Fraction, numbers.split())
    tables = SingularMuntz(theta, power).tables(alpha, s, s + 3, digits)
    with mp.workdps(50):
        a, step, p = (mp.mpf(x.numerator) / x.denominator for x in (alpha, theta, power))
        points = [mp.mpf(c) for c in ("1e-12", "0.3", "1")]
        on_step, beyond = tables.integrals(points), tables.J([1, "1.25", 9])
        for q in (j * step - p for j in (0, 1, s // 2, s - 1)):
            gamma = tables.projection @ [mp.mpf(c) ** q for c in tables.nodes]
            for c, row in zip(points, on_step, strict=True):
                exact = mp.gammaprod([q + 1], [q + 1 + a]) * c ** (q + a)
                assert abs(row @ gamma - exact) < tolerance * c ** (a - p) / (1 - p)
            for x, row in zip(map(mp.mpf, (1, 1.25, 9)), beyond, strict=True):
                exact = x ** (a + q) * mp.betainc(q + 1, a, 0, 1 / x)
                assert abs(row @ gamma - exact) < tolerance * row[0]


@pytest.mark.parametrize("digits", [None, 20])
def test_the_infinite_edge_counts_as_zero(digits):
    arithmetic, half = arithmetic_for(digits), Fraction(1, 2)
    with arithmetic.context():
        (edges,) = matrices_for(arithmetic, SingularMuntz(half, half), (half,), 2, 4).edge_operators
        found = arithmetic.to_float(edges @ arithmetic.array([[1], [1]]))
    assert found[:, 0].tolist() == [0, pytest.approx(1 + 3**0.5, abs=1e-15)]


@pytest.mark.parametrize("memory", ["direct", "exponential"])
@pytest.mark.parametrize(("digits", "s", "tolerance"), [(None, 24, 1e-13), (18, 32, 1e-20)])
def test_a_solve_with_singular_forcing_is_right_and_can_be_saved(
    memory, digits, s, tolerance, tmp_path
):
    problem = wb.Problem.from_equations("D^0.6 y = t^(-0.4) - y; y(0) = 0", (0, 1))
    basis, mesh = SingularMuntz(Fraction(1, 5), Fraction(2, 5)), wb.Graded("1/31", 2)
    solution = wb.solve(problem, basis=basis, mesh=mesh, s=s, memory=memory, digits=digits)
    solution.save(tmp_path / "file")
    with mp.workdps(30):
        times = np.array([mp.mpf(t) for t in ("1e-9", "0.02", "0.05", "1")])
        a, values = mp.mpf("0.6"), wb.load(tmp_path / "file")(times)[0]
        for t, y in zip(times, values, strict=True):
            series = mp.nsum(lambda n, t=t: (-(t**a)) ** n * mp.rgamma(a * (n + 2)), [0, 120])
            assert abs(y - mp.gamma(a) * t ** (2 * a - 1) * series) < tolerance
