"""Events: when they fire, what their jumps do, and when they cannot be trusted."""

import math

import numpy as np
import pytest
from mpmath import mp
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import workbench as wb

NEURON = "D^0.8 v = 2 - v; v(0) = 0; when v >= 1: v = 0"
SPIKES = ["0.6434405989680532749254", "1.50085156567800240514", "2.476538491655301475825"]
BALL = "y'' = -10; y(0) = 5; y'(0) = 0; when y <= 0: y' = -{}*y'".format
CLOCK = "x' = 1; x(0) = 0; "


def solve(text, end, **options):
    return wb.solve(wb.Problem.from_equations(text, (0, end)), **options)


def close(expected, tolerance=1e-11):
    return pytest.approx(np.array(expected, float), rel=0, abs=tolerance)


def event(g, **attributes):
    vars(g).update(attributes)
    return g


def shifted(t, alpha, times, sizes):
    """Each jump relaxes by itself, and has happened at its own time."""
    pairs = zip(times, sizes, strict=True)
    return sum(c * wb.mittag_leffler(-((t - at) ** alpha), alpha) for at, c in pairs if at <= t)


@pytest.mark.parametrize("options", [{}, {"memory": "direct"}, {"iteration": "newton"}])
def test_a_jump_keeps_the_memory(options):
    sol = solve(NEURON, 3, **options)
    assert sol.t_events[0] == close(SPIKES)
    assert sol.y_events[0] == close([[1]] * 3)
    assert sol(sol.t_events[0]).tolist() == [[0, 0, 0]]
    assert set(sol.t_events[0]) < set(sol.t)
    times = np.linspace(0, 3, 14)
    exact = [2 + shifted(t, 0.8, [0, *map(float, SPIKES)], [-2, -1, -1, -1]) for t in times]
    assert sol(times)[0] == close(exact)


def test_event_times_have_all_their_digits():
    sol = solve(NEURON, 1.6, digits=19)
    with mp.workdps(30):
        assert max(abs(sol.t_events[0] - [*map(mp.mpf, SPIKES[:2])])) < 1e-19


def test_scheduled_jumps_leave_out_both_ends():
    doses = "D^0.8 A = -A; A(0) = 1; every 1: A = A + 1"
    assert solve(doses, 4.5).y[0, -1] == close(1.256471189191043208169)
    assert solve(doses, 3).t_events[0].tolist() == [1, 2]
    assert len(solve(doses.replace("every 1", "every 0.1"), 0.7, rtol=1e-6).t_events[0]) == 6


@pytest.mark.parametrize("t_eval", [None, [0, 0.5, 1, 2.5, 3]])
def test_at_a_jump_the_solution_is_the_value_after_it(t_eval):
    sol = solve("D^0.6 A = -A; A(0) = 0; at 2.5, 0, 1, 3, 7: A = A + 100", 3, t_eval=t_eval)
    times, doses = [0, 0.5, 1, 2.5, 3], [0, 1, 2.5, 3]
    assert sol.t_events[0].tolist() == doses
    assert sol(times)[0] == close([shifted(t, 0.6, doses, [100] * 4) for t in times], 1e-9)
    assert sol.y_events[0][:, 0] == close(sol(doses)[0] - 100, 1e-9)


def test_many_points_between_many_jumps():
    sol = solve("D^0.7 A = -A; A(0) = 1; every 0.25: A = A + 1", 30, rtol=1e-9)
    times = np.linspace(0.01, 29.9, 150)
    exact = shifted(times[-1], 0.7, np.arange(120) / 4, [1] * 120)
    assert sol(times)[0, -1] == close(exact, 1e-7)


def test_new_values_read_the_old_ones():
    sol = solve("x' = 0; y' = 0; x(0) = 1; y(0) = 2; at 1: x = y, y = x; at 1: x = 10*x", 2)
    assert sol.y[:, -1].tolist() == [20, 1]
    assert [y.tolist() for y in sol.y_events] == [[[1, 2]], [[2, 1]]]


@pytest.mark.parametrize("text", [BALL(0.9), BALL(0.9).replace("<= 0:", "< 0: y = 0,")])
def test_a_ball_bounces(text):
    sol = solve(text, 12)
    assert sol.t_events[0] == close(19 - 18 * 0.9 ** np.arange(9))
    assert sol.derivative(sol.t_events[0])[0] == close(10 * 0.9 ** np.arange(1, 10), 1e-10)


def test_an_equality_that_holds_at_the_start_has_not_become_true():
    sol = solve("y'' = -10; y(0) = 0; y'(0) = 10; when y == 0: y' = -y'/2", 3.6)
    assert sol.t_events[0] == close([2, 3, 3.5])


def test_the_rounding_of_event_times_does_not_add_up():
    problem = wb.Problem.from_equations(
        "v' = 2 - v; v(1e6) = 0; when v >= 1: v = 0", (1e6, 1e6 + 9)
    )
    assert wb.solve(problem).y[0, -1] == close(2 - 2 * math.exp(12 * math.log(2) - 9))


def test_an_event_ends_a_spike_that_would_blow_up():
    """From v = 0, the solution −log(1 − t) reaches 12 at 1 − e^(−12)."""
    sol = solve("v' = exp(v); v(0) = 0; when v >= 12: v = 0", 4.5, rtol=1e-7)
    assert sol.t_events[0] == close(np.arange(1, 5) * (1 - math.exp(-12)), 1e-7)
    solve("D^0.9 v = exp(v); v(0) = 0; when v >= 12: v = 0", 4.5, rtol=1e-5)  # draws no warning


def test_a_condition_on_an_input_that_is_a_python_function():
    text = "y' = Heaviside(u); y(0) = 0; when u > 0.5: y = y"
    sol = wb.solve(wb.Problem.from_equations(text, (0, 7), inputs={"u": np.sin}))
    assert [*sol.t_events[0], sol.y[0, -1]] == close([np.pi / 6, np.pi * 13 / 6, 7 - np.pi])


def test_a_ball_of_fractional_order():
    """y = 5 − 10 t^α/Γ(α + 1), and each bounce adds a straight line."""
    a, sol = 1.8, solve(BALL(0.9).replace("y''", "D^1.8 y"), 4)
    first = (math.gamma(a + 1) / 2) ** (1 / a)
    kick = 1.9 * 10 * first ** (a - 1) / math.gamma(a)
    second = brentq(lambda t: 5 - 10 * t**a / math.gamma(a + 1) + kick * (t - first), 2, 4)
    assert sol.t_events[0] == close([first, second])


@pytest.mark.parametrize(
    ("condition", "time"),
    [
        ("exp(-((x - 3.7)/0.0001)^2) > exp(-1)", 3.6999),
        ("3.7 < x < 3.70000001", 3.7),
        ("x < -1 or abs(t - 3.7) < 1e-9", 3.7 - 1e-9),
        ("(x - 3.7)^2 < 1e-8", 3.6999),
        ("x > 3 and sin(50*x) > cos(0.01)", (48.5 * math.pi - 0.01) / 50),
        ("floor(x) >= 3", 3),
        ("mod(t, 4) > 3.999", 3.999),
        ("max(x - 2, 0) > 0", 2),
        ("x == 2", 2),
        ("log(x - 1) > 0", 2),
        ("x > 0", 0),
        ("mod(t, 2) == 0", 2),
        ("floor(t) == 3", 3),
    ],
)
def test_a_condition_is_found_however_briefly_it_holds(condition, time):
    sol = solve(f"{CLOCK}when {condition}: stop", 10)
    assert sol.t_events[0] == close([time])
    assert sol.t[-1] == sol.trusted_until == sol.t_events[0][0]


@pytest.mark.parametrize("place", [2.1271, 2.5, 5.5845, 8.0266, 8.4104])
def test_a_step_that_ends_beside_a_narrow_pulse_does_not_hide_it(place):
    sol = solve(f"{CLOCK}y' = -y; y(0) = 1; when exp(-((x - {place})/1e-8)^2) > exp(-1): y = y", 10)
    assert sol.t_events[0] == close([place - 1e-8])


def test_a_condition_fires_only_as_it_becomes_true():
    text = "x' = v; v' = -x; n' = 0; x(0) = 1; v(0) = n(0) = 0; when x >= 0.5: n = n + 1"
    sol = solve(f"{text}; when x' >= 0 and n == 1: n = n; when x < 5: stop", 14)
    assert sol.t_events[0] == close(np.pi * np.array([5, 11]) / 3)
    assert sol.t_events[1] == close(np.pi * np.array([5 / 3, 3]))
    assert sol.y_events[2].shape == (0, 3)


def test_a_jump_sets_off_a_condition():
    sol = solve("D^0.7 A = -A; A(0) = 0; every 1: A = A + 100; when A > 120: stop", 10)
    assert [times.tolist() for times in sol.t_events] == [[1, 2], [2]]
    assert sol.y[0, -1] == close(shifted(2, 0.7, [1, 2], [100, 100]), 1e-9)


def test_an_event_at_the_very_end_fires():
    assert solve(f"{CLOCK}when x >= 0.3: x = 0", 3).t_events[0] == close(np.arange(1, 11) * 0.3)


def test_a_relay_switches_the_field():
    text = "D^0.7 T = 2*(on == 1) - T; D^0.7 on = 0; T(0) = 0; on(0) = 1"
    sol = solve(f"{text}; when T >= 1: on = 0.1; when T <= 0.5: on = 1", 2)
    times = np.sort(np.concatenate([[0], *sol.t_events]))
    sizes = 2.0 * (-1) ** np.arange(len(times))
    levels = [sizes[:n].sum() - shifted(times[n], 0.7, times[:n], sizes[:n]) for n in range(1, 7)]
    assert levels == close([1, 0.5] * 3)


def test_a_stop_at_the_edge_of_the_domain():
    assert solve("y' = -sqrt(y); y(0) = 1; when y <= 0: stop", 5).t[-1] == close(2)


def test_a_stop_cuts_t_eval_short():
    sol = solve(f"{CLOCK}when x >= 2.5: stop", 5, t_eval=range(6))
    assert sol.t.tolist() == [0, 1, 2]
    assert sol.trusted_until == close(2.5)


def test_a_dose_counts_under_a_riemann_liouville_derivative():
    sol = solve("A' = -RL(A, 0.4); A(0) = 1; at 1: A = A + 2", 2)
    assert sol.y[0, -1] == close(shifted(2, 0.6, [0, 1], [1, 2]))


def test_a_jump_comes_back_at_each_lag():
    def unit(t):
        return sum(
            (-1) ** k * (t - k) ** (0.7 * k) / math.gamma(0.7 * k + 1) for k in range(int(t) + 1)
        )

    text = "D^0.7 y = -y(t - 1); y(t < 0) = 0; y(0) = 0; at 0, 1: y = y + 1; when y <= 0.2: y = 0.7"
    sol = solve(text, 5)
    jumps = [(0, 1), (1, 1), *((t, 0.5) for t in sol.t_events[1])]
    exact = [sum(c * unit(t - at) for at, c in jumps if at < t) for t in (*sol.t_events[1], 5)]
    assert len(jumps) > 2
    assert exact == close([0.2] * (len(jumps) - 2) + [sol.y[0, -1]])
    with pytest.raises(wb.ProblemError, match="needs a history"):
        solve(text.replace("y(t < 0) = 0;", ""), 5)


@pytest.mark.parametrize("derivative", ["D^0.6 eps", "RL(eps, 0.6)"])
def test_a_step_of_strain_makes_the_stress_jump(derivative):
    """Maxwell's model relaxes like the Mittag-Leffler function."""
    strain = "eps(t) = (t > 1) - 3*(t > 2.2)"
    sol = solve(f"{strain}; sigma + D^0.6 sigma = 2*{derivative}; sigma(0) = 0", 3)
    times = [0.5, 1, 1.7, 2.2, 3]
    assert sol(times)[0] == close([shifted(t, 0.6, [1, 2.2], [2, -6]) for t in times])
    assert sol.t_events is None


def test_the_derivative_of_a_sawtooth_has_its_slope_and_its_steps():
    sol = solve("u(t) = mod(t, 1)^2; D^0.7 y = D^0.7 u; z' = u'; y(0) = z(0) = 0", 3.5)
    assert sol([1, 2.9, 3.5]) == close([[0, 0.81, 0.25]] * 2)


def test_a_complex_solution():
    sol = solve("z' = (0.1 + 1j)*z; z(0) = 1; when abs(z) >= 2: z = z/2", 15)
    assert sol.t_events[0] == close(np.log(2) * np.array([10, 20]), 1e-10)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (BALL(0.5), 3),
        (BALL(0.01), 1.01 / 0.99),
        (BALL(1e-9), 1),
        ("y' = -1; y(0) = 1; when y < 0: y = 0", 1),
        (f"{CLOCK}when x >= 1: x = -1; when x <= -0.5: x = 2", 1),
        (f"{CLOCK}when x >= 1: x = 1 - 1e-9", 1),
    ],
)
def test_events_that_pile_up_end_the_solve(text, limit):
    with pytest.raises(wb.SolverError, match="Events pile up") as caught:
        solve(text, 30)
    assert caught.value.solution.t[-1] == close(limit, 1e-4)
    assert caught.value.solution.stats.steps < 500


def test_a_reset_without_a_value_ends_the_solve():
    with pytest.raises(wb.SolverError, match='reset of "at 1" has no finite value'):
        solve(f"{CLOCK}at 1: x = log(-x)", 2)


@pytest.mark.parametrize(
    "text",
    [
        "x' = v; v' = -x; x(0) = 0; v(0) = 1; when x >= 1: stop",
        "x' = 1 - x; x(0) = 0; when x >= 1: stop",
        *(f"{CLOCK}when x + 1e{n} >= 1e{n} + {c}: stop" for n in (7, 9, 11) for c in (1.1, 1.37)),
    ],
)
def test_an_event_that_rounding_decides_draws_a_warning(text):
    with pytest.warns(wb.AccuracyWarning, match="event"):
        solve(text, 50)


def test_a_flat_condition_of_time_fires_once_in_each_period():
    sol = solve("y' = 1; y(0) = 0; when sin(50*t) > 0.99999: y = 0", 1)
    assert sol.t_events[0] == close((math.asin(0.99999) + 2 * math.pi * np.arange(8)) / 50)


@pytest.mark.parametrize("start", [0, 1])
def test_an_event_as_y_leaves_its_threshold_loses_nothing_of_a_steep_rise(start):
    sol = solve(f"D^0.3 y = (t >= {start}); y(0) = 0; when y > 0: y = -1", start + 1)
    assert sol.t_events[0] == close([start, start + math.gamma(1.3) ** (1 / 0.3)])


def test_a_threshold_that_is_only_approached_is_not_crossed():
    assert not len(solve("y' = -y; y(0) = 1; when y <= 0: stop", 100).t_events[0])


def test_a_near_graze_gets_a_stricter_pass():
    sol = solve("x' = v; v' = -x; x(0) = 0; v(0) = 1; when x >= 1 - 1e-8: stop", 50, rtol=1e-4)
    assert sol.t_events[0] == close([math.asin(1 - 1e-8)], 1e-4)


def test_the_error_passes_through_a_chaotic_reset():
    """The logistic map doubles an error at each event."""
    with pytest.warns(wb.AccuracyWarning, match="magnifies"):
        sol = solve("x' = 0; x(0) = 0.3; every 1: x = 4*x*(1 - x)", 40)
    exact = np.sin(2 ** np.floor(sol.t[:-1]) * math.asin(0.3**0.5)) ** 2
    errors = abs(sol.y[0, :-1] - exact)
    assert 5 < sol.trusted_until < 25
    assert (errors <= 10 * sol.error[0, :-1] + 1e-15).all()
    assert sol.error[0, -2] < 1e3 * errors.max()


def test_python_events_are_scipy_s():
    def f(t, y):
        return [y[1], -np.sin(y[0])]

    events = [
        event(lambda t, y: y[0]),
        event(lambda t, y: y[1], direction=1),
        event(lambda t, y: y[0] - 0.5, direction=-1, terminal=2),
    ]
    sol = wb.solve(wb.Problem(f, 1, [0, 1], (0, 30)), events=events)
    peer = solve_ivp(f, (0, 30), [0, 1], "DOP853", events=events, rtol=1e-13, atol=1e-13)
    for ours, theirs in zip(
        sol.t_events + sol.y_events, peer.t_events + peer.y_events, strict=True
    ):
        assert ours == close(theirs, 1e-10)
    assert sol.t[-1] == sol.t_events[2][1]


@pytest.mark.parametrize("digits", [None, 17])
def test_a_python_reset(digits):
    spike = event(lambda t, v: v - 1, reset=lambda t, v: 0.0, terminal=2)
    sol = wb.solve(wb.Problem(lambda t, v: 2 - v, "0.8", 0, (0, 3)), events=spike, digits=digits)
    assert sol.t_events[0].astype(float) == close(SPIKES[:2])
    assert sol.y_events[0].shape == (2,)
    assert sol.y[-1] == 0


def test_python_events_follow_those_of_the_text_and_see_a_500th_of_the_interval():
    window = event(lambda t, y: abs(y[0] - 6.3) < 0.0101, direction=1)
    sol = solve(f"{CLOCK}at 1: x = x", 10, events=[window])
    assert np.concatenate(sol.t_events) == close([1, 6.2899])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"events": "y <= 0"}, "must be a function"),
        ({"events": lambda t, y: [1, 2]}, "one real number"),
        ({"events": lambda t, y: None}, "one real number"),
        ({"events": event(lambda t, y: 1, terminal=-1)}, "terminal must be"),
        ({"events": event(lambda t, y: 1, direction="up")}, "direction must be"),
        ({"events": event(lambda t, y: 1, reset=0)}, "reset must be a function"),
        ({"events": event(lambda t, y: t - 1, reset=lambda t, y: None)}, "return the new y"),
        ({"events": lambda t, y: math.sin(t) - 0.5, "digits": 20}, "returned the float"),
        ({"events": lambda t, y: 1, "mesh": wb.Uniform(4)}, "Events do not work with a given mesh"),
    ],
)
def test_bad_events_are_refused(options, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        solve(CLOCK, 2, **options)
