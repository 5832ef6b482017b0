import workbench as wb

mackey_glass = """
D^0.95 y = 2*y(t - 2)/(1 + y(t - 2)^9.65) - y
y(t <= 0) = 0.5
"""
sol = wb.solve(wb.Problem.from_equations(mackey_glass, (0, 100)), rtol=1e-5)

series, portrait = wb.studies.offscreen_axes(2, 1)
sol.plot(series)
sol.plot(portrait, show="y(t - 2)", against="y", t_span=(20, 100))
wb.studies.save_figure(series, "delay.png")
