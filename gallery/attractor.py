import warnings

import workbench as wb

lorenz = """
D^0.995 x = 10*(y - x)
D^0.995 y = x*(28 - z) - y
D^0.995 z = x*y - 8/3*z
x(0) = -8; y(0) = 8; z(0) = 27
"""
with warnings.catch_warnings(action="ignore", category=wb.AccuracyWarning):
    sol = wb.solve(wb.Problem.from_equations(lorenz, (0, 50)), rtol=1e-4)
print(*sol.warnings)  # from when the tolerance is missed, and how many digits would do

portrait, series = wb.studies.offscreen_axes(2, 1)
sol.plot(portrait, show="z", against="x")
sol.plot(series, show="x")
wb.studies.save_figure(portrait, "attractor.png")
