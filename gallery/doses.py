import workbench as wb

model = """
alpha = 1
D^alpha A = -0.15*A
A(0) = 100
every 12: A = A + 100
"""
problem = wb.Problem.from_equations(model, (0, 120))

(ax,) = wb.studies.offscreen_axes()
for alpha in (0.7, 1):
    wb.solve(problem.with_parameters(alpha=alpha), rtol=1e-6).plot(ax)
    ax.lines[-1].set_label(f"order α = {alpha}")

ax.set(xlabel="hours", ylabel="drug in the body, in mg")
ax.legend()
wb.studies.save_figure(ax, "doses.png")
