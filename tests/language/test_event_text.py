"""Events as they are written."""

import pickle

import numpy as np
import pytest

import workbench as wb

NEURON = "D^0.8 v = 2 - v - w; w' = -w; v(0) = 0; w(0) = 0\n"


def problem(text, end=3, **options):
    return wb.Problem.from_equations(text, (0, end), **options)


def outcome(posed):
    sol = wb.solve(posed, rtol=1e-6)
    return np.concatenate([sol.y[:, -1], *sol.t_events]).tolist()


@pytest.mark.parametrize(
    "text",
    [
        NEURON + "when v >= 1: v = 0, w = w + 0.1",
        NEURON + "a = 2; at 1/2, a: v = v/2; every pi/3: w = (w + 1)^2",
        NEURON + "when (v + w)*2 > 1 and t > 1 or w < -1: v = 0, stop",
        NEURON + "when 1/2 == v: w = -1",
        "e = 0.9; y'' = -10; y(0) = 5; y'(0) = 0; when y <= 0: y' = -e*y'",
    ],
)
def test_the_text_the_latex_and_a_pickle_read_back(text):
    posed = problem(text)
    copies = (
        problem(posed.model.text),
        problem(posed.model.latex()),
        pickle.loads(pickle.dumps(posed)),
    )
    assert [*map(outcome, copies)] == [outcome(posed)] * 3


def test_spellings():
    plain = outcome(problem(NEURON + "when v >= 1: v = 0, w = w + 0.1; at 2: w = 0"))
    for text in (
        "when v(t) ≥ 1:\n  v = 0, w(t) = w(t) + 0.1  # a spike\nat t = 2: w = 0",
        "fires = (v >= 1), when fires: v = 0, w = w + 0.1; at 2 : w=0",
    ):
        assert outcome(problem(NEURON + text)) == plain


def test_parameters_stand_anywhere():
    text = NEURON + "when v >= top: v = low; at first: w = dose; every period: w = w/2"
    old = {"top": 1, "low": 0, "first": 1, "dose": 0.1, "period": 2}
    new = {"top": 0.9, "low": 0.2, "first": 0.5, "dose": 0.3, "period": 0.8}
    changed = problem(text, parameters=old).with_parameters(**new)
    assert outcome(changed) == outcome(problem(text, parameters=new))
    assert wb.solve(changed, rtol=1e-6).t_events[2].tolist() == [0.8, 1.6, 2.4]


def test_the_words_of_events_may_be_names():
    sol = wb.solve(problem("when = 1; at = 2; stop = 3; every' = when*at*stop; every(0) = 0", 1))
    assert sol.y[0, -1] == pytest.approx(6, abs=1e-12)
    assert sol.t_events is sol.y_events is None


def test_a_condition_may_use_integrals_and_the_highest_derivative():
    sol = wb.solve(
        problem("y' = 2 - t; y(0) = 0; when y' <= 0: y = y; when Integral(y) > 5/6: y = y")
    )
    assert np.concatenate(sol.t_events) == pytest.approx([2, 1], rel=0, abs=1e-11)


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ("when v >= 1", "no whole event"),
        ("if v >= 1: v = 0", "An event looks like"),
        ("when v: v = 0", "is a comparison"),
        ("when: v = 0", "condition is missing"),
        ("when v > 1:", "Nothing follows"),
        ("when v > 1: halt", "After the colon"),
        ("when v > 1: v = 0; w = 1", "parted by commas"),
        ("when v > 1, w > 1: stop", "one condition"),
        ("when v > 1: v = 0, at 2: stop", "one colon"),
        ("when v == 1 and w > 0: stop", "for an instant only"),
        ("when v > 1: v = 0, v = 1", "two new values"),
        ("when v > 1: v' = 0", "can change only v"),
        ("when v > 1: 2*v = 0", "only a variable"),
        ("k = 1; when v > k: k = 2", "k is a constant"),
        ("when u > 1: stop", "Unknown name u"),
        ("when v(t - 1) > 1: stop", "Delays are not supported inside an event"),
        ("when floor(v) == 1: stop", "for an instant only"),
        ("at v: stop", "must be a constant"),
        ("at 1,5: stop", "decimal comma"),
        ("at 1, 1: stop", "given twice"),
        ("every 0: v = 0", "must be positive"),
        ("every 1, 2: v = 0", "one period"),
        ("every 1e-9: v = 0", "limit of 100,000"),
        ("z' = D^0.5 (v^2); z(0) = 0; at 1: v = 0", "under a derivative"),
        ("z' = DiracDelta(t - 1); z(0) = 0", "written as an event"),
    ],
)
def test_bad_events_are_refused(event, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        problem(NEURON + event)
