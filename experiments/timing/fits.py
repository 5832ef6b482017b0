"""A fit of three parameters, the order among them."""

from itertools import count

import numpy as np
import pandas as pd

import workbench as wb
from timing.clock import seconds
from timing.row import in_units


def fit():
    times, seeds = np.linspace(0.1, 5, 30), count()
    exact = 2 * wb.mittag_leffler(-1.5 * times**0.6, 0.6)
    problem = wb.Problem.from_equations("a = 0.8; k = 1; c = 1; D^a y = -k*y; y(0) = c", (0, 5))

    def measure():
        """New noise leads through new orders, so that no table is found in a cache."""
        noisy = np.random.default_rng(next(seeds)).normal(exact, 0.01)
        data, found = pd.DataFrame({"t": times, "y": noisy}), []
        time = seconds(lambda: found.append(wb.fit(problem, data, ["a", "k", "c"])))
        if abs(found[0].values["a"] - 0.6) > 5 * found[0].errors["a"]:
            raise RuntimeError(f"The fit missed the order 0.6: {found[0]}")
        return time

    measure()  # loads SciPy's optimiser
    yield in_units("fit of an order, a rate and y(0) to 30 noisy points, repeated", measure, 0.1, 5)


ROWS = {"fit": fit}
