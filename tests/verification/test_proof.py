"""A proof's intervals hold the true solution, and where that is in doubt there is no proof."""

import random
import re
from fractions import Fraction

import numpy as np
import pytest
from mpmath import iv, mp

import workbench as wb
from workbench.cli import main
from workbench.verification.proof import digits as proved_digits

RELAXATION = "D^0.6 y = -10*y; y(0) = 1"
CRUDE = {"mesh": wb.Uniform(5), "s": 3, "k": 6, "iteration": "newton"}


def problem(text, end, exact=None, start=0):
    return wb.Problem.from_equations(text, (start, end), exact=exact)


def exact_number(value):
    return mp.mpf(value.numerator) / value.denominator


def assert_encloses(solution, proof=None, exact=None, times=None):
    """Against a closed form at 50 digits. It returns the proof."""
    proof, (start, end) = proof or wb.prove(solution), solution.problem.t_span
    shares = (0, Fraction(1, 2**20), Fraction(3, 32), Fraction(1, 2), Fraction(51, 64), 1)
    times = times or [start + (end - start) * share for share in shares]
    with mp.workdps(60):
        if exact is None:
            truth = solution.problem.exact_values(times, 50)
        else:
            truth = np.array([[exact(exact_number(Fraction(t))) for t in times]])
        for row, intervals, values, radius in zip(
            truth, proof(times), solution(times), proof.radius, strict=True
        ):
            for y, interval, value in zip(row, intervals, values, strict=True):
                low, high = map(mp.make_mpf, interval._mpi_)
                assert low - 1e-48 <= y <= high + 1e-48
                assert abs(y - value) <= radius
                assert high - low <= 2.01 * radius
    return proof


def random_problem(rng):
    """A nonlinear pair, forced so that its solution is a sum of powers."""
    a, b = (Fraction(rng.randint(15, 100), 100) for _ in range(2))
    p, q = a + Fraction(rng.randint(0, 20), 10), b + Fraction(rng.randint(0, 20), 10)
    x0, y0, k = (Fraction(rng.randint(-9, 9), 10) for _ in range(3))
    f = rng.choice(["sin(x*y)", "-x^3 + y/3", "exp(-x^2) - y/2", "abs(x - 1/7)/2", "1/(2 + y^2)"])
    g = rng.choice(
        ["-20*y + x", "tanh(x - y)", "-max(y, x/2)", "atan(x)*cos(t)", "-y*sqrt(1 + x^2)"]
    )
    x, y = f"({x0} + ({k})*t^({p}))", f"({y0} - t^({q})/2)"
    f0, g0 = (re.sub(r"\b[xy]\b", lambda name: name[0].upper(), text) for text in (f, g))
    text = f"""
        X = {x}; Y = {y}
        D^({a}) x = {f} - ({f0}) + ({k})*gamma({p + 1})/gamma({p + 1 - a})*t^({p - a})
        D^({b}) y = {g} - ({g0}) - gamma({q + 1})/gamma({q + 1 - b})*t^({q - b})/2
        x(0) = {x0}; y(0) = {y0}
    """
    return problem(text, 1, f"x = {x}; y = {y}")


@pytest.mark.parametrize("seed", range(4))
def test_random_systems_are_enclosed_from_good_and_crude_solutions(seed):
    rng = random.Random(seed)
    system = random_problem(rng)
    assert assert_encloses(wb.solve(system, rtol=1e-7)).digits >= 4
    basis = rng.choice([wb.Jacobi(), wb.Chebyshev(), wb.Muntz()])
    assert max(assert_encloses(wb.solve(system, basis=basis, **CRUDE)).radius) < 1


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_on_a_crude_linear_solution_is_true_and_not_idle(seed):
    rng = random.Random(seed)
    order, rate = rng.randint(30, 100) / 100, rng.randint(-30, 15) / 10
    linear = problem(
        f"D^{order} y = {rate}*y; y(0) = 0.7", 1, f"0.7*mittag_leffler({rate}*t^{order}, {order})"
    )
    solution = wb.solve(linear, **CRUDE)
    times = np.linspace(0, 1, 201)
    error = abs(solution(times) - linear.exact_values(times)).max()
    assert error <= assert_encloses(solution).radius[0] <= 200 * error


@pytest.mark.parametrize(
    "name",
    ["relaxation", "small_order", "stiff_pair", "order_above_one", "kink", "prob2", "prob34"],
)
def test_a_default_solve_has_ten_digits(name):
    assert assert_encloses(wb.solve(wb.catalogue.problem(name))).digits >= 10


@pytest.mark.parametrize(
    ("text", "end", "exact"),
    [
        ("D^0.7 y = -1e6*(y - 1 - t) + t^0.3/gamma(1.3); y(0) = 1", 10, "1 + t"),
        ("y' = -y^2; y(0) = 1", 1000, "1/(1 + t)"),
        (
            "a' = b - 5*a; b' = 5*a - b; a(0) = 6; b(0) = 0",
            40,
            "a = 1 + 5*exp(-6*t); b = 5 - 5*exp(-6*t)",
        ),
        (
            "x' = -100*x + 99*y; y' = 99*x - 100*y; x(0) = 2; y(0) = 0",
            20,
            "x = exp(-t) + exp(-199*t); y = exp(-t) - exp(-199*t)",
        ),
    ],
)
def test_decay_costs_no_digits(text, end, exact):
    assert assert_encloses(wb.solve(problem(text, end, exact))).digits >= 9


def test_orders_without_a_common_divisor_cost_no_digits():
    system = problem("D^0.3 x = -x + y/2; D^0.77 y = x - 2*y; x(0) = 1; y(0) = 0", 5)
    assert wb.prove(wb.solve(system)).digits >= 10


def test_growth_at_a_small_order_costs_no_more_than_it_grows():
    growing = problem("D^0.1 y = 1.2*y; y(0) = 1", 1, "mittag_leffler(1.2*t^0.1, 0.1)")
    assert assert_encloses(wb.solve(growing)).digits >= 9


@pytest.mark.parametrize(
    "basis", [wb.Jacobi(), wb.Jacobi("0.3", "-0.4"), wb.Legendre(), wb.Chebyshev(), wb.Muntz("0.3")]
)
def test_each_built_in_basis_on_a_given_mesh(basis):
    solution = wb.solve(
        wb.catalogue.problem("relaxation"),
        mesh=wb.Graded(1e-6, 3),
        basis=basis,
        s=12,
        iteration="newton",
    )
    assert assert_encloses(solution, times=[0, "1e-7", "0.3", 1]).digits >= 4


def test_a_reference_gains_the_digits_that_the_bound_loses():
    solution = wb.reference(wb.catalogue.problem("bagley_torvik"), 16, prove=True)
    assert solution.verified_digits == solution.proof.digits >= 16
    assert abs(solution.proof(10)[0] - iv.mpf("0.531619865859488")) < 1e-15
    growing = problem("x' = v; v' = -x; x(0) = 0; v(0) = 1", 25, "x = sin(t); v = cos(t)")
    solution = wb.reference(growing, 12, prove=True)
    assert solution.digits > 15
    assert assert_encloses(solution, solution.proof).digits >= 12


def test_a_reference_states_its_limit(monkeypatch):
    monkeypatch.setattr(proved_digits, "MOST_LOST_DIGITS", 4)
    with pytest.raises(wb.ProofError, match="the limit is 12"):
        wb.reference(problem("x' = v; v' = -x; x(0) = 0; v(0) = 1", 30), 8, prove=True)


def test_thirty_digits_of_a_loaded_solution(tmp_path):
    wb.solve(wb.catalogue.problem("prob3"), digits=30).save(tmp_path / "saved.npz")
    loaded = wb.load(tmp_path / "saved.npz")
    assert assert_encloses(loaded, exact=lambda t: 1 + mp.cbrt(t) ** 2).digits >= 30


def test_times_that_are_no_binary_numbers():
    """The radius covers sol(t) right after the jump, and the intervals stay narrow."""
    text = "D^0.4 y = Heaviside(t - 0.3); y(0.1) = 1/3"
    solution = wb.solve(problem(text, "0.7", "1/3 + max(t - 0.3, 0)^0.4/gamma(1.4)", "0.1"))
    after = Fraction(np.nextafter(0.3, 1))
    proof = assert_encloses(solution, times=["0.1", "0.25", after, "0.5", "0.7"])
    assert proof("0.5")[0].delta < 1e-13


def test_a_jump_at_an_irrational_time():
    text, exact = (
        "D^0.8 y = sign(t - sqrt(2)); y(0) = 0",
        "(2*max(t - sqrt(2), 0)^0.8 - t^0.8)/gamma(1.8)",
    )
    assert assert_encloses(wb.solve(problem(text, 2, exact))).digits >= 10


def test_a_kink_in_the_state():
    def exact(t):
        return 2 * mp.exp(-t) - 1 if t < mp.log(2) else 1 - mp.exp(t) / 2

    solution = wb.solve(problem("y' = -abs(y) - 1; y(0) = 1", 2))
    assert assert_encloses(solution, exact=exact).digits >= 9


def test_a_variable_that_stays_zero_has_no_error():
    proof = wb.prove(wb.solve(problem("D^0.6 x = z - x; D^0.6 z = -sin(z); x(0) = 1; z(0) = 0", 1)))
    assert proof.radius[1] == 0
    assert proof.digits >= 12
    coupled = problem("D^0.6 x = z - x; D^0.6 z = -x*z; x(0) = 1; z(0) = 0", 1)
    assert wb.prove(wb.solve(coupled)).digits >= 12


@pytest.mark.parametrize(("step", "term"), [(0, 0), (0, 9), (2, 1), (-1, -1)])
def test_a_changed_coefficient_widens_the_intervals(step, term):
    solution = wb.solve(wb.catalogue.problem("relaxation"))
    solution._found.dense.steps[step].gamma[term] += 1e-4
    assert 1e-7 < assert_encloses(solution).radius[0] < 1e-1


def test_a_changed_value_widens_the_radius():
    solution = wb.solve(wb.catalogue.problem("relaxation"))
    solution._found.states[2] += 1e-5
    assert wb.prove(solution).radius[0] >= 0.99e-5


def test_a_pulse_that_the_mesh_misses_is_in_the_radius():
    text = "y' = exp(-((t - 0.5317)/1e-4)^2)/1e-4; y(0) = 1"
    exact = "1 + sqrt(pi)/2*(erf((t - 0.5317)/1e-4) + erf(5317))"
    solution = wb.solve(problem(text, 1, exact), mesh=wb.Uniform(2), s=4, k=4)
    assert solution.y[0, -1] == 1
    assert assert_encloses(solution).digits == 0


def test_a_dose_that_the_mesh_misses_is_in_the_radius():
    text = "D^0.7 y = 1000*Heaviside(t - 0.53)*Heaviside(0.531 - t); y(0) = 1"
    exact = "1 + 1000*(max(t - 0.53, 0)^0.7 - max(t - 0.531, 0)^0.7)/gamma(1.7)"
    solution = wb.solve(problem(text, 1, exact), mesh=wb.Uniform(2), s=4, k=4)
    assert solution.y[0, -1] == 1
    assert_encloses(solution, times=["0.5305", "0.531", 1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("D^0.7 y = 1e-30/(t - 0.5317); y(0) = 1", r"near t = 0\.5317, division"),
        ("y' = -1 + 1e-30/y; y(0) = 0.5317", r"near t = 0\.5317, division"),
        ("y' = 1e-30*tan(3*t); y(0) = 1", r"near t = 0\.523599, tan"),
        ("y' = 0*gamma(t - 0.5317); y(0) = 1", "gamma"),
        ("y' = sqrt((t - 0.5317)^2 - 1e-12); y(0) = 1", "root"),
        ("D^0.5 y = sqrt(abs(y)); y(0) = 0", "may not be unique"),
        ("y' = 3*abs(y)^(2/3); y(0) = 0", "may not be unique"),
        ("x' = 1; y' = abs(y)^0.5*max(x - 0.5, 0); x(0) = 0; y(0) = 0", "may not be unique"),
        ("y' = Heaviside(y) - 0.5; y(0) = 0", "jump in the state"),
        ("y' = 2 + sign(y); y(0) = -0.5317", "jump in the state"),
    ],
)
def test_a_pole_or_a_fork_has_no_proof(text, cause):
    solution = wb.solve(problem(text, 1), mesh=wb.Uniform(2), s=4, k=4)
    with pytest.raises(wb.ProofError, match=cause):
        wb.prove(solution)


def test_comparisons_have_a_proof():
    text = "y' = (t < 0.25) + (0*t >= 0) + (0*t > 0); y(0) = 0"
    assert assert_encloses(wb.solve(problem(text, 1, "min(t, 0.25) + t"))).digits >= 8


@pytest.mark.parametrize("options", [{}, {"mesh": wb.Uniform(2), "s": 3}])
def test_periodic_doses(options):
    text = "y' = Piecewise((3, mod(t, 0.4) < 0.1), (ceil(t - 2), True)); y(0) = 0"
    exact = "4*(min(mod(t, 0.4), 0.1) + floor(t/0.4)/10) - t"
    proof = assert_encloses(wb.solve(problem(text, 1, exact), **options))
    assert options or proof.digits >= 12


def test_a_root_that_leaves_zero_at_once_has_a_proof():
    solution = wb.solve(
        problem("D^0.5 y = sqrt(y) - sqrt(sqrt(t)) + gamma(1.5); y(0) = 0", 1, "sqrt(t)")
    )
    assert assert_encloses(solution).digits >= 8


@pytest.mark.parametrize(
    ("make", "options", "cause"),
    [
        (lambda: wb.Problem(lambda t, y: -y, 0.6, 1, (0, 1)), {}, "Python function"),
        (lambda: problem("D^0.6 y = 1j*y; y(0) = 1", 1), {}, "complex"),
        (lambda: problem("y' = mittag_leffler(-t, 0.5); y(0) = 1", 1), {}, "mittag_leffler"),
        (lambda: problem("y' = Integral(y); y(0) = 1", 1), {}, "integrals"),
        (lambda: problem("y' = floor(t^2); y(0) = 1", 1), {}, "floor"),
        (lambda: problem(RELAXATION, 1), {"t_eval": [1]}, "t_eval"),
        (lambda: problem(RELAXATION, 1), {"basis": wb.FromWeight("1 + c"), **CRUDE}, "FromWeight"),
    ],
)
def test_what_is_out_of_reach_is_named(make, options, cause):
    with pytest.raises(wb.ProofError, match=cause):
        wb.prove(wb.solve(make(), **options))


def test_shapes_and_bad_input():
    proof = wb.prove(wb.solve(problem("x' = -x; y' = x; x(0) = 1; y(0) = 0", 1)))
    assert proof.radius.shape == proof(0.5).shape == (2,)
    assert proof([[0, 1, 0.25]]).shape == (2, 1, 3)
    assert isinstance(proof(1)[0], iv.mpf)
    with pytest.raises(wb.ProblemError, match="outside"):
        proof(1.001)
    with pytest.raises(wb.ProblemError, match="what solve returns"):
        wb.prove(problem(RELAXATION, 1))


def test_the_command(capsys):
    assert main(["solve", RELAXATION, "--until", "5", "--at", "5", "--prove"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("t,y\n5,0.017402877449")
    assert float(err.split("y within ")[1].split(",")[0]) < 1e-12
    assert main(["solve", "D^0.6 y = 1j*y; y(0) = 1", "--until", "1", "--prove"]) == 1
    out, err = capsys.readouterr()
    assert out.startswith("t,y.real")
    assert "error: No proof" in err
