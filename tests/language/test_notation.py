"""Notation from papers, LaTeX and other programs, and the true cause of each refusal."""

import pickle
import random
import re
import warnings
from fractions import Fraction

import numpy as np
import pytest

import workbench as wb
from workbench.arithmetic import FLOAT64

PLAIN = "D^0.6 y = 1 - 2*y; y(0) = 1"


def read(text, start=0):
    return wb.Problem.from_equations(text, (start, 5))


def meaning(problem):
    model, times = problem.model, np.array([0.3, 1.7, 4.1])
    rows = sum(map(len, model.chains)) + (len(model.delays.keys) if model.delays else 0)
    states = np.arange(1, rows + 1)[:, None] * times / 7
    with FLOAT64.context():
        values = model.field(FLOAT64)(times, states + 0j if model.is_complex else states)
    numbers = [*values.flat, *(complex(x) for row in model.initial_values for x in row)]
    lags = model.delays and [delay.lag for delay in model.delays.each]
    return problem.names, model.orders, problem.breakpoints, lags, numbers


def assert_same(first, second):
    (*structure, numbers), (*expected, wanted) = meaning(first), meaning(second)
    assert structure == expected
    np.testing.assert_allclose(numbers, wanted, rtol=1e-13, atol=1e-15)


@pytest.mark.parametrize(
    "derivative",
    [
        *("y^(0.6)(t)", "D_*^0.6 y", "D^0.6_* y", "cD^0.6 y", "^C_0D^{0.6}_t y", "^cD^0.6 y"),
        *(
            "_0^CD_t^0.6 y(t)",
            "^C D^(3/5) y",
            "D_{*0}^{0.6} y",
            "D_C^0.6 y",
            "∂_t^0.6 y",
            "D^{0.6}_t y",
        ),
        *(
            r"{}^{C}_{0}D_{t}^{0.6} y(t)",
            r"{}_{t_0}^{\mathrm{C}}\!D_t^{3/5}\,y",
            r"{}^C D_{0+}^{0.6}y",
        ),
        *(r"\frac{d^{0.6} y}{dt^{0.6}}", r"\frac{\mathrm{d}^{0.6}}{\mathrm{d}t^{0.6}} y(t)"),
        *(
            r"D^{\frac{3}{5}} y",
            r"\partial_t^{0.6} y",
            "d^0.6 y(t)/dt^0.6",
            r"{}^C_aD^{0.6}_t\,(y)",
            r"{_0^C}D_t^{0.6}y(t)",
            r"\prescript{C}{0}{D}_t^{0.6} y",
            "ᶜD^0.6 y",
            "y^{(0.6)}",
            "d^0.6/dt^0.6 y",
            r"{}^{\rm C}\mathscr{D}^\frac35 y",
        ),
    ],
)
def test_spellings_of_caputos_derivative(derivative):
    problem = read(f"{derivative} = 1 - 2*y; y(0) = 1")
    assert_same(problem, read(PLAIN))
    assert_same(pickle.loads(pickle.dumps(problem)), problem)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        *(
            (f"D^0.6 y = 1 {mark} 2*y\ny(0) = 1", PLAIN)
            for mark in ("-\n", "\n -", "...\n-", "\\\n-")
        ),
        ("D^0.6 y = (1 # a comment\n\n - 2\n*y\n); y(0) = 1", PLAIN),
        ("y(0) = 1\n-D^0.6 y =\n2*y - 1", PLAIN),
        ("% it's 100% MATLAB\nD^0.6 y == 1 - 2.*y.^2./y, y(0+) == 1,", PLAIN),
        ("D^0.6 y(x) = x - y(x); y(0^+) = 1", "D^0.6 y = t - y; y(0) = 1"),
        ("u(x) = x; dy/dx = u(x) + y^(1/2)(x); y(0) = 1", "y' = t + D^0.5 y; y(0) = 1"),
        ("y' = 2i*y + 1.5e1i; y(0) = 1", "y' = 2j*y + 15j; y(0) = 1"),
        ("y' = D_RL^0.5 y + I^0.3 y(t); y(0) = 1", "y' = RL(y, 0.5) + Integral(y, 0.3); y(0) = 1"),
        (
            "k = 2; k_t = 0.5; sin(y) = y' + D^k_t y; k(x) = x'; y(0) = x(0) = 1",
            "y' = sin(y) - D^0.5 y; x' = 2x; y(0) = x(0) = 1",
        ),
        (
            r"\[ y^{(\alpha)}(x) = \sin x - \frac{2x^{2-\alpha}}{\Gamma(3)}\] y(0)=1,\alpha=1",
            "y' = sin(t) - t; y(0) = 1",
        ),
        ("D^0.6 y = 1 - 2y, t > 0, y(0) = 1", PLAIN),
        ("D^0.6 y = 1 ... % source\n - 2y; % decay\ny(0) = 1", PLAIN),
        ("D^0.6 y = a - (a + b)*y; a = b = 1; y(0) = y_0 = 1", PLAIN),
        (r"\frac{d^\alpha}{dt^\alpha} y = 1 - 2y \quad\text{with } y(0) = 1, \alpha = 0.6", PLAIN),
        ("y' = y(1 + sin(t) - y); y(0) = 1", "y' = y*(1 + sin(t) - y); y(0) = 1"),
        *(
            (f"y' = y(t - 1); y(t) = max(2, t){when}", "y' = y(t - 1); y(t <= 0) = max(2, t)")
            for when in (", t <= 0", " for -1 ≤ t ≤ 0", r", \quad t \in [-1, 0].")
        ),
        (
            r"dS/dt = \beta_1S - dS + a^2_1; \beta_1 = 2, d = a_1 = 3, S(0) = 1",
            "S' = 9 - S; S(0) = 1",
        ),
        ("D_x^0.6 y = x - y; y(0) = 1", "D^0.6 y = t - y; y(0) = 1"),
        ("x'_1 = sin^2(x_1) + J_0(2t); x_1(0) = 1", "x_1' = sin(x_1)^2 + besselj(0, 2t); x_1(0)=1"),
        (
            r"\dot\theta_1 = \sin\theta_1\cos^2 t - \cos 2\pi t + \theta_1^{\frac32},\theta_1(0)=1",
            "theta_1' = sin(theta_1)*cos(t)^2 - cos(2*pi*t) + theta_1^1.5; theta_1(0) = 1",
        ),
        ("C = 2; x_ = 3; y' = y^C D^0.5 y + x_{1}; y(0) = 1", "y' = y^2*D^0.5 y + 3; y(0) = 1"),
        (
            r"$D^{\alpha} x_{1} = -\frac{k_{on}}{2} \cdot x_{1}\left(1 - x_1\right), \quad "
            r"x_{1}(0) = 1$; \alpha = \frac12; k_{\mathrm{on}} = \sqrt[3]{8}\sin(\pi/2)",
            "D^0.5 x_1 = -x_1*(1 - x_1); x_1(0) = 1",
        ),
        (
            r"""\begin{equation}\label{eq:sir} \begin{cases}
            \dot{S} = -\beta SI + \gamma (1 - S), & t > 0, \\ % infection
            \frac{dI}{dt} = \beta S(t) I(t) \\ \qquad - I\frac{1}{2} e^{-t}, \\
            S(0) = I(0) = 1, \beta = 2, \gamma = 3. \end{cases} \end{equation}""",
            "S' = -2*S*I + 3*(1 - S); I' = 2*S*I - I/2*exp(-t); S(0) = I(0) = 1",
        ),
        (
            r"y' = \begin{cases} 8, & \text{if } 0 \le t \leq 1, \\ E_{0.5}(-t) & \text{otherwise}"
            r"\end{cases}, y(0) = 0",
            "y' = 8*(t <= 1) + (t > 1)*mittag_leffler(-t, 0.5); y(0) = 0",
        ),
    ],
    ids=lambda text: text[:24],
)
def test_other_notation(text, plain):
    problem = read(text)
    assert_same(problem, read(plain))
    assert_same(pickle.loads(pickle.dumps(problem)), problem)


MODELS = [
    "D = 2; gamma = 3; D^0.5 y1 = -D^2*y1*(t - 1) + gamma*(1 - y1) + gamma(1.5); y1(0) = 2.5e-7",
    "x1' = x_1*(t); x_1' = -|x1|*|t - |x_1||; x1(0) = 1; x_1(0) = x1(0) + k2; k2 = 1/3",
    "E_1' = mittag_leffler(-t, 0.5, 2)*E_1 + hyp2f1(1, 2, 3, -t)*hyp0f1(2, t); E_1(0) = pi",
    "I' = Integral(t, 0.5) - RL(I, 0.25)*2 + besseli(1, t)*I + Caputo(t^2, 1/3); I(0) = 1",
    "u(t) = 1; f(z, my_k) = z^my_k; y'' = u(t)*f(y, 2)*D^0.5 y*y + D^0.5 u; y(0) = y'(0) = 1",
    "y' = 2*Piecewise((y, 1 < t <= 2 or y > 1), (mod(t, 2), floor(t) == 0), (ceil(y), True))"
    "; y(0) = 1",
    "H = 2; d = 3; dt = 4; y' = H*Heaviside(t) + d*y/(d*t) + d/dt + log10(t)*(y != 1); y(0) = 1",
    "j = 2; y' = 3i*conj(y)*j + re(y)^2 - -sqrt(y)*(y > 1); y(0) = 0.123456789012345678901234",
]


@pytest.mark.parametrize("model", [*MODELS, *wb.catalogue.names()], ids=lambda text: text[:20])
def test_what_a_problem_displays_reads_back(model):
    problem = read(model) if "=" in model else wb.catalogue.problem(model)
    if problem.model.text is None:
        assert "f(t, y)" in problem._repr_latex_()
    else:
        shown, inputs = problem._repr_latex_(), problem.model.inputs
        assert_same(wb.Problem.from_equations(shown, problem.t_span, inputs=inputs), problem)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Dalpha y = -y", r"column 1: This is no known spelling of a derivative of y"),
        ("fracdiff(y, 0.5) = -y", "no known spelling"),
        ("a = 1; fracdiff(y, a) = -y", "no known spelling"),
        ("x' = y; Dy = -x; x(0) = 1", "no known spelling"),
        ("y' = rem(t, 2)", "Unknown function rem"),
        ("y' = z; 0 = y + z - t", "Algebraic equations"),
        ("y' = z; y + z = t; z(0) = -1", "Algebraic equations"),
        ("y' = z; z = sin(z) + y", "Algebraic equations"),
        ("CaputoD[y[t], {t, 1/2}] == -y[t]", "Mathematica"),
        ("y'[t] == Sin[y[t]]", "Mathematica"),
        ("y' = -np.sin(y)", "needs no module"),
        ("y' = -y, 0 < t <= 1", "as t_span or --until"),
        ("y' = -y, 0 ≤ t ≤ 1", "as t_span or --until"),
        ("y' = DiracDelta(t - 1)", "event"),
        (r"y' = \delta(t - 1)", "event"),
        ("_0D_t^0.5 y = -y", "two readings"),
        ("D_{0+}^{0.5} y = -y", "two readings"),
        ("^C_1D^0.5 y = -y", "lower limit 1"),
        *(
            (f"{name}^0.5 y = -y", "Caputo–Fabrizio")
            for name in ("^{CF}D", "D_CF", r"{}^{CF}_0D_t")
        ),
        *((f"{name}^0.5 y = -y", "Atangana–Baleanu") for name in ("^{ABC}D", "ABC D", "^{AB}D")),
        *((f"{name}^0.5 y = -y", "Hadamard") for name in ("^HD", "D_H", "^{CH}D")),
        ("Hadamard(y, 0.5) = -y", "Hadamard"),
        ("CaputoFabrizio(y, 0.5) = -y", "Caputo–Fabrizio"),
        (r"D^{\alpha(t)} y = -y; \alpha(t) = t/9", "Variable orders"),
        (r"\int_0^1 D^a y \, da = -y", "distributed orders"),
        ("int(D^a y, a, 0, 1) = -y", "distributed orders"),
        ("Integral(D^a y, (a, 0, 1)) = -y", "distributed orders"),
        (r"y' = \sum_k y", r"\\sum is not known"),
        ("y^(0.5) = -y", r"write y\^\(0.5\)\(t\)"),
        ("y' = sin^-1(y)", "directly after it"),
        (r"y' = \cos\theta y; \theta = 1", "directly after it"),
        ("y' = J_0(1 - y)", r"Unknown function J_0. Bessel's function is besselj\(0, z\)"),
        ("y' = -y + dW", "Noise"),
        ("D^a y = -y, 0 < a < 1", "inequality"),
        ("y' = y(k)", "only at the time t"),
    ],
)
def test_a_refusal_names_the_cause(text, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        read(f"{text}; y(0) = 1")


def test_a_lower_limit_is_the_start():
    assert read("^C_1D^0.5_t y = -y; y(1) = 1", start=1).alpha == Fraction(1, 2)


def mutations(count, seed):
    """Valid texts with a few pieces dropped, doubled or taken from another."""
    texts = [PLAIN, *MODELS, *(read(model)._repr_latex_() for model in MODELS)]
    texts += [
        "^C_0D^{0.6}_x y(x) == 2i ...\n - y^(1/2)(x), y(0+) = 1 % a",
        r"\frac{dy}{dt} = \dot{y}_{1}",
    ]
    words = [re.findall(r"\\?[a-zA-Z]+|.", text, re.DOTALL) for text in texts]
    choose = random.Random(seed)
    for _ in range(count):
        text = list(choose.choice(words))
        for _ in range(choose.randint(1, 3)):
            place, other = choose.randrange(len(text) + 1), choose.choice(words)
            start = choose.randrange(len(other))
            text[place : place + choose.randint(0, 2)] = other[start : start + choose.randint(0, 2)]
        yield "".join(text)


def test_every_text_is_a_problem_that_reads_back_or_is_refused():
    accepted = 0
    for text in mutations(600, seed=1):
        with warnings.catch_warnings(action="ignore"):
            try:
                problem = read(text)
            except wb.ProblemError:
                continue
        accepted += 1
        assert_same(pickle.loads(pickle.dumps(problem)), problem)
    assert accepted > 20
