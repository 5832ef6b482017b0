"""Fits, against SciPy's ``curve_fit`` of closed forms and against the values behind the data."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import workbench as wb

T = np.linspace(0.2, 5, 12)
NOISE = np.random.default_rng(1).normal(size=len(T)) * 0.01
RELAXATION = "a = 0.8; k = 1; c = 1; D^a y = -k*y; y(0) = c"


def text(equations, end=5):
    return wb.Problem.from_equations(equations, (0, end))


def relaxation(t, a, k, c):
    return c * wb.mittag_leffler(-k * t**a, a)


def frame(y, **others):
    return pd.DataFrame({"t": T, "y": y, **others})


DATA = frame(relaxation(T, 0.6, 1.5, 2) + NOISE)


@pytest.mark.parametrize("sigma", [None, 0.01 * (1 + T)])
def test_values_and_covariance_are_those_of_curve_fit(sigma):
    found = wb.fit(text(RELAXATION), DATA, ["a", "k", "c"], sigma=sigma)
    values, covariance = curve_fit(relaxation, T, DATA.y, [0.6, 1.5, 2], sigma, ftol=1e-14)
    assert list(found.values.values()) == pytest.approx(values, rel=1e-6, abs=0)
    assert found.covariance == pytest.approx(covariance, rel=1e-5, abs=0)
    assert found.errors["k"] == math.sqrt(found.covariance[1, 1])
    residuals = (DATA.y - found.solution(T)[0]) / (1 if sigma is None else sigma)
    assert found.residuals == pytest.approx(residuals, abs=1e-10)
    assert found.rss == pytest.approx(sum(residuals**2), rel=1e-9, abs=0)
    assert pickle.loads(pickle.dumps(found)).values == found.values


@pytest.mark.parametrize(("start", "truth"), [(0.7, 1.4), (1.5, 0.6)])
def test_an_order_crosses_one(start, truth):
    model = text(f"{RELAXATION}; y'(0) = 0")
    found = wb.fit(model, frame(relaxation(T, truth, 1.5, 1)), {"a": start, "k": 1})
    assert found.values == pytest.approx({"a": truth, "k": 1.5}, rel=1e-9, abs=0)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_a_python_model_and_data_of_any_size(scale):
    def model(k, c):
        return wb.Problem(lambda t, y: -k * y, 1, c, (0, 5), vectorized=True)

    found = wb.fit(model, frame(scale * np.exp(-0.7 * T)), {"k": 0, "c": 1})
    assert found.values == pytest.approx({"k": 0.7, "c": scale}, rel=1e-9, abs=0)


def test_outputs_gaps_repeated_times_and_the_picture(tmp_path):
    model = text("k = 1; g = 1; x' = -k*x; y' = k*x; x(0) = 1; y(0) = 0; V = g*y")
    t = np.array([2, 1, 1, 0, 4])
    data = pd.DataFrame(
        {"time": t, "V (mV)": 30 - 30 * np.exp(-t / 2), "x": np.exp(-t / 2), "s": 2}
    )
    data.loc[1, "x"] = np.nan
    data.to_csv(tmp_path / "data.csv", index=False)
    for source in data, data.set_index("time"), tmp_path / "data.csv":
        found = wb.fit(model, source, ["k", "g"], sigma={"V": "s", "x": 0.1})
        assert found.values == pytest.approx({"k": 0.5, "g": 30}, rel=1e-9, abs=0)
        assert len(found.residuals) == 9
    panels = found.plot(*wb.studies.offscreen_axes()).figure.axes
    assert [ax.get_ylabel() for ax in panels[::2]] == ["$V$", "$x$"]
    assert list(panels[1].lines[-1].get_ydata()) == list(found.residuals[:5])
    assert "parameter & value & error" in wb.to_latex(found.to_frame())


def test_a_failed_trial_does_not_end_the_fit():
    found = wb.fit(text("k = 0.01; y' = k*y^2; y(0) = 1"), frame(1 / (1 - 0.19 * T)), ["k"])
    assert found.values["k"] == pytest.approx(0.19, rel=1e-9, abs=0)


def test_a_given_bound_holds_and_is_warned_of():
    with pytest.warns(wb.WorkbenchWarning, match=r"k ends on its upper bound, 1.2"):
        found = wb.fit(
            text(RELAXATION).with_parameters(c=2), DATA, ["a", "k"], bounds={"k": (None, 1.2)}
        )
    (order,), _ = curve_fit(lambda t, a: relaxation(t, a, 1.2, 2), T, DATA.y, [0.6], ftol=1e-14)
    assert found.values == pytest.approx({"a": order, "k": 1.2}, rel=1e-5, abs=0)
    assert len(found.warnings) == 1


def test_an_order_stays_within_its_initial_values():
    with pytest.warns(
        wb.WorkbenchWarning, match=r"a ends on its upper bound, 0.5,.*initial values"
    ):
        found = wb.fit(
            text("a = 0.3; D^(2*a) y = -y; y(0) = 1"), frame(relaxation(T, 1.4, 1, 1)), ["a"]
        )
    assert found.values == {"a": 0.5}


def test_an_order_stays_positive():
    found = wb.fit(text(RELAXATION), frame(relaxation(T, 0.02, 1, 1)), ["a"])
    assert found.values["a"] == pytest.approx(0.02, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("rate", "message", "loose"),
    [("k*m", "cannot tell k and m apart", "km"), ("k + 0*m", "do not determine m", "m")],
)
def test_parameters_that_the_data_do_not_determine(rate, message, loose):
    model = text(f"k = 1; m = 2; c = 1; y' = -({rate})*y; y(0) = c")
    with pytest.warns(wb.WorkbenchWarning, match=message):
        found = wb.fit(model, frame(2 * np.exp(-T) + NOISE), ["k", "m", "c"])
    assert "".join(name for name, error in found.errors.items() if error == math.inf) == loose
    _, covariance = curve_fit(lambda t, k, c: c * np.exp(-k * t), T, 2 * np.exp(-T) + NOISE)
    assert found.errors["c"] == pytest.approx(covariance[1, 1] ** 0.5, rel=1e-4, abs=0)


def test_no_convergence_keeps_the_best_point():
    model = text(RELAXATION)
    with pytest.raises(wb.FitError, match=r"did not converge.*max_nfev") as caught:
        wb.fit(model, DATA, ["a", "k", "c"], max_nfev=2)
    assert caught.value.fit.rss < sum((DATA.y - relaxation(T, 0.8, 1, 1)) ** 2) / 2
    assert caught.value.solution is caught.value.fit.solution


def test_an_unknown_column_is_warned_of():
    with pytest.warns(wb.WorkbenchWarning, match="left out: yy"):
        wb.fit(text(RELAXATION), DATA.assign(yy=1), ["c"])


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA.rename(columns={"y": "z"}), {}, "must be called y"),
        (DATA[["y", "t"]], {}, "time must be the first"),
        (DATA.assign(y="high"), {}, "plain real numbers"),
        (DATA.assign(y=np.inf), {}, "not finite"),
        (DATA.assign(t=np.nan), {}, "Row 1 .* no time"),
        (DATA.assign(t=T + 1), {}, "outside the problem's interval"),
        (DATA[:1], {}, "at least as many observations"),
        ([1, 2], {}, "DataFrame or the path"),
        (DATA, {"sigma": 0}, "must be positive"),
        (DATA, {"sigma": [1, 2]}, "each of the 12 rows"),
        (DATA, {"sigma": {"z": 1}}, "an entry for each of y"),
        (DATA, {"bounds": {"c": (0, 1)}}, "not varied"),
        (DATA, {"bounds": {"k": (2, 3)}}, "outside its bounds"),
        (DATA, {"bounds": {"k": (1, 1)}}, "must be below"),
        (DATA, {"bounds": {"k": 3}}, "lower, upper"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(wb.ProblemError, match=message):
        wb.fit(text(RELAXATION), data, ["a", "k"], **options)
