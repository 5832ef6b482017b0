"""Problems whose right outcome is an error or a warning that names the true cause."""

import numpy as np

from trust.case import Case, short
from trust.exact import gamma

BLOWS_UP = "blows up"
_POLE = "pole|denominator|divi(des|sion) by zero"


def _falling(draw):
    """Values for which D^a y = −k takes y from c to 0 well within the interval."""
    a, T, c = draw.order(0.2, 1), draw.length(), draw.size()
    k = short(c * gamma(a + 1) / (T * draw.between(0.1, 0.7)) ** a)
    return {"a": a, "T": T, "c": c, "k": k}


def blow_up(draw):
    """The solution of D^a z = z² from 1 ends before t^a = Γ(a + 1), and these fields are larger."""
    values = _falling(draw)
    field = draw.among("(y/c)^2", "(y/c)^3", "exp(y/c)", "(1 + (y/c)^2)")
    return Case(f"D^a y = 2*k*{field}; y(0) = c", values, None, cause=BLOWS_UP)


def sliding(draw):
    """Both sides of the switch push the solution onto it. To stay there is right too."""
    values = _falling(draw)
    a, c, k = values["a"], values["c"], values["k"]
    field = draw.among("-k*sign(y)", "k*(1 - 2*Heaviside(y))", "k*(2 - 3*Heaviside(y))")
    return Case(
        f"D^a y = {field}; y(0) = c",
        values,
        lambda t: [np.maximum(c - k * t**a / gamma(a + 1), 0)],
        cause="slid(es|ing)",
    )


def into_a_pole(draw):
    """The solution stays bounded, and ends where its field does not."""
    values = _falling(draw) | {"d": draw.decades(1e-3, 1)}
    return Case("D^a y = -k*(1 + d*c/y); y(0) = c", values, None, cause=_POLE)


def across_a_pole(draw):
    """One variable carries the other's field through a pole, however weak. That one blows up."""
    values = _falling(draw) | {"d": draw.decades(1e-4, 1), "m": draw.between(0.1, 0.9)}
    model = "D^1 x = 1/T; D^a y = k*(1 + d/(x - m)); x(0) = 0; y(0) = c"
    return Case(model, values, None, cause=f"{_POLE}|{BLOWS_UP}")


def out_of_the_domain(draw):
    field = draw.among("sqrt(y/c)", "(y/c)^1.5")
    return Case(f"D^a y = -k*(1 + {field}); y(0) = c", _falling(draw), None, cause="domain")


def several_solutions(draw):
    """Zero is a solution, and so is a multiple of t^(a/(1 − p))."""
    values = _falling(draw) | {"p": draw.between(0.2, 0.8, 2)}
    cause = "unique|more than one solution|other solutions"
    return Case("D^a y = k*abs(y/c)^p; y(0) = 0", values, None, cause=cause)


KINDS = blow_up, sliding, into_a_pole, across_a_pole, out_of_the_domain, several_solutions
