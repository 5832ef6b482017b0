"""What a model from text tells of its switches, poles, pulses and Jacobian's entries."""

import pickle

import numpy as np
import pytest
from mpmath import mp

import workbench as wb
from workbench.arithmetic import FLOAT64, arithmetic_for
from workbench.expressions.operations import OPERATIONS
from workbench.language.vocabulary import FUNCTIONS

CASES = {
    "-y + x^2*y - t^3/7 + sqrt(2)": [],
    "Heaviside(x - 6)*Heaviside(6.5 - x)": ["jump x - 6", "jump 6.5 - x"],
    "sign(x - 1) + Heaviside(1 - x) + abs(x - 1)": ["jump x - 1"],
    "max(x - 0.999, 0) + min(x, y)": ["kink x - 0.999", "kink x - y"],
    "sign(-3x^3*(y - t)/2)": ["jump x", "jump y - t"],
    "-y/(1e-6 + y)": ["pole 1e-6 + y"],
    "1/((x - 1)^2*y) + (t - 2)^-3": ["pole x - 1", "pole y", "pole t - 2"],
    "1/(x^2 + y^2)": ["pole x^2 + y^2"],
    "1/(1e-12 + (t - 3)^2)": ["peak 1e-12 + (t - 3)^2"],
    "tan(2y)": ["phase 2*y", "pole cos(2*y)"],
    "sqrt(y) + log(2 - x) + asin(x)": ["edge y", "edge 2 - x", "edge 1 - x", "edge x + 1"],
    "abs(y)^1.5 + sqrt(x^2) + max(0, x - 1)^0.3": ["kink y", "kink x", "kink x - 1"],
    "sqrt(x^2 + y^2) + Heaviside(1 + x^2)": ["peak x^2 + y^2"],
    "y^-0.5": ["edge y", "pole y"],
    "tanh(1000*(x - 1)) + erf(y/0.01)": ["front 1000*(x - 1)", "front y/0.01"],
    "1/(2 + 6exp(50x))": ["peak 50*x", "front 50*x + log(6/2)"],
    "exp(-((t - 3.7)/0.01)^2)": ["peak ((t - 3.7)/0.01)^2"],
    "1/cosh(99(x - t))": ["peak 99*(x - t)"],
    "sin(t)^1000": ["phase t", "peak sin(t)"],
    "2^(x*y)": ["peak x*y*log(2)"],
    "gamma(y)": ["peak y", "pole sin(pi*min(y, 0.5))"],
    # Switches in t alone are left out just when all their zeros are breakpoints.
    "Heaviside(t - 1) + t^0.3 + abs(t^2 - 2) + max(t, 9) + abs(y*(t - 4))": ["kink y"],
    "sign(t^2 - 2t + 1)": ["jump t^2 - 2*t + 1"],
    "t^-0.8": ["pole t"],
}


def model_of(expression):
    return wb.Problem.from_equations(f"x' = 1; y' = {expression}; x(0) = y(0) = 1", (0, 5)).model


def evaluate(make_field, digits, times=(0.25, 2.5, 4), states=((0.5, 1, 0.75), (0.125, 2, 3))):
    arithmetic = arithmetic_for(digits)
    with arithmetic.context():
        return make_field(arithmetic)(arithmetic.array(times), arithmetic.array(states))


@pytest.mark.parametrize("expression", CASES)
def test_landmarks(expression):
    landmarks = model_of(expression).landmarks
    assert sorted(f"{mark.kind} {mark.text}" for mark in landmarks) == sorted(CASES[expression])


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize("expression", CASES)
def test_a_landmark_has_the_values_of_its_text(expression, digits):
    model = model_of(expression)
    values = evaluate(model.landmark_values, digits)
    assert values.shape == (len(model.landmarks), 3)
    for mark, row in zip(model.landmarks, values, strict=True):
        alone = model_of(mark.text)
        assert abs(row - evaluate(alone.field, digits)[1]).max() < 10.0 ** -(digits or 12)
        assert mark.on_state == ("x" in mark.text or "y" in mark.text)


def test_every_function_that_is_not_linear_has_a_landmark():
    for spelling, name in FUNCTIONS.items():
        record = OPERATIONS[name]
        if name not in ("re", "im", "conj") and not (record.second_slope or record.with_indices):
            assert model_of(f"{spelling}(y)").landmarks, spelling


def test_a_switch_with_too_many_zeros_to_prove_stays_a_landmark():
    marks = model_of("Heaviside(sin(1e9*t))").landmarks
    assert [(mark.kind, mark.on_state) for mark in marks] == [("phase", False), ("jump", False)]


def test_landmarks_speak_of_derivatives_and_definitions_and_survive_a_pickle():
    text = "v = 2*y'; y'' = tanh(v - 1) - sign(y') - abs(D^0.5 y); y(0) = 1; y'(0) = 0"
    model = pickle.loads(pickle.dumps(wb.Problem.from_equations(text, (0, 1)))).model
    assert [mark.text for mark in model.landmarks] == ["v - 1", "y'", "D^(1/2) y"]
    values = evaluate(model.landmark_values, None, [0], [[3], [5], [7]])
    assert values.tolist() == [[13], [7], [5]]


def test_a_sum_of_squares_has_complex_zeros():
    assert [mark.kind for mark in model_of("1j/(1 + y^2)").landmarks] == ["pole"]


def test_autonomy():
    assert model_of("x*y").is_autonomous
    assert not model_of("x*Heaviside(t - 9)").is_autonomous


@pytest.mark.parametrize("digits", [None, 30])
def test_the_entries_of_the_jacobian(digits):
    model = model_of("t*abs(y - 1)/3 + Heaviside(x)")
    rows, columns, _ = model.jacobian_entries(FLOAT64)
    assert (rows.tolist(), columns.tolist()) == ([1], [1])
    (values,) = evaluate(lambda arithmetic: model.jacobian_entries(arithmetic)[2], digits)
    with mp.workdps(50):
        assert abs(3 * values - [-0.25, 2.5, 4]).max() < 10.0 ** -(digits or 15)


def test_nothing_is_known_of_a_python_function():
    model = wb.Problem(lambda t, y: -abs(y), 0.7, 1, (0, 1)).model
    assert (model.landmarks, model.is_autonomous) == ((), False)
    assert model.jacobian_entries(FLOAT64) is None
    assert model.landmark_values(FLOAT64)(np.ones(3), np.ones((1, 3))).shape == (0, 3)
