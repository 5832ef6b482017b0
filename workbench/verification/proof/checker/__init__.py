"""All that a proof rests on, besides Arb and the reading of the equations.

In the order of the argument:

- ``equations`` and ``operations``: the system D^α y = f(t, y), and what f may be made of.
- ``taylor``: enclosures of functions.
- ``candidate`` and ``history``: the exact function σ = y₀ + I^α g, and its enclosures.
- ``defect``: bounds on δ = g − f(t, σ).
- ``slopes``: bounds on f(t, y) − f(t, σ) within a tube.
- ``comparison``: the inequality that bounds y − σ.
- ``start``: the first moments, if f is not Lipschitz there.

A comparison of balls is true only if it holds for all their members, and never for NaN.
"""
