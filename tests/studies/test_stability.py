import math

import numpy as np
import pytest

import workbench as wb
from workbench.studies import stability_region


def plane(frame):
    return (frame["real"] + 1j * frame["imag"]).to_numpy()


@pytest.mark.parametrize("s", [1, 2, 5])
def test_the_gauss_methods_are_stable_in_the_left_half_plane_alone(s):
    frame = stability_region(1, s, points=40)
    assert frame["stable"].tolist() == (frame["real"] < 0).tolist() == frame["in_sector"].tolist()


def test_one_step_of_a_gauss_method_is_a_pade_approximant():
    frame = stability_region(1, 2, mesh=wb.Uniform(1), radius=4, points=9)
    z = plane(frame)
    pade = (1 + z / 2 + z**2 / 12) / (1 - z / 2 + z**2 / 12)
    np.testing.assert_allclose(frame["amplification"], abs(pade), rtol=1e-12)
    assert frame["stable"].tolist() == (frame["real"] <= 0).tolist()


def test_a_pole_costs_its_own_point_alone():
    frame = stability_region(1, 1, k=1, mesh=wb.Uniform(3), radius=2, points=3)
    z, sizes = plane(frame), frame["amplification"].to_numpy()
    assert sizes[z == 2] > 1e30
    z, sizes = z[z != 2], sizes[z != 2]
    np.testing.assert_allclose(sizes, abs((2 + z) / (2 - z)) ** 3, atol=1e-12)


@pytest.mark.parametrize(
    ("alpha", "s", "basis"),
    [(0.3, 4, wb.Jacobi()), (0.7, 3, wb.Chebyshev()), (0.9, 2, wb.Muntz(then=wb.Legendre()))],
)
def test_the_generating_function_predicts_what_long_runs_do(alpha, s, basis):
    predicted = stability_region(alpha, s, basis=basis, points=14)
    run = stability_region(alpha, s, basis=basis, points=14, mesh=wb.Uniform(100))
    grows, decays = run["amplification"] > 100, run["amplification"] < 0.5
    assert grows.any()
    assert (grows | decays).mean() > 0.9
    assert not predicted["stable"][grows].any()
    assert predicted["stable"][decays].all()


@pytest.mark.parametrize("alpha", [0.02, 0.4, 0.99])
def test_near_the_origin_the_region_is_the_exact_sector(alpha):
    frame = stability_region(alpha, 4, radius=0.5, points=40)
    clear = abs(abs(np.angle(plane(frame))) - alpha * math.pi / 2) > 1e-3
    assert not frame["in_sector"].all()
    assert frame["stable"][clear].tolist() == frame["in_sector"][clear].tolist()


def test_a_problem_gives_its_order():
    assert set(stability_region(wb.catalogue.problem("prob1"), 1, points=2)["alpha"]) == {0.6}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"alpha": 1.5}, r"one order in \(0, 1\]"),
        ({"alpha": wb.Problem(lambda t, y: y, [0.5, 0.6], [1, 1], (0, 1))}, "0.5 and 0.6"),
        ({"radius": 0}, "radius must be positive"),
        ({"points": 1}, "points must be"),
        ({"basis": "Jacobi"}, "basis must be"),
        ({"mesh": 8}, "mesh"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(wb.ProblemError, match=message):
        stability_region(**({"alpha": 0.5, "s": 2} | changes))


def test_the_drawn_boundary_is_smooth_and_clear_of_the_legend():
    """That of the midpoint rule is the imaginary axis, which here lies between two grid lines."""
    frame = wb.studies.stability_region(1, s=1, radius=2, points=12)
    assert abs(frame["margin"] + frame["real"]).max() < 0.01
    ax = wb.studies.plot_stability_region(frame, *wb.studies.offscreen_axes())
    ax.figure.draw_without_rendering()
    assert not ax.get_legend().get_window_extent().overlaps(ax.get_window_extent())
