import itertools
import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import workbench as wb
from workbench.arithmetic import FLOAT64
from workbench.expressions import evaluation
from workbench.expressions.operations import OPERATIONS
from workbench.kernels.tape import NATIVE, Program
from workbench.language.vocabulary import FUNCTIONS

SPECIAL = [0.0, -0.0, 1, -1, 2, -2, 0.3, -0.7, 1.9, 1e-300, 800, -800, np.inf, -np.inf, np.nan]
EXPRESSIONS = [
    *(f"{name}(x)" for name, count in NATIVE.items() if count == 1 and name in FUNCTIONS),
    *("(x < y) + 2*(x <= y) + 4*(x == y)", "mod(x, 0.75)"),
    *("x + y", "x - y", "-x*y", "x/y", "x/3", "x^y", "x^1.5", "x^-2", "x^7", "2^x"),
    *("min(x, y)", "max(x, y)", "Heaviside(x)*sqrt(y)", "re(x) + im(y) + conj(x)"),
    *("mittag_leffler(-abs(t), 0.6)*x + sin(t)", "hyp1f1(1, 3, sin(x))", "t", "2"),
]


def functions_of(model):
    return model.field(FLOAT64), model.landmark_values(FLOAT64), model.jacobian_entries(FLOAT64)[2]


def step(operation, first, second=None):
    return (operation, False), first, second


def test_each_native_operation_is_one_of_the_language():
    assert set(NATIVE) < set(OPERATIONS)


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_values_agree_with_numpy_also_outside_the_domain(expression, monkeypatch):
    model = wb.Problem.from_equations(f"x' = {expression}; y' = x; x(0) = y(0) = 1", (0, 1)).model
    states = np.array(list(itertools.product(SPECIAL, repeat=2))).T
    if expression in ("gamma(x)", "x^1.5"):  # libraries differ on their limits at −∞
        states = states[:, abs(states[0]) < 100]
    times = np.linspace(0, 1, states.shape[1])
    programs = functions_of(model)
    monkeypatch.setattr(evaluation, "COMPILED", False)
    for program, numpy_form in zip(programs, functions_of(model), strict=True):
        assert isinstance(program, Program)
        assert not isinstance(numpy_form, Program)
        with FLOAT64.context():
            expected = numpy_form(times, states)
        np.testing.assert_allclose(program(times, states), expected, rtol=1e-14, atol=1e-15)


@pytest.mark.parametrize("kind", ["previous", "linear", "cubic"])
def test_samples_run_in_the_kernel(kind):
    random = np.random.default_rng(2)
    samples = wb.Samples(np.arange(50) / 49, random.random(50), kind)
    problem = wb.Problem.from_equations("y' = u; y(0) = 0", (0, 1), inputs={"u": samples})
    times, program = np.append(random.random(99), samples.times), problem.model.field(FLOAT64)
    assert isinstance(program, Program)
    np.testing.assert_allclose(program(times, times[None])[0], samples(times), rtol=1e-14)
    with pytest.raises(ValueError, match="a row of coefficients"):
        Program([], 0, [step((np.zeros(3), np.zeros((2, 2))), 0)], [1])


def test_any_number_of_points_in_any_order():
    steps = [step("multiply", 0, 1), step("sin", 4), step("multiply", 2, 3), step("add", 5, 6)]
    program = Program([3], 2, steps, [7, 0, 1, 3])
    assert (program.inputs, program.outputs) == (2, 4)
    random = np.random.default_rng(1)
    for k in (0, 1, 27, 5, 40_001, 27, 4):
        t, x, y = random.random((3, k))
        expected = [np.sin(3 * t) + x * y, 3 + 0 * t, t, y]
        np.testing.assert_allclose(program(t, np.array([x, y])), expected, rtol=1e-15)


def test_parts_in_time_alone_are_reused_while_the_times_stay():
    calls = []

    def doubled(t):
        calls.append(t)
        if (t < 0).any():
            raise ArithmeticError
        return 2 * t

    program = Program([], 1, [step("negate", 1), step(doubled, 0), step("add", 2, 3)], [4])
    times = np.array([1.0, 2.0])
    assert [program(times, [[y, y]]).tolist() for y in (0, 1)] == [[[2, 4]], [[1, 3]]]
    assert len(calls) == 1
    times[1] = 5
    assert program(times, [[0, 0]]).tolist() == [[2, 10]]
    for _ in range(2):  # a failure leaves nothing to reuse
        with pytest.raises(ArithmeticError):
            program(-times, [[0, 0]])


def test_threads_do_not_share_rows():
    def slowly(x, y):
        time.sleep(0.001)
        return x + y

    program = Program([], 1, [step("exp", 1), step(slowly, 0, 1), step("multiply", 2, 3)], [4])
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda n: program([1] * n, [[n] * n])[0, -1], range(1, 21))
    assert list(found) == pytest.approx([math.exp(n) * (n + 1) for n in range(1, 21)])


@pytest.mark.parametrize(
    ("inputs", "steps", "results"),
    [
        (-1, [], []),
        (1, [], [3]),
        (1, [], [-1]),
        (1, [step("exp", 3)], [3]),
        (1, [step("add", 0, -1)], [3]),
        (1, [step("add", 0)], [3]),
        (1, [step("exp", 0, 1)], [3]),
        (1, [step("bessel", 0)], [3]),
    ],
)
def test_a_faulty_tape_is_refused(inputs, steps, results):
    with pytest.raises(ValueError, match=r"slot|operation|negative"):
        Program([1], inputs, steps, results)


def test_faulty_arrays_are_refused():
    program = Program([], 2, [step(lambda x: np.ones(7), 1)], [3])
    for shape in (1, 3), (2, 4):
        with pytest.raises(ValueError, match=r"\(2, 3\)"):
            program(np.ones(3), np.ones(shape))
    with pytest.raises(ValueError, match="broadcast"):
        program(np.ones(3), np.ones((2, 3)))
    with pytest.raises(TypeError):
        program(np.ones(3), np.ones((2, 3), complex))
