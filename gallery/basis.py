import workbench as wb

problem = wb.Problem.from_equations(
    "D^0.6 y = -y; y(0) = 1", (0, 1), exact="mittag_leffler(-t^0.6, 0.6)"
)
# The solution is a series in t^0.6, so the first step gets those powers.
powers = wb.FromFunctions([f"c^({j}*alpha)" for j in range(10)], then=wb.Jacobi())
bases = {"the paper's polynomials": wb.Jacobi(), "powers of $c^α$ on the first step": powers}

errors = wb.studies.convergence(problem, s=[2, 4, 6, 8, 10], N=4, basis=bases)

(ax,) = wb.studies.offscreen_axes()
wb.studies.plot_convergence(errors, ax)
wb.studies.save_figure(ax, "basis.png")
