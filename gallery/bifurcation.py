import warnings

import numpy as np

import workbench as wb

roessler = """
D^alpha x = -y - z
D^alpha y = x + 0.2*y
D^alpha z = 0.2 + z*(x - 5.7)
x(0) = y(0) = z(0) = 1
"""


def peaks(alpha):
    problem = wb.Problem.from_equations(roessler, (0, 600), parameters={"alpha": alpha})
    # In chaos the path loses its digits, but the peaks still fall on the attractor.
    with warnings.catch_warnings(action="ignore", category=wb.AccuracyWarning):
        x = wb.solve(problem, rtol=1e-4)(np.linspace(350, 600, 10_000))[0]
    return {"peaks": x[1:-1][(x[:-2] < x[1:-1]) & (x[1:-1] > x[2:])]}


frame = wb.sweep(peaks, {"alpha": np.linspace(0.95, 1, 201).round(5)})

(ax,) = wb.studies.offscreen_axes()
points = frame.explode("peaks")
ax.plot(points.alpha, points.peaks, ".", markersize=1)
ax.set(xlabel="order α", ylabel="peaks of $x$")
wb.studies.save_figure(ax, "bifurcation.png")
