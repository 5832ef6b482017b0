"""The promise of ``solve``: the true error is within ten times the tolerance, everywhere."""

import math
import warnings

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from scipy.integrate import solve_ivp

import workbench as wb
from workbench import mittag_leffler as E

RTOLS = [1e-4, 1e-8, 1e-12]


def excess(solution, exact, rtol, atol=None):
    """The largest error over the tolerance, at some mesh points, just after them, and between."""
    n = np.unique(np.linspace(0, len(solution.t) - 2, 12).astype(int))
    t, h = solution.t[n], np.diff(solution.t)[n]
    times = np.unique([*t, *(t + 1e-5 * h), *(t + 0.41 * h), solution.t[-1]])
    y = np.atleast_2d(exact(times))
    atol = rtol * abs(y).max(axis=1, keepdims=True) if atol is None else atol
    return (abs(solution(times) - y) / (atol + rtol * abs(y))).max()


def response(t, alpha, since):
    """Of D^α y = −y + 1 after ``since``, from rest."""
    return 1 - E(-(np.maximum(t - since, 0) ** alpha), alpha)


@pytest.mark.parametrize("rtol", RTOLS)
@pytest.mark.parametrize(
    ("alpha", "rate", "y0", "span"),
    [
        (0.01, -1, 2.5, (0, 3)),
        (0.05, -1e3, 2.5, (0, 3)),
        (0.37, -1e8, 2.5, (0, 3)),
        (0.99, -1e10, 2.5, (0, 3)),
        (1, -1e8, 2.5, (0, 3)),
        (0.6, 3, 1e-9, (0, 6)),
        (0.45, -0.01, 1e9, (0, 1e6)),
        (0.45, -1e4, 1e-9, (0, 1e-6)),
        (0.3, -1, 2.5, (1000.1, 1003)),
        (0.3, -1, 2.5, (-1, 1)),
        (0.9, 2j, 2.5, (0, 20)),
        (0.7, -1e6 + 1e6j, 1 + 1j, (0, 1)),
    ],
)
def test_linear_equations(alpha, rate, y0, span, rtol):
    solution = wb.solve(wb.Problem(lambda t, y: rate * y, alpha, y0, span), rtol=rtol)
    assert excess(solution, lambda t: y0 * E(rate * (t - span[0]) ** alpha, alpha), rtol) < 10


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(
    st.lists(st.tuples(st.integers(1, 250), st.integers(0, 300)), min_size=1, max_size=3),
    st.integers(4, 12),
    st.sampled_from([1e-9, 1, 1e9]),
    st.sampled_from([1e-6, 1, 1e6]),
)
def test_manufactured_solutions_at_random_orders(hundredths, digits, size, length):
    alpha = np.array([a / 100 for a, _ in hundredths])
    power = alpha + [p / 100 for _, p in hundredths]
    factor = np.array(
        [math.gamma(p + 1) / math.gamma(p + 1 - a) for a, p in zip(alpha, power, strict=True)]
    )
    alpha, power, factor = alpha[:, None], power[:, None], factor[:, None]

    def exact(t):
        return size * (1 + (t / length) ** power)

    def f(t, y):
        error = (y - exact(t)) / size
        feedback = np.sin(np.roll(error, 1, axis=0)) / 4 - error - error**3
        return size * (factor * (t / length) ** (power - alpha) + feedback) / length**alpha

    y0 = [[size] + [0] * (math.ceil(a) - 1) for a in alpha[:, 0]]
    problem = wb.Problem(f, alpha[:, 0], y0, (0, length), vectorized=True)
    assert excess(wb.solve(problem, rtol=10.0**-digits), exact, 10.0**-digits) < 10


@pytest.mark.parametrize("rtol", RTOLS)
@pytest.mark.parametrize(("alpha", "power"), [(0.5, 0.37), (0.05, 0.31), (0.01, 1), (0.7, 8.5)])
def test_a_start_from_zero_with_a_power_that_the_basis_lacks(alpha, power, rtol):
    def f(t, y):
        slope = math.gamma(power + 1) / math.gamma(power + 1 - alpha) * t ** (power - alpha)
        return slope - (y**2 - t ** (2 * power))

    solution = wb.solve(wb.Problem(f, alpha, 0, (0, 2), vectorized=True), rtol=rtol)
    assert excess(solution, lambda t: t**power, rtol) < 10


@pytest.mark.parametrize("rtol", RTOLS)
@pytest.mark.parametrize("s", [None, 40])
@pytest.mark.parametrize("alpha", [0.3, 1])
def test_exponential_growth_keeps_its_relative_accuracy(alpha, s, rtol):
    for rate in (18, 40, 100):
        problem = wb.Problem(lambda t, y, rate=rate: rate**alpha * y, alpha, 1, (0, 1))
        solution = wb.solve(problem, rtol=rtol, s=s)
        assert solution.y == pytest.approx(
            E((rate * solution.t) ** alpha, alpha), rel=10 * rtol, abs=0
        )


def test_an_order_above_one_and_its_derivatives():
    solution = wb.solve(wb.Problem(lambda t, y: -4 * y, 1.8, [[1, 0.5]], (0, 10)))

    def exact(t):
        return E(-4 * t**1.8, 1.8) + 0.5 * t * E(-4 * t**1.8, 1.8, 2)

    assert solution.y.shape == (1, len(solution.t))
    assert excess(solution, exact, 1e-12) < 10
    slope = -4 * 3**0.8 * E(-4 * 3**1.8, 1.8, 1.8) + 0.5 * E(-4 * 3**1.8, 1.8)
    assert solution.derivative(3, 1) == pytest.approx([slope], abs=1e-11)
    assert solution.derivative(3, 1.8) == pytest.approx([-4 * exact(3)], abs=1e-11)
    half = -4 * 3**1.3 * E(-4 * 3**1.8, 1.8, 2.3) + 0.5 * 3**0.5 * E(-4 * 3**1.8, 1.8, 1.5)
    assert solution.derivative(3, 0.5) == pytest.approx([half], abs=1e-11)


def test_order_one_agrees_with_scipy_on_robertsons_problem():
    def f(t, y):
        slow, fast = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return [-slow, slow - fast, fast]

    peer = solve_ivp(f, (0, 1e5), [1, 0, 0], method="LSODA", rtol=1e-12, atol=1e-20)
    solution = wb.solve(wb.Problem(f, 1, [1, 0, 0], (0, 1e5)), rtol=1e-9)
    assert solution.y[:, -1] == pytest.approx(peer.y[:, -1], rel=1e-8, abs=0)
    assert solution.stats.steps < 100


@pytest.mark.parametrize("rtol", RTOLS)
@pytest.mark.parametrize("alpha", [0.02, 0.3, 1])
@pytest.mark.parametrize("declared", [(), [0.7]], ids=["found", "declared"])
def test_a_jump(declared, alpha, rtol):
    problem = wb.Problem(lambda t, y: (t >= 0.7) - y, alpha, 0, (0, 2), breakpoints=declared)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        solution = wb.solve(problem, rtol=rtol)
    assert 0.7 in solution.t
    assert excess(solution, lambda t: response(t, alpha, 0.7), rtol) < 10
    if declared or alpha == 1:
        assert not caught
    elif rtol < 1e-6:
        assert "f jumps at t = 0.7." in str(caught[0].message)


@pytest.mark.parametrize("where", [0.2499999, 0.25, 0.2500001, 1e-7, 1 - 1e-7])
def test_a_jump_that_no_node_sees(where):
    solution = wb.solve(wb.Problem(lambda t, y: 1 + (t > where) - y, 0.8, 0, (0, 1)), rtol=1e-8)
    assert excess(solution, lambda t: response(t, 0.8, 0) + response(t, 0.8, where), 1e-8) < 10


def test_an_impulse_at_the_start():
    solution = wb.solve(wb.Problem(lambda t, y: 1e9 * (t < 1e-9), 1, 1, (0, 1)))
    assert solution.y[-1] == pytest.approx(2, abs=1e-11)


def test_a_field_that_is_unbounded_at_the_start():
    solution = wb.solve(wb.Problem(lambda t, y: t**-0.3, 0.5, 0, (0, 1)), rtol=1e-8)
    assert excess(solution, lambda t: math.gamma(0.7) / math.gamma(1.2) * t**0.2, 1e-8) < 10


def test_a_jump_is_found_in_a_complex_problem_at_high_precision():
    problem = wb.Problem(lambda t, y: 1j * mp.sign(4 * t - 3), 1, 1, (0, 1))
    assert abs(wb.solve(problem, digits=20).y[-1] - (1 - 0.5j)) < 1e-20


@pytest.mark.parametrize("rtol", RTOLS)
def test_a_kink_that_nobody_declared(rtol):
    solution = wb.solve(wb.Problem(lambda t, y: max(t - 0.7, 0), 0.6, 0, (0, 2)), rtol=rtol)
    assert excess(solution, lambda t: np.maximum(t - 0.7, 0) ** 1.6 / math.gamma(2.6), rtol) < 10


@pytest.mark.parametrize("alpha", [0.07, 0.7, 1])
def test_a_pulse_of_a_fortieth_of_the_interval_is_never_missed(alpha):
    for on in np.linspace(0.01, 0.97, 25):
        off = on + 0.0251
        problem = wb.Problem(lambda t, y, a=on, b=off: 1.0 * (a < t < b), alpha, 1, (0, 1))
        exact = 1 + ((1 - on) ** alpha - (1 - off) ** alpha) / math.gamma(1 + alpha)
        with warnings.catch_warnings(action="ignore"):
            assert wb.solve(problem, rtol=1e-6).y[-1] == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize("alpha", [0.9, 1])
@pytest.mark.parametrize("y0", [0, 1])
def test_a_jump_on_a_node_or_on_a_mesh_point(alpha, y0):
    for where in np.arange(1, 32) / 32:
        problem = wb.Problem(lambda t, y, a=where: (t > a) - y, alpha, y0, (0, 1))
        exact = y0 * E(-1, alpha) + response(1, alpha, where)
        assert wb.solve(problem, rtol=1e-9).y[-1] == pytest.approx(exact, abs=1e-9)


def test_an_onset_from_rest_is_no_blow_up():
    problem = wb.Problem(lambda t, y: max(t - 0.377, 0) ** 0.5, 0.1, 0, (0, 1))
    assert wb.solve(problem, rtol=1e-8).estimate_error().max() < 1e-8


def test_a_singularity_that_the_spacing_of_t_hides_gets_a_warning():
    with pytest.warns(wb.AccuracyWarning, match=r"singular at t = 1\.0"):
        wb.solve(wb.Problem(lambda t, y: (t - 1) ** -0.25, 0.5, 0, (1, 2)), rtol=1e-6)


def test_a_transient_within_a_few_spacings_of_t():
    problem = wb.Problem(lambda t, y: 1e8 * ((t >= 1) - y), 0.5, 0, (0, 2), breakpoints=[1])
    times = 1 + np.arange(1, 12) * 2.0**-52
    for rtol in (1e-6, 1e-10, 1e-14):
        with warnings.catch_warnings(action="ignore"):
            found = wb.solve(problem, rtol=rtol, t_eval=times).y
        assert found == pytest.approx(1 - E(-1e8 * (times - 1) ** 0.5, 0.5), abs=10 * rtol)


@pytest.mark.parametrize(("alpha", "rate"), [(0.2, 1e10), (0.3, 1e12)])
def test_a_solution_far_below_its_start_costs_no_extra_steps(alpha, rate):
    solution = wb.solve(wb.Problem(lambda t, y: -rate * y, alpha, 1, (0, 1)), max_steps=300)
    assert excess(solution, lambda t: E(-rate * t**alpha, alpha), 1e-12) < 10


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize("rtol", [1e-6, 1e-12])
def test_a_stiff_diode_whose_field_cancels_at_the_start(as_text, rtol):
    problem = wb.Problem(lambda t, y: np.sin(t) - 1e6 * (np.exp(y) - 1), 0.8, [0], (0, 1))
    if as_text:
        problem = wb.Problem.from_equations("D^0.8 y = sin(t) - 1e6*(exp(y) - 1); y(0) = 0", (0, 1))
    with warnings.catch_warnings(action="ignore"):
        found = wb.solve(problem, rtol=rtol, max_steps=150).y[0, -1]
    clean = wb.solve(wb.Problem(lambda t, y: np.sin(t) - 1e6 * np.expm1(y), 0.8, 0, (0, 1)))
    assert found == pytest.approx(clean.y[-1], rel=max(rtol, 1e-8), abs=0)


@pytest.mark.parametrize("rtol", [1e-4, 1e-6])
def test_robertsons_problem_with_the_usual_atol(rtol):
    text = """x' = -0.04x + 1e4*y*z; y' = 0.04x - 1e4*y*z - 3e7*y^2; z' = 3e7*y^2
              x(0) = 1; y(0) = 0; z(0) = 0"""
    problem = wb.Problem.from_equations(text, (0, 1e11))
    solution = wb.solve(problem, rtol=rtol, atol=[1e-8, 1e-14, 1e-8], max_steps=300)
    # Late on, y = 4e-6·x, and so x′ = −3e7·(4e-6·x)².
    assert solution.y[0, -1] == pytest.approx(1 / (3e7 * 4e-6**2 * 1e11), abs=1e-9)


def test_a_trial_that_overstates_the_solution_does_not_loosen_the_tolerance():
    problem = wb.Problem(lambda t, y: np.cos(3000 * t), 1, 0, (0, 1), vectorized=True)
    solution = wb.solve(problem, rtol=1e-5)
    assert excess(solution, lambda t: np.sin(3000 * t) / 3000, 1e-5) < 0.02


def test_close_orders_with_a_large_coefficient():
    terms = "gamma(4.3)*(t^1.4/gamma(2.4) + 1e4*t^1.41/gamma(2.41)) + 1 + 2t + t^3.3"
    text = f"D^1.9 y + 1e4*D^1.89 y + y = {terms}; y(0) = 1; y'(0) = 2"
    solution = wb.solve(wb.Problem.from_equations(text, (0, 1)), rtol=1e-5)
    assert excess(solution, lambda t: 1 + 2 * t + t**3.3, 1e-5) < 10


def test_max_step_finds_a_narrow_pulse():
    problem = wb.Problem(lambda t, y: np.exp(-(((t - 0.537) / 1e-4) ** 2)), 1, 1, (0, 1))
    solution = wb.solve(problem, max_step=0.004)
    assert np.diff(solution.t).max() <= 0.004
    assert solution.y[-1] == pytest.approx(1 + 1e-4 * math.sqrt(math.pi), abs=1e-11)


@pytest.mark.parametrize("size", [1, 40])
@pytest.mark.parametrize("rtol", [1e-4, 1e-7])
def test_a_jacobian_that_was_stiff_does_not_fake_convergence(size, rtol):
    def f(t, y):
        return -(1e13 if t < 1 else 1) * (y - 1) + (t >= 1)

    solution = wb.solve(wb.Problem(f, 0.6, np.ones(size), (0, 2), breakpoints=[1]), rtol=rtol)
    assert excess(solution, lambda t: 1 + response(t, 0.6, 1), rtol) < 10


@pytest.mark.parametrize("jac", [0, 3, -3e3, lambda t, y: -3e3])
def test_a_wrong_jacobian_costs_time_but_no_accuracy(jac):
    solution = wb.solve(wb.Problem(lambda t, y: -3 * y, 1, 2, (0, 0.01), jac=jac), rtol=1e-4)
    assert excess(solution, lambda t: 2 * np.exp(-3 * t), 1e-4) < 10


@pytest.mark.parametrize("constant", [False, True])
def test_a_jacobian_that_freezes_one_component_gives_no_wrong_answer(constant):
    matrix = np.diag([-1.0, -1e25])
    problem = wb.Problem(
        lambda t, y: -y, 1, [1, 1], (0, 1), jac=matrix if constant else lambda t, y: matrix
    )
    with pytest.raises(wb.SolverError):
        wb.solve(problem, rtol=1e-6, max_steps=50)


@pytest.mark.parametrize("sqrt", [math.sqrt, np.sqrt, lambda y: float(y) ** 0.5])
def test_a_trial_that_leaves_the_domain_is_retried(sqrt):
    left = []

    def f(t, y):
        left.append(y < 0)
        return -50 * sqrt(y) ** 2

    solution = wb.solve(wb.Problem(f, 0.9, 1, (0, 10)), iteration="fixed-point", rtol=1e-6)
    assert any(left)
    assert excess(solution, lambda t: E(-50 * t**0.9, 0.9), 1e-6) < 10


def test_a_small_atol_keeps_the_digits_of_a_decayed_solution():
    solution = wb.solve(wb.Problem(lambda t, y: -y, 1, 1, (0, 50)), rtol=1e-8, atol=1e-40)
    assert excess(solution, lambda t: np.exp(-t), 1e-8, 1e-40) < 10


def test_an_atol_below_the_rounding_of_the_history_gets_a_warning():
    with pytest.warns(wb.AccuracyWarning, match="less than the rounding"):
        wb.solve(wb.Problem(lambda t, y: -1e8 * y, 0.9, 1, (0, 1)), atol=0)


def test_a_change_of_units_changes_nothing():
    def solved(unit):
        def f(t, u):
            x, y = u[0] / unit, u[1]
            return [unit * (1 - 4 * x + x * x * y), 3 * x - x * x * y]

        return wb.solve(wb.Problem(f, 0.7, [1.2 * unit, 2.8], (0, 5)), rtol=1e-6)

    plain, scaled = solved(1), solved(2.0**-40)
    assert list(scaled.t) == list(plain.t)
    assert scaled.y[0] * 2**40 == pytest.approx(plain.y[0], rel=1e-9, abs=0)


@pytest.mark.parametrize("alpha", ["one", "several"])
@pytest.mark.parametrize("jac", ["sparse", "dense", "function", "none"])
def test_large_stiff_systems(jac, alpha):
    m = 120 if alpha == "one" or jac != "dense" else 30
    A = scipy.sparse.diags_array([1.0, -2, 1], offsets=[-1, 0, 1], shape=(m, m)).tocsr() * 1e4
    orders = np.resize([0.6] if alpha == "one" else [0.6, 0.8, 1], m)[:, None]
    shape = np.linspace(1, 2, m)[:, None]
    factor = 2 / np.vectorize(math.gamma)(3 - orders)

    def f(t, y):
        return A @ (y - shape * (1 + t**2)) + shape * factor * t ** (2 - orders)

    given = {"sparse": A, "dense": A.toarray(), "function": lambda t, y: A, "none": None}[jac]
    problem = wb.Problem(f, orders[:, 0], shape[:, 0], (0, 1), jac=given, vectorized=True)
    solution = wb.solve(problem, rtol=1e-7)
    assert excess(solution, lambda t: shape * (1 + t**2), 1e-7) < 10
    assert solution.stats.steps < 50
    assert solution.stats.jacobians <= 3


def second_difference(m):
    stencil = scipy.sparse.diags_array([1.0, -2, 1], offsets=[-1, 0, 1], shape=(m, m))
    return np.arange(1, m + 1) / (m + 1), stencil.tocsr() * (m + 1) ** 2


def test_a_wave_from_a_box_is_not_taken_for_exponential_growth():
    x, A = second_difference(60)
    box = 1.0 * (abs(x - 0.5) < 0.1)
    y0 = [[value, 0] for value in box]
    problem = wb.Problem(lambda t, u: A @ u, 1.5, y0, (0, 0.3), jac=A, vectorized=True)
    solution = wb.solve(problem, rtol=1e-6, atol=1e-6, max_steps=30)
    rates, modes = np.linalg.eigh(A.toarray())
    exact = modes @ (E(rates * 0.3**1.5, 1.5) * (modes.T @ box))
    assert solution.y[:, -1] == pytest.approx(exact, abs=1e-6)


def test_growth_in_a_large_system_keeps_its_relative_accuracy():
    x, A = second_difference(120)
    A = A + 70 * scipy.sparse.eye_array(120)
    problem = wb.Problem(lambda t, u: A @ u, 1, np.sin(np.pi * x), (0, 1), jac=A, vectorized=True)
    growth = math.exp(70 - (242 * math.sin(math.pi / 242)) ** 2)
    found = wb.solve(problem, rtol=1e-6, s=40).y[:, -1]
    assert found == pytest.approx(growth * np.sin(np.pi * x), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "options", [{"rtol": 1e-8}, {"rtol": 1e-9}, {}, {"mesh": wb.Graded(1e-9, 2)}], ids=repr
)
def test_a_node_that_is_zero_by_symmetry_does_not_spoil_the_differences(options):
    x, A = second_difference(21)
    problem = wb.Problem(lambda t, u: A @ u, 0.7, np.sin(2 * np.pi * x), (0, 100), vectorized=True)
    solution = wb.solve(problem, iteration="newton", max_steps=60, **options)
    decay = E(-((44 * math.sin(math.pi / 22)) ** 2) * 100**0.7, 0.7)
    assert solution.y[:, -1] == pytest.approx(decay * np.sin(2 * np.pi * x), abs=1e-8)


def test_rounding_in_a_small_hidden_derivative_raises_no_warning():
    problem = wb.Problem(lambda t, y: 300 - y, 1.5, [[300.01, 0]], (0, 100))
    assert excess(wb.solve(problem), lambda t: 300 + 0.01 * E(-(t**1.5), 1.5), 1e-12) < 10


def test_a_large_complex_system():
    rates = -np.geomspace(1, 1e3, 20) * (1 + 1j)
    problem = wb.Problem(lambda t, y: rates * y, 0.7, np.ones(20), (0, 1), jac=np.diag(rates))
    assert wb.solve(problem, rtol=1e-8).y[:, -1] == pytest.approx(E(rates, 0.7), abs=1e-8)


def test_a_large_mild_system_needs_no_jacobian():
    rates = np.linspace(0.5, 2, 300)
    solution = wb.solve(wb.Problem(lambda t, y: -rates * y, 0.7, np.ones(300), (0, 1)), rtol=1e-8)
    assert solution.y[:, -1] == pytest.approx(E(-rates, 0.7), abs=1e-8)
    assert solution.stats.jacobians == 0


@pytest.mark.parametrize(
    "options",
    [
        *({"basis": basis} for basis in (wb.Jacobi(), wb.Chebyshev(), wb.Muntz())),
        *({"s": s} for s in (3, 5, 40)),
        {"iteration": "fixed-point", "memory": "direct"},
    ],
    ids=repr,
)
def test_the_other_parts_meet_the_tolerance_too(options):
    problem = wb.Problem(lambda t, y: -2 * y, [0.6, 0.9], [1, 3], (0, 1), vectorized=True)
    solution = wb.solve(problem, rtol=1e-4, **options)
    assert excess(solution, lambda t: [E(-2 * t**0.6, 0.6), 3 * E(-2 * t**0.9, 0.9)], 1e-4) < 10


def test_high_precision_chooses_everything_too():
    problem = wb.catalogue.problem("kink")
    solution = wb.solve(problem, digits=25)
    times = ["0.001", "0.6", "1.000001", "2"]
    assert abs(solution(times) - problem.exact_values(times, 25)).max() < 1e-24


@pytest.mark.parametrize(
    ("equations", "where", "words"),
    [
        ("y' = y^2; y(0) = 2", 0.5, "blows up"),
        ("y'' = 2y^3; y(0) = 2; y'(0) = 4", 0.5, "blows up"),
        ("D^0.5 y = 1/(t - 0.3); y(0) = 1", 0.3, "blow"),
        ("y' = -1/y; y(0) = 1", 0.5, "domain"),
        ("D^0.5 y = sqrt(y - 2); y(0) = 1", 0, "no finite value"),
    ],
)
def test_a_solution_that_ends_is_followed_to_its_end(equations, where, words):
    with pytest.raises(wb.SolverError, match=words) as caught:
        wb.solve(wb.Problem.from_equations(equations, (0, 1)))
    solution = caught.value.solution
    assert solution.t[-1] == pytest.approx(where, abs=1e-9)
    assert np.isfinite(solution.y).all()
    assert solution.stats.steps + solution.stats.rejected < 500


def test_a_fractional_blow_up_scales_as_it_must():
    """If y solves D^½ y = y², so does 2y(4t)."""
    ends = []
    for y0 in (1, 2):
        with pytest.raises(wb.SolverError, match=r"blows up near t = 0\.") as caught:
            wb.solve(wb.Problem(lambda t, y: y * y, 0.5, y0, (0, 1)))
        ends.append(caught.value.solution.t[-1])
    assert ends[0] == pytest.approx(4 * ends[1], rel=1e-10, abs=0)


def test_the_step_limit_can_be_raised():
    problem = wb.Problem(lambda t, y: -y, 2, [[0, 1]], (0, 100))
    with pytest.raises(wb.SolverError, match="Raise max_steps") as caught:
        wb.solve(problem, max_steps=5)
    assert caught.value.solution.stats.steps == 5
    assert wb.solve(problem, max_steps=500).y[0, -1] == pytest.approx(math.sin(100), abs=1e-11)


def test_rounding_in_f_gets_a_warning_and_no_flood_of_steps():
    problem = wb.Problem(lambda t, y: (1e8 - y) - 1e8, 0.6, 1, (0, 2))
    with pytest.warns(wb.AccuracyWarning, match="Rounding errors"):
        solution = wb.solve(problem)
    assert solution.stats.steps < 100
    assert excess(solution, lambda t: E(-(t**0.6), 0.6), 1e-8) < 10


def test_a_front_that_is_steeper_than_t_can_place_gets_a_warning():
    problem = wb.Problem(lambda t, y: y**2 - y**3, 1, 1e-7, (0, 2e7))
    assert wb.solve(problem, rtol=1e-6).y[-1] == pytest.approx(1, abs=1e-6)
    with pytest.warns(wb.AccuracyWarning, match="spacing of t"):
        wb.solve(problem)


def test_a_component_that_is_zero_by_symmetry_is_no_trouble():
    text = "D^0.6 x = -x; D^0.6 y = -y; D^0.6 z = 3x - y - z; x(0) = 0.1; y(0) = 0.3; z(0) = 0"
    solution = wb.solve(wb.Problem.from_equations(text, (0, 8)))
    assert abs(solution.y[2]).max() < 1e-15
    assert solution.stats.steps < 100


def test_a_loose_tolerance_takes_no_second_pass_on_a_long_cycle():
    text = "D^0.7 x = 1 - 4*x + x^2*y; D^0.7 y = 3*x - x^2*y; x(0) = 1.2; y(0) = 2.8"
    problem = wb.Problem.from_equations(text, (0, 400))
    loosest, loose, tight = (wb.solve(problem, rtol=rtol) for rtol in (1e-2, 1e-3, 1e-9))
    assert loosest.stats.evaluations <= loose.stats.evaluations < tight.stats.evaluations
    assert abs(loose.y[:, -1] - tight.y[:, -1]).max() < 1e-3
