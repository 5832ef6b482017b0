import workbench as wb

model = wb.Problem.from_equations("alpha = 1; D^alpha y = -y; y(0) = 1; y'(0) = 0", (0, 15))
orders = {0.5: "a long tail", 1: "the exponential", 1.5: "an overshoot", 1.8: "an oscillation"}

(ax,) = wb.studies.offscreen_axes()
for alpha, behaviour in orders.items():
    wb.solve(model.with_parameters(alpha=alpha)).plot(ax)
    ax.lines[-1].set_label(f"order α = {alpha}: {behaviour}")

ax.set(title=r"$D^\alpha y = -y$ with $y(0) = 1$", xlabel="time $t$", ylabel="solution $y$")
ax.legend()
wb.studies.save_figure(ax, "orders.png")
