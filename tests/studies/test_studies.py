import io
import math

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench import Graded, Uniform, studies

DECAY = wb.Problem(lambda t, y: -y, 1, 1, (0, 1), exact=lambda t: math.exp(-t), vectorized=True)
# D^(1/3) y is a multiple of t^(1/3), so the first step's error is exactly a multiple of h1^(2/3).
SINGULAR = wb.Problem(
    lambda t, y: math.gamma(5 / 3) / math.gamma(4 / 3) * t ** (1 / 3),
    "1/3",
    0,
    (0, 2),
    exact=lambda t: t ** (2 / 3),
    vectorized=True,
)


def test_the_gauss_methods_show_the_order_2s_and_round_off_shows_none():
    frame = studies.convergence(DECAY, s=[1, 2, 10], N=[8, 12, 24]).set_index(["s", "N"])
    assert list(frame.columns) == ["steps", "error", "order"]
    np.testing.assert_allclose(frame["order"][1], [math.nan, 2, 2], atol=0.01)
    np.testing.assert_allclose(frame["order"][2], [math.nan, 4, 4], atol=0.01)
    assert frame["order"][10].isna().all()


def test_the_order_in_h1_is_2_alpha_for_each_basis():
    bases = {"paper": wb.Jacobi(), "plain": wb.Legendre()}
    frame = studies.convergence(SINGULAR, s=12, h1=["1e-2", 1e-4, 1e-5], r=2, basis=bases)
    assert frame["basis"].tolist() == ["paper"] * 3 + ["plain"] * 3
    np.testing.assert_allclose(frame["order"], [math.nan, 2 / 3, 2 / 3] * 2, atol=1e-4)


def test_any_mesh_can_be_refined():
    frame = studies.convergence(SINGULAR, N=[4, 8], mesh=lambda n: wb.PowerLaw(n, 3))
    assert frame["order"][1] == pytest.approx(3 * 2 / 3, abs=0.01)


def test_convergence_in_s_follows_the_pade_approximants():
    frame = studies.convergence(DECAY, s=[1, 2], N=1)
    errors = abs(np.array([1 / 3, 7 / 19]) - math.exp(-1))
    np.testing.assert_allclose(frame["error"], errors)
    assert frame["digits_per_term"][1] == pytest.approx(math.log10(errors[0] / errors[1]))
    assert frame["order"][1] == pytest.approx(math.log2(errors[0] / errors[1]))


def test_more_digits_show_an_order_that_float64_hides():
    problem = wb.Problem.from_equations("y' = -y; y(0) = 1", (0, 1), exact="exp(-t)")
    frame = studies.convergence(problem, s=6, k=6, N=[4, 8], digits=30)
    assert frame["order"][1] == pytest.approx(12, abs=0.01)


def test_a_failed_solve_is_a_row_without_an_error():
    frame = studies.convergence(wb.catalogue.problem("prob4"), s=1, N=[2, 4, 8])
    assert frame["error"].isna().tolist() == [True, False, False]
    assert frame["order"].isna().tolist() == [True, True, False]
    assert "2 & *** & *** &  \\\\" in wb.to_latex(frame)


def test_work_is_what_f_sees():
    calls = []
    problem = wb.Problem(lambda t, y: calls.append(t) or -y, 1, 1, (0, 1), exact=DECAY.exact)
    configurations = {
        "gauss": {"mesh": [Uniform(2), Uniform(4)], "s": [1, 2], "k": 3},
        "listed": [{"mesh": Uniform(3)}],
        "adaptive": {"rtol": 1e-6, "atol": [1e-6]},
    }
    frame = studies.work_precision(problem, configurations, repeat=1)
    assert frame["configuration"].tolist() == ["gauss", "gauss", "listed", "adaptive"]
    assert frame["setting"][1] == "mesh=Uniform(4), s=2"
    assert frame["steps"][:3].tolist() == [2, 4, 3]
    assert frame["evaluations"].sum() == len(calls)
    assert frame["error"][0] == pytest.approx(math.exp(-1) - 0.6**2)
    assert frame["error"][3] < 1e-5


def test_the_coefficients_of_a_linear_field():
    # On a step from t of size h, the field t is (t + h/2) P_0 + h/√12 P_1.
    problem = wb.Problem(lambda t, y: [t, -2 * t], 1, [0, 0], (0, 3))
    frame = studies.coefficient_decay(problem, mesh=Graded(1, 2), s=3)
    rows = [(1, 0, 1, 0), (1, 0, 1, 1), (1, 0, 1, 2), (2, 1, 2, 0), (2, 1, 2, 1), (2, 1, 2, 2)]
    np.testing.assert_allclose(frame[["step", "t", "h", "j"]], rows)
    np.testing.assert_allclose(frame["gamma"], [1, 3**-0.5, 0, 4, 2 * 3**-0.5, 0], atol=1e-14)
    assert frame.equals(studies.coefficient_decay(wb.solve(problem, mesh=Graded(1, 2), s=3)))


@pytest.fixture(scope="module")
def cheapest():
    return studies.cheapest_mesh(SINGULAR, 1e-7, s=[6, 10], r=[1.5, 2, 3], cost="steps")


def test_the_cheapest_meshes_reach_the_error_and_one_step_fewer_does_not(cheapest):
    assert len(cheapest) == 4
    assert cheapest["steps"].is_monotonic_increasing
    for row in cheapest.itertuples():
        solution = wb.solve(SINGULAR, mesh=Graded(row.h1, row.r), s=row.s)
        assert solution.stats.steps == row.steps
        assert solution.steps[-1].h == pytest.approx(row.hN)
        assert max(abs(solution.y - solution.t ** (2 / 3))) <= 1e-7
        if row.choice == "search":
            coarser = Graded(1.01 * row.r * row.h1, row.r)
            assert wb.error_table(SINGULAR, row.s, coarser).iloc[0, 0] > 1e-7


def test_the_papers_rule_is_kept(cheapest):
    for row in cheapest[cheapest["choice"] == "paper's rule"].itertuples():
        assert (row.h1 / 2) ** (2 / 3) == pytest.approx(
            (row.hN / 2) ** (row.s + 1 / 3), rel=0.02, abs=0
        )
        assert row.h1_by_rule == pytest.approx(row.h1, rel=0.03, abs=0)


def test_an_error_out_of_reach_is_said_to_be():
    with pytest.warns(wb.AccuracyWarning, match="No graded mesh of up to 8 steps"):
        frame = studies.cheapest_mesh(SINGULAR, 1e-14, s=2, r=2, max_steps=8)
    assert frame["error"].isna().all()


@pytest.fixture(scope="module")
def frames(cheapest):
    return [
        (studies.plot_convergence, studies.convergence(DECAY, s=[1, 2], N=[1, 2])),
        (studies.plot_convergence, studies.convergence(DECAY, s=[1, 2], N=1)),
        (studies.plot_convergence, studies.convergence(SINGULAR, h1=[0.1, 0.01], r=2)),
        (studies.plot_work_precision, studies.work_precision(DECAY, {r"_50% $\no$": {"s": [4]}})),
        (studies.plot_coefficient_decay, studies.coefficient_decay(SINGULAR)),
        (studies.plot_stability_region, studies.stability_region(0.5, 2, points=9)),
        (studies.plot_cheapest_mesh, cheapest),
    ]


def test_each_study_has_a_labelled_plot_even_from_its_csv(frames):
    axes = studies.offscreen_axes(1, len(frames))
    for (plot, frame), ax in zip(frames, axes, strict=True):
        assert plot(pd.read_csv(io.StringIO(studies.to_csv(frame))), ax) is ax
        assert ax.get_xlabel()
        assert ax.get_ylabel()
        assert ax.lines
        with pytest.raises(wb.ProblemError, match="needs rows of"):
            plot(pd.DataFrame({"x": [1]}), ax)
    axes[0].figure.draw_without_rendering()
    errors = frames[0][1]["error"].tolist()
    assert [list(line.get_ydata()) for line in axes[0].lines] == [
        pytest.approx(errors[:2]),
        pytest.approx(errors[2:]),
    ]


def test_a_degree_that_the_solve_did_not_have_is_refused():
    decay = studies.coefficient_decay(DECAY, mesh=Uniform(2), s=4)
    with pytest.raises(wb.ProblemError, match=r"no j = 4\. It has j from 0 to 3"):
        studies.plot_coefficient_decay(decay, j=[0, 4])


def test_each_study_compiles_as_a_table(frames, pdflatex):
    tables = [wb.to_latex(frame.replace(r"_50% $\no$", "_50%"), "A study") for _, frame in frames]
    assert "Output written" in pdflatex("".join(tables))


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        (studies.convergence, {}, "Say what to vary"),
        (studies.convergence, {"N": [2], "h1": [0.1]}, "not both"),
        (studies.convergence, {"h1": [0.1]}, "give both"),
        (studies.convergence, {"N": [2], "mesh": Uniform(2)}, "function from N"),
        (studies.convergence, {"N": [2], "mesh": abs}, "must return a mesh"),
        (studies.work_precision, {"configurations": [1]}, "must be a dict"),
        (studies.work_precision, {"configurations": {"a": Uniform(2)}}, "dict of options"),
        (studies.work_precision, {"configurations": {"a": {"s": [1], "k": [2, 3]}}}, "in length"),
        (studies.cheapest_mesh, {"error": 0}, "must exceed 0"),
        (studies.cheapest_mesh, {"error": 1e-3, "r": [1]}, "each r 1"),
        (studies.cheapest_mesh, {"error": 1e-3, "cost": "euros"}, "cost must be"),
    ],
)
def test_bad_input_is_refused(study, options, message):
    with pytest.raises(wb.ProblemError, match=message):
        study(DECAY, **options)


@pytest.mark.parametrize("costs", [(330, 490), (1100, 9000), (2e4, 9e5), (3e6, 4e6), (7, 7)])
def test_the_labels_of_a_short_logarithmic_axis_do_not_collide(costs):
    frame = pd.DataFrame({"configuration": "a", "evaluations": costs, "error": [1e-3, 1e-9]})
    ax = studies.plot_work_precision(frame, *studies.offscreen_axes(), cost="evaluations")
    ax.figure.draw_without_rendering()
    low, high = ax.get_xlim()
    labels = [x for x in ax.get_xticklabels(which="both") if low <= x.get_position()[0] <= high]
    boxes = [label.get_window_extent() for label in labels if label.get_text()]
    assert len(boxes) >= 2
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
