"""The reader gives each spelling its meaning, and refuses the rest with the cause."""

import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from workbench import PrecisionWarning, ProblemError
from workbench.arithmetic import FLOAT64, arithmetic_for
from workbench.arithmetic.exact import ExactComplex
from workbench.problems.equation_model import read_equations
from workbench.problems.exact_solution import read_exact

SPAN = (Fraction(0), Fraction(5))
T, X, Y = 0.7, 0.3, 1.9


def read(text, parameters=None, span=SPAN):
    return read_equations(text, span, parameters)


def field_at(model, *state, t=T):
    with FLOAT64.context():
        return model.field(FLOAT64)(np.array([t]), np.array(state)[:, None])[:, 0].tolist()


def refusal(text, parameters=None, span=SPAN):
    with pytest.raises(ProblemError) as caught:
        read(text, parameters, span)
    return str(caught.value)


def test_a_model_has_its_components_in_the_order_of_their_equations():
    model = read("""
        y(0) = 2.8   # initial values and definitions may stand anywhere
        D^0.8 x = 1 - (b + 1)*x + x^2*y

        D^(7/10) y = b*x - x^2*y; x(0) = 1.2
        b = c + 1; c = 2
    """)
    assert model.names == ("x", "y")
    assert model.orders == (Fraction(4, 5), Fraction(7, 10))
    assert model.initial_values == ((Fraction(6, 5),), (Fraction(14, 5),))
    assert field_at(model, X, Y) == pytest.approx([1 - 4 * X + X * X * Y, 3 * X - X * X * Y])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("10y", 10 * Y),
        ("2(x+1)", 2 * (X + 1)),
        ("(x+1)(y-1)", (X + 1) * (Y - 1)),
        ("b x y", 3 * X * Y),
        ("b(x+1)^2", 3 * (X + 1) ** 2),
        ("y(1 - y)", Y * (1 - Y)),
        ("y(t)(1 - x(t))", Y * (1 - X)),
        ("t(1 - t)", T * (1 - T)),
        ("y(t)^2", Y**2),
        ("y**2", Y**2),
        ("x^2y + x^2 y + x²y", 3 * X**2 * Y),
        ("y⁻¹", 1 / Y),
        ("-y^2", -(Y**2)),
        ("2^-y", 2**-Y),
        ("2^3^2", 512),
        ("1 - x - y", 1 - X - Y),
        ("1/2*y/x", Y / 2 / X),
        ("2y/3", 2 * Y / 3),
        ("y*-x + --y", Y - X * Y),
        ("1E-3y + .5 + 2.", 1e-3 * Y + 2.5),
        ("−2·y × x – 1e−1", -2 * Y * X - 0.1),
        ("1\u00a0+\u2009y\u200b\t", 1 + Y),
        ("（ｙ＋１）÷2", (Y + 1) / 2),
        ("[y + {x - 1}]*2", 2 * (Y + X - 1)),
        ("2|x - y| + ||x| - 1|", 2 * (Y - X) + 1 - X),
        ("4√(t/π) + √y", 4 * math.sqrt(T / math.pi) + math.sqrt(Y)),
        ("sin(2πt)", math.sin(2 * math.pi * T)),
        ("e^-t + e^(2t)", math.exp(-T) + math.exp(2 * T)),
        ("Γ(1.5) + ln(y) + arctan(y)", math.gamma(1.5) + math.log(Y) + math.atan(Y)),
        ("max(0,1 - t) + min(y, 5, x)", 1 - T + X),
        ("u + u(t)", 2 * math.cos(T)),
        ("μ_1 + mu_1 + µ_1 + β₂", 3 * 0.25 + 7),
    ],
)
def test_spellings_of_an_expression(text, value):
    names = "b = 3; u(t) = cos(t); mu_1 = 1/4; beta2 = 7"
    model = read(f"{names}; x' = 0; y' = {text}; x(0) = y(0) = 0")
    assert field_at(model, X, Y)[1] == pytest.approx(value, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    "derivative",
    [
        *("D^0.6 y", "D^0.6y", "D**0.6 y", "D^(3/5) y", "D^{0.6} y(t)", "D^0.6(y)", "D^.6(y(t))"),
        *("D^alpha y", "D^α y", "D^αy", "D^(1 - 0.4) y", "D^sqrt_ y", "D_t^0.6 y", "D^6e-1 y"),
        *("Caputo(y, 0.6)", "Caputo(y(t), 3/5)", "d^0.6 y/dt^0.6"),
    ],
)
def test_spellings_of_a_derivative(derivative):
    model = read(f"alpha = 0.6; sqrt_ = sqrt(0.36); {derivative} = -y; y(0) = 1")
    assert model.orders == (Fraction(3, 5),)
    assert field_at(model, Y) == [-Y]


@pytest.mark.parametrize("second", ["y''", "y″", "y’’", "y''(t)", "D^2 y", "D²y", "d^2y/dt^2"])
def test_spellings_of_whole_derivatives(second):
    model = read(f"{second} + dy/dt = y; y(0) = 1; y′(0) = 2")
    assert (model.orders, model.chains, model.initial_values) == ((2,), ((0, 1),), ((1, 2),))
    assert field_at(model, Y, X) == [Y - X]


def test_names_that_sympy_takes_are_the_users_own():
    model = read("""
        beta = 0.5; gamma = 0.25; lambda = 2; N = 10; D = 3; pi = 7; e = 4
        D^0.9 S = pi - beta*S*I/N
        D^0.9 E = lambda S - D*E - D^2*E + e^2
        D^0.9 I = gamma(1.5)*E - gamma*(N - I) + Gamma(N) + γ(N - I)
        S(0) = 1; E(0) = 2; I(0) = 3
    """)
    expected = [7 - 0.15, 2 - 6 - 18 + 16, math.gamma(1.5) * 2 + math.factorial(9)]
    assert field_at(model, 1, 2, 3) == pytest.approx(expected, rel=1e-15, abs=0)


def test_a_variable_can_be_called_d_or_gamma():
    model = read("D^0.5 D = -D*gamma(t); D^0.5 gamma = D; D(0) = 1; gamma(0) = 2")
    assert model.names == ("D", "gamma")
    assert field_at(model, X, Y) == [-X * Y, X]


def test_a_multi_term_equation_is_solved_for_its_highest_derivative():
    model = read(
        "m*y'' + c*D^1.5 y + k*y = sin(t) - (y'' + D^0.5 x)/2; (1 + t)*x' = y' + D^0 x\n"
        "y(0) = 1; y'(0) = 2; x(0) = 3",
        {"m": 2, "c": "1/2", "k": 4},
    )
    half = Fraction(1, 2)
    assert model.chains == ((0, 1, 3 * half), (0, half))
    assert model.initial_values == ((1, 2), (3,))
    y, dy, d15y, x, d05x = 0.1, 0.2, 0.3, 0.4, 0.5
    expected = [(math.sin(T) - d05x / 2 - d15y / 2 - 4 * y) / 2.5, (dy + x) / (1 + T)]
    assert field_at(model, y, dy, d15y, x, d05x) == pytest.approx(expected)


def test_another_variables_highest_derivative_is_put_in():
    model = read("y' = sin(D^0.5 x) + x; D^0.5 x = 2y; x(0) = 0; y(0) = 0")
    assert (model.names, model.chains) == (("y", "x"), ((0,), (0,)))
    assert field_at(model, Y, X) == [math.sin(2 * Y) + X, 2 * Y]


def test_terms_of_equal_order_combine():
    model = read("D^a y + 3 D^b y = y; y(0) = 1", {"a": 0.5, "b": "1/2"})
    assert (model.chains, field_at(model, Y)) == (((0,),), [Y / 4])


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("y' = 1/2y", ["1/(2*y)", "(1/2)*y"]),
        ("y' = 1/2 y", ["1/(2*y)", "(1/2)*y"]),
        ("y' = t/2(y + 1)", ["t/(2*(y + 1))", "(t/2)*(y + 1)"]),
        ("y' = e^2t", ["e^(2*t)", "(e^2)*t"]),
        ("k = 1; y' = e^-k t", ["e^(-k*t)", "(e^-k)*t"]),
        ("a = 1; y' = t^2a", ["t^(2*a)", "(t^2)*a"]),
        ("y' = √2y", ["√(2*y)", "(√2)*y"]),
        ("y' = 1/2j", ["1/(2j)", "(1/2)*1j"]),
        ("D^1/2 y = y", ["D^(1/2) y", "(D^1 y)/2"]),
        ("E = 1; y' = 2E-3", ["2*10^-3", "2*E - 3"]),
        ("e = 1; y' = 2e+3", ["2E+3", "2*e + 3"]),
        ("E1 = 1; y' = 2E1", ["2e1", "2*E1"]),
        ("j = 1; y' = 2j", ["2*j", "rename"]),
        ("gamma = 1; N = 2; y' = gamma(N - y)", ["gamma*(N - y)", "Gamma(N - y)"]),
        ("D = 2; y' = -D^2 y", ["Caputo(y, 2)", "D^2*y"]),
        ("a = 2; y' = a(t)", ["a*(t)", "write a."]),
    ],
)
def test_a_spelling_with_two_readings_is_refused_with_both(text, advice):
    message = refusal(f"{text}; y(0) = 1")
    assert "two readings" in message
    assert all(form in message for form in advice), message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no differential equation"),
        ("y' = -k*y; y(0) = 1", "Unknown name k"),
        ("beta = 1; y' = bta; y(0) = 1", "Did you mean beta"),
        ("a = 1; y' = ay; y(0) = 1", r"write a\*y"),
        ("y' = Sin(y); y(0) = 1", "Did you mean sin"),
        ("y' = gamma*y; y(0) = 1", "Unknown name gamma"),
        ("y' = i*y; y(0) = 1", "written 1j"),
        ("y' = e*y; y(0) = 1", r"exp\(1\)"),
        ("y' = y", r"y\(0\) is missing"),
        ("D^1.5 y = y; y(0) = 1", r"y'\(0\) is missing.*order 1.5"),
        ("D^0.5 y = y; y(0) = 1; y'(0) = 0", "one too many"),
        ("y' = y; y(0) = 1; y(0) = 2", "already"),
        ("y' = y; y(0) = 1; x(0) = 2", "x has no differential equation"),
        ("y' = y; y(0) = t", "must be a constant"),
        ("y' = y; y(-1) = 1", "t = -1, but the interval starts at t = 0"),
        ("y' = y; y = 1", r"write y\(0\) ="),
        ("y' = y(0); y(0) = 1", "only at the time t"),
        ("D^0,5 y = y; y(0) = 1", "decimal comma: 0.5"),
        ("y' = y; y(0) = 1,25", "decimal comma: 1.25"),
        ("y' = Heaviside(t - 0,5); y(0) = 1", "decimal comma"),
        ("y' = max(y,0,5); y(0) = 1", "decimal comma"),
        ("y' = (y, 1); y(0) = 1", "arguments of a function"),
        ("y' = (y + 1; y(0) = 1", "never closed"),
        ("y' = y + 1); y(0) = 1", "never opened"),
        ("y' = (y]; y(0) = 1", r"closed with \)"),
        ("y' = |y; y(0) = 1", r"closing \|"),
        ("y' = y +; y(0) = 1", "is missing here"),
        ("y' = 1 000; y(0) = 1", "operator is missing"),
        ("y' = 1½; y(0) = 1", "no meaning"),
        ("y' = = y; y(0) = 1", "one equals sign"),
        ("y' = y\n 1; y(0) = 1", "no equals sign"),
        ("y' = sin y; y(0) = 1", "brackets"),
        ("y' = sin(y, t); y(0) = 1", "one argument"),
        ("y' = y + t < 1; y(0) = 1", "goes in brackets"),
        ("y' = y(t + 1); y(0) = 1", "Delays"),
        ("tau = 1; D^0.5 y(t - tau) = y; y(0) = 1", "Delays"),
        ("s = t - y; y' = y(s); y(0) = 1", "Delays"),
        ("u(t) = sin(y); y' = u(2t); y(0) = 1", "looks ahead"),
        ("D^(0.5 + t/10) y = y; y(0) = 1", "Variable orders"),
        ("a = y/2; D^a y = y; y(0) = 1", "Variable orders"),
        ("a(t) = t; D^a(t) y = y; y(0) = 1", "Variable orders"),
        ("D^t y = y; y(0) = 1", "Variable orders"),
        ("D_RL^0.5 y = y; y(0) = 1", "Riemann–Liouville"),
        ("RL D^0.5 y = y; y(0) = 1", "Riemann–Liouville"),
        ("^{RL}D^0.5 y = y; y(0) = 1", "Riemann–Liouville"),
        ("RiemannLiouville(y, 0.5) = y; y(0) = 1", "Riemann–Liouville"),
        ("D^1.5 y = y; y(0) = 1; D^0.5 y(0) = 1", "Riemann–Liouville"),
        ("D^-0.5 y = y; y(0) = 1", "Fractional integrals"),
        ("y' = I^0.5 2; y(0) = 1", "Fractional integrals"),
        ("D^0 y = 1; y(0) = 1", "no derivative of positive order"),
        ("D^0.5*y = y; y(0) = 1", "followed by one variable"),
        ("a = 0.2; D^2a y = y; y(0) = 1", "goes in brackets"),
        ("D^0.5 (y + 1) = y; y(0) = 1", "of one variable"),
        ("D^0.5 y^2 = y; y(0) = 1", "one plain variable"),
        ("D^0.5 D^0.5 y = y; y(0) = 1", "one plain variable"),
        ("y'^2 = y; y(0) = 1", "not linear"),
        ("y'*y' = y; y(0) = 1", "not linear"),
        ("y' = sin(y'); y(0) = 1", "not linear"),
        ("m = 0; m y'' + y' = y; y(0) = 1; y'(0) = 0", "coefficient.*is zero"),
        ("y' = 1; y' = 2; y(0) = 1", "second equation"),
        ("x' + y' = 1; x' - y' = 2; x(0) = 0; y(0) = 1", "x' and y'"),
        ("y' = 1; y + t = 2; y(0) = 1", "Algebraic"),
        ("a = 1; a = 2; y' = a; y(0) = 1", "defined twice"),
        ("a = b; b = 2a; y' = a; y(0) = 1", "by way of itself"),
        ("t = 1; y' = t; y(0) = 1", "t is the time"),
        ("y' = y/(1 - 1); y(0) = 1", "divides by zero"),
        ("y' = 1/sin(pi); y(0) = 1", "divides by zero"),
        ("y' = (-8)^(1/3); y(0) = 1", "not a real number"),
        ("y' = log(0); y(0) = 1", "undefined"),
        ("y' = __import__('os').getcwd(); y(0) = 1", "no meaning"),
    ],
)
def test_a_mistake_is_named(text, cause):
    with pytest.raises(ProblemError, match=cause):
        read(text)


def test_a_message_points_at_the_place():
    first, line, mark = refusal("# growth\r\nb = 1; y' = b*y + rate*t\r\ny(0) = 1").splitlines()
    assert first.startswith("Line 2, column 19: Unknown name rate.")
    assert line[mark.index("^") : len(mark)] == "rate"


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("9^9^9^9", "too large"),
        ("y*9^9^9", "too large"),
        ("2^-9^9", "too small"),
        ("gamma(gamma(gamma(9)))", "too large"),
        ("exp(exp(exp(9)))", "too large"),
        ("1e4000*1e4000", "too large"),
        ("sin(1e4000)", "accurately"),
        ("1e999999999999", "limit"),
        ("7" * 9000, "too long"),
        ("(" * 101 + "y" + ")" * 101, "nesting"),
        ("y^" * 5000 + "y", "nesting"),
        ("|" * 5000 + "y" + "|" * 5000, "nesting"),
        ("y+" * 60_000 + "y", "100,000 characters"),
        ("+".join(["gamma(1.5)"] * 600), "irrational"),
        ("D^1e9 y", "limit of 100"),
    ],
    ids=lambda text: text[:20],
)
def test_input_past_the_limits_is_refused(expression, cause):
    assert cause in refusal(f"y' = {expression}; y(0) = 1")


def test_input_within_the_limits_needs_no_deep_recursion():
    nested = read("y' = " + "sin(" * 100 + "y" + ")" * 100 + "; y(0) = 1")
    assert field_at(nested, 0.0) == [0]
    assert field_at(read("y' = " + "y+" * 2999 + "y; y(0) = 1"), 1.0) == [3000]
    doubling = "".join(f"a{n + 1} = a{n} + a{n};" for n in range(1000))
    assert field_at(read(f"a0 = y; {doubling} y' = a1000; y(0) = 1"), 1.0) == [2.0**1000]


def test_parameters_replace_and_supply_definitions():
    text = "b = 3; c = 2b; u(t) = t; D^alpha y = c*y + u(t) + λ; y(0) = y0"
    model = read(text, {"b": 2.5, "α": "1/3", "lambda": "pi/2", "y0": Fraction(1, 7), "u": 4})
    assert (model.orders, model.initial_values) == ((Fraction(1, 3),), ((Fraction(1, 7),),))
    assert field_at(model, Y) == [5 * Y + 4 + math.pi / 2]


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"rte": 1}, "do not use the parameter rte. Did you mean rate"),
        ({"spare": 1}, "do not use the parameter spare"),
        ({"y": 1}, "y is a variable"),
        ({"t": 1}, "t is the time"),
        ({"rate": "1; y(0) = 2"}, "one number or expression"),
        ({"rate": "2,5"}, "The parameter rate.*decimal comma"),
        ({"rate": math.nan}, "finite"),
        ({"rate": [1, 2]}, "must be a number"),
        ({"a b": 1}, "not a name"),
        ([("rate", 1)], "must be a dict"),
    ],
)
def test_bad_parameters_are_refused(parameters, cause):
    with pytest.raises(ProblemError, match=cause):
        read("rate = 1; spare = 2; y' = rate*y; y(0) = 1", parameters)


@pytest.mark.parametrize("value", [1e-9, -2.5e30, 1 / 3, 1e-300 / 3, Fraction(-2, 7), 1 - 0.1j])
def test_the_text_holds_each_parameter_exactly(value):
    model = read("e = 1; E = 2; y' = e + E; y(0) = a", {"a": value})
    (initial,) = read(model.text).initial_values[0]
    assert initial == model.initial_values[0][0]
    assert complex(initial) == complex(value)
    assert model.is_complex == isinstance(initial, ExactComplex) == isinstance(value, complex)


def test_a_rounded_parameter_warns_at_high_precision_even_in_a_worker():
    model = pickle.loads(pickle.dumps(read("y' = a*y; y(0) = 1", {"a": 1 / 3})))
    assert field_at(model, 3.0) == [1]
    with pytest.warns(PrecisionWarning, match='parameter a.*"1/3"'):
        model.field(arithmetic_for(30))


def test_initial_values_are_at_the_start():
    span = (Fraction(2), Fraction(3))
    assert read("t0 = 2; y' = y; y(t0) = 5", span=span).initial_values == ((5,),)
    assert "t = 0, but the interval starts at t = 2" in refusal("y' = y; y(0) = 1", span=span)


def test_lines_read_like_text():
    assert read(["y' = -y\n", "", "y(0) = 1"]).text == read("y' = -y; y(0) = 1").text
    assert "must be text" in refusal([b"y' = -y"])


@pytest.mark.parametrize("exact", ["b*t; t^2", ["b t", "t²"], "y = t^2; x(t) = 3t"])
def test_an_exact_solution_is_read_in_the_order_of_the_variables(exact):
    model = read("b = 3; x' = b; y' = 2t; x(0) = 0; y(0) = 0")
    solution = pickle.loads(pickle.dumps(read_exact(exact, model)))
    assert solution(0.5, FLOAT64) == [1.5, 0.25]
    assert np.array_equal(solution(np.array([1.0, 2.0]), FLOAT64), [[3, 6], [1, 4]])


@pytest.mark.parametrize(
    ("exact", "cause"),
    [
        ("t; t", "one expression for each"),
        ("y + t", "t alone"),
        ("z = t", "once"),
        ("k", "Unknown"),
    ],
)
def test_a_bad_exact_solution_is_refused(exact, cause):
    with pytest.raises(ProblemError, match=cause):
        read_exact(exact, read("y' = 1; y(0) = 0"))


def test_an_exact_solution_never_gives_nan():
    solution = read_exact("log(t)", read("y' = 1; y(0) = 0"))
    with pytest.raises(ProblemError, match="undefined at t = 0"):
        solution(0.0, FLOAT64)


def test_latex_shows_the_model_as_written():
    model = read(
        "D^alpha x_1 = -(beta + 1)*x_1^2 - (y - 1e-3)/2; y'' = |y|*Heaviside(1 - t) - -1\n"
        "x_1(0) = 1; y(0) = 0; y'(0) = 1/2; alpha = 0.5; beta = gamma(1.5)"
    )
    assert model.latex().splitlines()[1:-1] == [
        r"D^{\alpha} x_{1} &= -\left(\beta + 1\right)\,x_{1}^{2} - \frac{y - 10^{-3}}{2} \\",
        r"y'' &= \left|y\right|\,\operatorname{H}\left(1 - t\right) - \left(-1\right) \\",
        r"x_{1}(0) &= 1 \\",
        r"y(0) &= 0 \\",
        r"y'(0) &= \frac{1}{2} \\",
        r"\alpha &= 0.5 \\",
        r"\beta &= \Gamma\left(1.5\right)",
    ]
    assert r"\mathit{\_my\_rate}" in read("_my_rate = 1; y' = _my_rate; y(0) = 0").latex()


def test_reading_text_does_not_load_sympy():
    script = (
        "import sys; from workbench.problems.equation_model import read_equations;"
        "read_equations('D^0.5 y = abs(t - 1); y(0) = 1', (0, 9), {});"
        "sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
