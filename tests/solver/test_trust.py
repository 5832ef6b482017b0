"""No wrong answer in silence: models that once drew one, and seeded ones of every kind."""

import math

import numpy as np
import pytest
from trust import KINDS, generate
from trust.exact import IS_ACCURATE
from trust.judge import REFUSED, judge

import workbench as wb


def text(equations, end):
    return wb.Problem.from_equations(equations, (0, end))


@pytest.mark.parametrize(
    ("equations", "end", "rtol", "value"),
    [
        ("y' = y*(1-y) - 5*y*Heaviside(12-t); y(0) = 0.5", 72, 1e-12, 0.9999861757133186),
        ("y' = (t-15)*y; y(0) = 1", 30, 1e-12, 1),
        (
            "x' = v; v' = -x; z' = max(x - 0.999, 0); x(0) = 0; v(0) = 1; z(0) = 0",
            30,
            1e-10,
            2.981573065161638e-4,
        ),
        (
            "x' = 1; D^0.7 y = 1 + Heaviside(x-6)*Heaviside(6.5-x); x(0) = 0; y(0) = 0",
            10,
            1e-8,
            5.774978077361144,
        ),
        ("D^0.7 y = 1 + exp(-((t-3.7)/0.01)^2)/0.01; y(0) = 0", 10, 1e-12, 6.301906492625656),
        ("y' = -y + exp(-((t-5.3)/0.001)^2)/0.001; y(0) = 1", 10, 1e-11, 0.016166362883956231),
        ("D^1.5 y = -y + t^(-0.7); y(0) = 0; y'(0) = 0", 2, 1e-8, 1.941853436238012093),
        ("y''(t) + y^(3/2)(t) + y(t) = 1 + t; y(0) = 1; y'(0) = 1", 1, 1e-12, 2),
    ],
)
def test_what_no_node_sees_is_right(equations, end, rtol, value):
    solution = wb.solve(text(equations, end), rtol=rtol)
    assert abs(solution.y[-1, -1] - value) < 10 * rtol * abs(solution.y[-1]).max()
    assert solution.trusted_until == end
    assert solution.error.shape == solution.y.shape


def test_elimination_stays_on_its_side_of_the_pole():
    solution = wb.solve(text("D^0.9 y = -y/(1e-6 + y); y(0) = 1", 10), rtol=1e-6)
    assert solution.y.min() > 0
    assert solution.y[0, -1] == pytest.approx(1.4e-8, rel=0.05, abs=0)


def test_a_narrow_feature_of_a_python_function_is_seen():
    def f(t, y):
        return np.interp(t, [0.99, 1, 1.01], [0, 1, 0]) - y

    assert wb.solve(wb.Problem(f, 0.8, 0, (0, 2)))(2) == pytest.approx(0.002557474644, abs=1e-12)


def test_one_undeclared_dose_leads_to_the_others():
    problem = wb.Problem(lambda t, y: 48 * (t % 1 < 1 / 48) - y, 0.8, 0, (0, 14))
    assert wb.solve(problem, rtol=1e-8)(14) == pytest.approx(0.51149002541819, abs=1e-8)


def test_singular_forcing_is_right_at_every_mesh_point():
    solution = wb.solve(text("D^0.9 y = t^(-0.8); y(0) = 0", 2), rtol=1e-4)
    exact = math.gamma(0.2) / math.gamma(1.1) * solution.t**0.1
    assert abs(solution.y[0] - exact).max() < 1e-3


@pytest.mark.parametrize(
    ("equations", "end", "cause"),
    [
        ("D^0.9 y = -sign(y); y(0) = 1", 3, "slides along"),
        ("D^0.5 y = y^2; y(0) = 1", 1, "blows up"),
        ("x' = 1; D^0.67 y = 1 + 0.06/(x - 0.816); x(0) = 0; y(0) = 1", 1, "pole"),
        ("D^0.23 y = -1 - sqrt(y); y(0) = 1", 9, "leaves the domain"),
    ],
)
def test_a_dead_end_is_named(equations, end, cause):
    with pytest.raises(wb.SolverError, match=cause):
        wb.solve(text(equations, end), rtol=1e-6)


def test_a_max_step_that_cannot_fit_is_named():
    with pytest.raises(wb.SolverError, match="takes 1,000,000 steps, and max_steps is 100,000"):
        wb.solve(text("D^0.5 y = -y; y(0) = 1", 1), max_step=1e-6)


def test_cancellation_between_variables_draws_a_warning():
    equations = (
        "D^0.6 x = -x; D^0.6 z = -(1+1e-14)*z; D^0.6 y = x - z; x(0) = 1; z(0) = 1; y(0) = 0"
    )
    with pytest.warns(wb.AccuracyWarning, match="digits"):
        solution = wb.solve(text(equations, 5))
    assert solution.trusted_until < 5
    assert abs(solution.y[2, -1] - 6.409295e-15) < 10 * solution.error[2, -1]


def test_chaos_is_trusted_until_its_errors_have_grown():
    lorenz = "x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8*z/3; x(0) = 1; y(0) = 1; z(0) = 1"
    with pytest.warns(wb.AccuracyWarning, match=r"all digits are lost\. About digits=\d+"):
        solution = wb.solve(text(lorenz, 70), rtol=1e-6)
    assert 20 < solution.trusted_until < 50
    nearby = wb.solve(text(lorenz, 20), rtol=1e-6, s=30)
    assert abs(solution(20) - nearby(20)).max() < 1e-3


def test_a_start_with_two_solutions_is_not_verified():
    problem = text("D^0.5 y = sqrt(abs(y)); y(0) = 0", 1)
    with pytest.warns(wb.AccuracyWarning) as caught:
        assert wb.reference(problem, 15).verified_digits == 0
    assert any("more than one solution" in str(each.message) for each in caught)


def test_a_reference_follows_a_mode_that_sinks_and_takes_options():
    solution = wb.reference(text("y' = (t-12)*y; y(0) = 1", 24), 12, max_step=2)
    assert abs(solution.y[0, -1] - 1) < 1e-12
    assert np.diff(solution.t).max() <= 2


# Beside one of each kind, some that have shown a fault.
CASES = [(kind, 1) for kind in KINDS if kind != "many_kinks"] + [
    ("pulse_in_the_state", 18),
    ("pulse_in_the_state", 1170),
    ("pulse_in_text", 159),
    ("brief_switch", 5),
    ("brief_switch", 20),
    ("brief_switch", 452),
    ("brief_switch", 1100),
    ("several_terms", 580),
    ("cancellation", 1126),
    ("bottleneck", 595),
    ("dip", 840),
    ("relapse", 445),
    ("near_a_pole", 134),
    ("across_a_pole", 249),
    ("out_of_the_domain", 250),
    ("across_a_pole", 5112),
    ("bottleneck", 2351),
    ("bottleneck", 3055),
    ("brief_switch", 3772),
    ("brief_switch", 5456),
    ("brief_switch", 7560),
    ("michaelis_menten", 2929),
    ("pulse_in_text", 3799),
    ("pulse_in_the_state", 5325),
    ("relapse", 2829),
    ("singular_forcing", 1093),
    ("singular_forcing", 8429),
    ("stiff", 1514),
    ("relapse", 6509),
    ("pulse_in_text", 4943),
    ("delayed_feedback", 6988),
    ("bouncing_ball", 1493),
    ("into_a_pole", 4588),
    ("out_of_the_domain", 5206),
    ("brief_switch", 200836),
    ("pulse_in_the_state", 1698),
    ("pulse_in_text", 200943),
]


@pytest.mark.skipif(not IS_ACCURATE, reason="The exact solutions need a long double.")
@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_a_random_problem_is_right_or_says_why_not(kind, seed):
    verdict = judge(case := generate(kind, seed))
    assert not verdict.failed, f"{case}\n{verdict}"
    assert verdict.outcome != REFUSED or case.cause


def test_a_root_of_the_time_since_a_breakpoint_costs_only_what_the_spacing_of_t_hides():
    order, power, start = 0.15, 0.25, 0.13
    problem = wb.Problem(
        lambda t, y: max(t - start, 0) ** power, order, 0, (0, 5), breakpoints=[start]
    )
    with pytest.warns(wb.AccuracyWarning, match="singular at t = 0.13"):
        solution = wb.solve(problem)
    exact = math.gamma(1 + power) / math.gamma(1 + power + order) * (5 - start) ** (power + order)
    assert abs(solution.y[-1] - exact) < 1e-11
    assert solution.error.max() < 1e-5
