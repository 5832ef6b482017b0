"""Each enclosure of the checker holds what mpmath finds, with series so short that every
remainder counts.
"""

import random
from fractions import Fraction

import mpmath
import pytest
from mpmath import mp

import workbench as wb
from workbench.arithmetic.conversions import ball_to_mpf
from workbench.verification.proof.checker.balls import ONE, UNIT, arb, arb_poly, ball, working_with
from workbench.verification.proof.checker.candidate import Step, powers_on
from workbench.verification.proof.checker.comparison import Barrier, Cell, _on_cells, check
from workbench.verification.proof.checker.defect import Defects
from workbench.verification.proof.checker.equations import Equations
from workbench.verification.proof.checker.operations import _SERIES
from workbench.verification.proof.checker.slopes import SLACK, Slope
from workbench.verification.proof.checker.start import Germ, is_well_posed
from workbench.verification.proof.checker.taylor import Model

# Each field with its value by mpmath, for 0 < t < 1 and 0.2 < y < 0.8.
FIELDS = {
    **{
        f"{name}(y)": lambda t, y, name=name: getattr(mpmath, name)(y)
        for name in _SERIES
        if name not in ("division", "acosh", "log2")
    },
    "acosh(1 + y)": lambda t, y: mp.acosh(1 + y),
    "log2(y) + tanh(-y) + sech(-y)": lambda t, y: mp.log(y, 2) - mp.tanh(y) + mp.sech(y),
    "t/y - y^-2 + y^0": lambda t, y: t / y - y**-2 + 1,
    "y^7.5 + y^(-1/3) + (y - 0.5)^4": lambda t, y: y**7.5 + 1 / mp.cbrt(y) + (y - 0.5) ** 4,
    "y^pi*2^t + y^y": lambda t, y: y**mp.pi * 2**t + y**y,
    "sqrt(3*t)*y + (1 - t)^0.25": lambda t, y: mp.sqrt(3 * t) * y + (1 - t) ** 0.25,
    "abs(y - 0.5)^1.5": lambda t, y: abs(y - 0.5) ** 1.5,
    "sqrt(abs(y - 0.5))": lambda t, y: mp.sqrt(abs(y - 0.5)),
    "max(y, t) - 3*min(y^2, 0.25)": lambda t, y: max(y, t) - 3 * min(y * y, 0.25),
    "y*sign(t - 0.5) + Heaviside(t)*abs(t - 1)": lambda t, y: y * mp.sign(t - 0.5) + 1 - t,
}


@pytest.fixture(autouse=True)
def precision():
    with working_with(200, 6), mp.workdps(70):
        yield


def equations(text):
    return Equations(wb.Problem.from_equations(text, (0, 1)))


def number(fraction):
    return mp.mpf(fraction.numerator) / fraction.denominator


def holds(enclosure, value):
    return ball_to_mpf(enclosure.lower()) - 1e-50 <= value <= ball_to_mpf(enclosure.upper()) + 1e-50


@pytest.mark.parametrize("text", FIELDS)
def test_each_kind_of_enclosure_holds_the_field(text):
    rng, f = random.Random(text), FIELDS[text]
    field = equations(f"y' = {text}; y(0) = 0.5").field(Fraction(0), Fraction(1))
    for low, high in [(0, 8), (3, 5), (2, 3), (6, 8)]:
        low, high, centre = Fraction(low, 8), Fraction(high, 8), rng.uniform(0.45, 0.55)
        state = Model(arb_poly([centre, 1 / 16, -1 / 64]), arb(2) ** -rng.choice([8, 60]))
        model = field(Model, powers_on(low, high), [state])[0][0]
        c = ball(low).union(ball(high))
        slope = field(
            Slope, lambda p, c=c: Slope(c, {}).power(p, True), [Slope(state.at(), {0: ONE})]
        )[0][0]
        for x in (Fraction(n, 1000) for n in (-999, -400, 77, 999)):
            t, middle = (
                number((low + high + (high - low) * x) / 2),
                centre + number(x / 16 - x * x / 64),
            )
            y, z = middle + ball_to_mpf(state.error), mp.mpf(centre)
            assert holds(model.at(ball(x)), f(t, y))
            assert holds(slope.values, f(t, y))
            change = slope.by[0] * arb(y - z) if 0 in slope.by else slope.by[SLACK]
            assert holds(change, f(t, y) - f(t, z))
    germ = field(Germ, lambda p: Germ(arb(0), ONE, p), [Germ(ONE / 2, ONE / 8, Fraction(1, 3), 0)])[
        0
    ][0]
    for t in map(mp.mpf, (1e-9, 0.3, 0.99)):
        enclosure = germ.base + arb(t) ** ball(germ.lead) * germ.size
        assert holds(enclosure, f(t, 0.5 + mp.cbrt(t) / 8))


def integral(step, order, t):
    """A step's share of I^α g, by the incomplete beta function."""
    start, h, alpha = number(step.start), number(step.h), number(order)
    c, total = (t - start) / h, 0
    for j, coefficient in enumerate(step.series[0].coeffs()):
        p = number(step.theta * j)
        part = mp.betainc(p + 1, alpha, 0, min(1 / c, 1))
        total += ball_to_mpf(coefficient) * c ** (p + alpha) * part
    return total * h**alpha / mp.gamma(alpha)


@pytest.mark.parametrize(("seed", "series_terms"), [(0, 3), (1, 5), (2, 8), (3, 40)])
def test_sigma_and_its_defect_for_any_steps(seed, series_terms):
    rng, steps, start = random.Random(seed), [], Fraction(0)
    order = Fraction(rng.randint(5, 95), 100)
    for _ in range(6):
        h, theta = Fraction(1, rng.choice([7, 9, 50, 3000])), rng.choice([1, 1, Fraction(3, 10)])
        series = [arb_poly([rng.uniform(-1, 1) for _ in range(4)])]
        steps.append(Step(start, start + h, Fraction(theta), series))
        start += h
    with working_with(200, series_terms):
        system = equations(f"D^({order}) y = y^2 - t; y(0) = 0.3")
        defects = Defects(system, steps, lambda panel: "keep")
        for step in steps:
            for c in (Fraction(1, 10**6), Fraction(1, 9), Fraction(1)):
                time = step.start + c * step.h
                t = number(time)
                sigma = mp.mpf("0.3") + sum(integral(s, order, t) for s in steps if s.start < time)
                g = ball_to_mpf(step.series[0](ball(c) ** ball(step.theta)))
                (box,) = defects.boxes(time - step.h / 10**9, time)
                assert holds(defects.sigma(time)[0], sigma)
                assert holds(box.sigma[0], sigma)
                assert holds(box.defect[0] * UNIT, g - sigma**2 + t)
                assert defects.sigma(time)[0].rad() < 10 * 2.5**-series_terms


@pytest.mark.parametrize("order", [Fraction(1, 10), Fraction(7, 10), Fraction(1)])
def test_the_barrier_on_each_cell(order):
    rng, alpha = random.Random(1), number(order)
    times = [Fraction(0), *sorted(Fraction(n, 1000) for n in rng.sample(range(1, 1000), 9))]
    u, jumps = ([rng.choice([0, 1, 30]) * rng.random() for _ in times[1:]] for _ in range(2))
    u[3:5] = 300, 290  # w dips below both its ends on the second of these
    barrier = Barrier(times[1:], [], [[arb(x)] for x in u], [[arb(x)] for x in jumps])
    for n, ((w,), (derivative,)) in enumerate(_on_cells([order], barrier)):
        for share in (Fraction(1, 10**9), Fraction(1, 50), Fraction(1, 2), 1):
            time = times[n] + (times[n + 1] - times[n]) * share
            ages = [number(max(time - start, Fraction(0))) for start in times]
            smooth = sum(
                x * (a**alpha - b**alpha) for x, a, b in zip(u, ages, ages[1:], strict=False)
            )
            assert holds(w, smooth / mp.gamma(1 + alpha) + mp.fsum(jumps[: n + 1]))
            decays = sum(x * age**-alpha for x, age in zip(jumps[: n + 1], ages, strict=False))
            assert ball_to_mpf(derivative) <= u[n] + decays * mp.rgamma(1 - alpha) + 1e-50


@pytest.mark.parametrize("degree", [1, 400])
def test_each_remainder_of_the_history_counts_at_order_one(degree):
    """The kernel's series is exact there. With g = c^p and then 0, σ ends at 1/(1 + p)."""
    zero, one = Fraction(0), Fraction(1)
    first = Step(zero, one, Fraction(3, 10), [arb_poly([0] * degree + [1])])
    defects = defects_of("y' = 0; y(0) = 0", [first, Step(one, 2 * one, one, [arb_poly()])])
    for time in (one + Fraction(1, 100), 2 * one):
        assert holds(defects.sigma(time)[0], 1 / (1 + degree * mp.mpf("0.3")))


def defects_of(text, steps=None, verdict="keep"):
    """By default for g = 0 on one step."""
    system = equations(text)
    steps = steps or [
        Step(Fraction(0), Fraction(1), Fraction(1), [arb_poly()] * len(system.orders))
    ]
    return Defects(system, steps, lambda panel: verdict)


def test_what_a_cell_knows():
    def cell(text, verdict="keep"):
        return Cell(defects_of(text, None, verdict), Fraction(0), Fraction(1), [ONE / 4] * 2)

    coupled = cell("x' = -3*x - 2*y; y' = y^2 + t^0.3; x(0) = 0; y(0) = 0")
    assert coupled.matrix[0] == {0: -3, 1: 2}
    assert 0.5 <= coupled.matrix[1][1] < 0.51
    assert coupled.forcing[1] >= 1
    root = cell("y' = sqrt(abs(y)); y(0) = 0")
    assert not root.is_regular
    assert root.forcing[0] >= 0.5
    assert cell("y' = 1 - 4*y; y(0) = 0", "sliver").forcing[0] >= 4


def test_a_sliver_is_in_the_bound():
    barrier = Barrier([Fraction(1)], [[arb(9)]], [[arb(0)]], [[arb(0)]])
    bounds = check(defects_of("D^0.6 y = 1; y(0) = 0", None, "sliver"), barrier)
    assert bounds[0][0] >= ball(Fraction(8, 5)).rgamma()


def test_the_check_accepts_a_barrier_only_if_it_is_one():
    """With g = 0 the error of y′ = 1 − 4y rises to 1/4, from the defect 1."""
    defects = defects_of("y' = 1 - 4*y; y(0) = 0")

    def bound(tube, rate, jump, end=1):
        return check(defects, Barrier([Fraction(end)], [[arb(tube)]], [[arb(rate)]], [[arb(jump)]]))

    assert 0.25 < bound(1, 0, 0.2501)[0][0] < 0.26
    assert 1 < bound(2, 1.001, 0)[0][0] < 1.01
    for wrong in [(1, 0, 0.2499), (2, 0.999, 0), (0.25, 0, 0.2501), (9, -1, 1), (1, 0, 0.26, 0.5)]:
        with pytest.raises(wb.ProofError):
            bound(*wrong)


@pytest.mark.parametrize(
    ("field", "is_unique"),
    [
        ("t + sqrt(y)^3", True),
        ("1 + sqrt(y)", True),
        ("sqrt(sin(t)) + y", True),
        ("sqrt(y)", False),
        ("t^2 + abs(y)^0.9", True),
        ("-1 + sqrt(y)", False),
        ("-t + y^1.5", False),
        ("sqrt(-sin(t))", False),
        ("1 + sqrt(abs(y - sqrt(t)/gamma(1.5)))", False),
    ],
)
def test_the_start(field, is_unique):
    system = equations(f"D^0.5 y = {field}; y(0) = 0")
    assert is_well_posed(system, Fraction(1, 10**20), [UNIT * 1e-9]) == is_unique
