"""A picture shows the solution smoothly, under labels that read as mathematics."""

import numpy as np
import pytest

import workbench as wb
from workbench.publishing.figures import offscreen_axes

SWING = "theta_1' = omega; omega' = -theta_1; theta_1(0) = 1; omega(0) = 0; V = 2*omega"


def drawn(end=7, options=None, **choices):
    solution = wb.solve(wb.Problem.from_equations(SWING, (0, end)), **options or {})
    ax = solution.plot(*offscreen_axes(), **choices)
    ax.figure.draw_without_rendering()
    return ax


@pytest.mark.parametrize("options", [{}, {"digits": 18}, {"mesh": wb.Uniform(3), "s": 16, "k": 16}])
def test_a_phase_portrait_stays_within_a_pixel_of_the_circle(options):
    ax = drawn(options=options, against="theta_1")
    (line,) = ax.lines
    points = line.get_xydata()
    assert abs(np.hypot(*((points[1:] + points[:-1]) / 2).T) - 1).max() < 2e-3
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"$\theta_{1}$", r"$\omega$")


def test_expressions_on_a_part_of_the_interval():
    ax = drawn(show=["V", "theta_1^2"], t_span=(1, 1.001))
    t, values = ax.lines[0].get_data()
    assert (t[0], t[-1]) == (1, 1.001)
    assert abs(values + 2 * np.sin(t)).max() < 1e-11
    assert [x.get_text() for x in ax.get_legend().get_texts()] == ["$V$", r"$\theta_{1}^{2}$"]


@pytest.mark.parametrize(("end", "styles"), [(7, ["-", "--"]), (100, ["-", "-"])])
def test_only_a_short_run_has_dashes(end, styles):
    assert [line.get_linestyle() for line in drawn(end).lines] == styles


def test_the_end_of_trust_is_marked():
    problem = wb.Problem.from_equations("y' = 8*(y - cos(t)) - sin(t); y(0) = 1", (0, 3))
    with pytest.warns(wb.AccuracyWarning):
        solution = wb.solve(problem)
    ax = solution.plot(*offscreen_axes())
    assert [solution.trusted_until] * 2 in [list(line.get_xdata()) for line in ax.lines]


def test_a_solution_without_its_steps_shows_its_points():
    assert drawn(options={"t_eval": [1, 2, 5]}).lines[0].get_xdata().tolist() == [1, 2, 5]


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"show": "z"}, "Unknown name z"),
        ({"show": []}, "nothing to draw"),
        ({"show": 3}, "must be text"),
        ({"against": "2j*omega"}, "is complex"),
        ({"t_span": (2, 1)}, "a later end"),
        ({"t_span": (1, 9)}, "outside"),
    ],
)
def test_bad_choices_are_refused(choices, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        drawn(**choices)
