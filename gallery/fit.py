import numpy as np
import pandas as pd

import workbench as wb

# Noisy measurements of a relaxation with the order 0.6 and the rate 1.5.
t = np.linspace(0.2, 8, 40)
noise = np.random.default_rng(1).normal(scale=0.005, size=t.size)
data = pd.DataFrame({"t": t, "y": wb.mittag_leffler(-1.5 * t**0.6, 0.6) + noise})

model = wb.Problem.from_equations("alpha = 0.9; k = 1; D^alpha y = -k*y; y(0) = 1", (0, 8))
fit = wb.fit(model, data, ["alpha", "k"])

(ax,) = wb.studies.offscreen_axes()
fit.plot(ax)
alpha, k = (f"{fit.values[name]:.3f} ± {fit.errors[name]:.3f}" for name in ("alpha", "k"))
ax.set_title(f"order α = {alpha}, rate $k$ = {k}")
wb.studies.save_figure(ax, "fit.png")
