import numpy as np

import workbench as wb

problem = wb.Problem.from_equations("D^0.6 y = -y; y(0) = 1", (0, 5))
sol = wb.solve(problem, rtol=1e-6)
proof = wb.prove(sol)

t = np.linspace(0.01, 5, 100)
true_error = abs(sol(t)[0] - wb.mittag_leffler(-(t**0.6), 0.6))
assert true_error.max() <= proof.radius[0]

(ax,) = wb.studies.offscreen_axes()
ax.semilogy(t, [float(y.delta) / 2 for y in proof(t)[0]], label="proved bound")
ax.semilogy(t, true_error, label="true error")
ax.set(xlabel="$t$", ylabel="error of $y$", ylim=(1e-15, None))
ax.legend()
wb.studies.save_figure(ax, "proof.png")
