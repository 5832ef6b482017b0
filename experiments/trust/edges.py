"""Solutions that pass close to a pole or to the edge of f's domain, and singular forcing."""

import numpy as np
from scipy.special import wrightomega

from trust.case import Case, short
from trust.exact import gamma, mittag_leffler, response
from trust.smooth import power_derivative


def michaelis_menten(draw):
    """Elimination at a steady rate until nearly nothing is left, with a pole just below zero."""
    T, c = draw.length(), draw.size()
    K, v = short(c * draw.decades(1e-9, 0.1)), short(c * draw.between(1.1, 5) / T)
    return Case(
        "D^1 y = -v*y/(K + y); y(0) = c",
        {"T": T, "c": c, "K": K, "v": v},
        lambda t: [K * wrightomega((np.log(c / K) + (c - v * t) / K).astype(float))],
        landmarks=(c + K * np.linspace(-5, 30, 8)) / v,
    )


def _close_approach(draw, g):
    """The solution falls to d·c at t = m, and rises again. ``g`` increases, and fails below 0."""
    a, T, c = draw.order(0.1, 1), draw.length(), draw.size()
    m, p = short(T * draw.between(0.5, 0.95)), draw.among(short(1), short(a + 0.3, 5))
    k, d = draw.rate(0.3, 10, a, T), draw.decades(1e-8, 0.1)
    slope = f"{power_derivative('2*p', 'a', 'm')} - 2*{power_derivative('p', 'a', 'm')}"
    return Case(
        "u = d + (1 - (t/m)^p)^2; y(0) = c*(1 + d); "
        f"D^a y = c*({slope} + k*({g.format('u')} - {g.format('y/c')}))",
        {"a": a, "T": T, "c": c, "m": m, "p": p, "k": k, "d": d},
        lambda t: [c * (d + (1 - (t / m) ** p) ** 2)],
        landmarks=m * (1 + np.sqrt(d) * np.linspace(-3, 3, 7)),
    )


def near_a_pole(draw):
    return _close_approach(draw, draw.among("{0}/(d + {0})", "(-d/({}))"))


def near_an_edge(draw):
    return _close_approach(draw, draw.among("sqrt({})", "log({})", "({})^0.3"))


def draining(draw):
    """A tank, until just before it is empty."""
    c, p = draw.size(), draw.between(0.1, 0.8, 2)
    k = short(c / draw.length())
    empty = c / (k * (1 - p))
    return Case(
        "D^1 y = -k*(y/c)^p; y(0) = c",
        {"T": short(empty * (1 - draw.decades(1e-5, 0.1)), 7), "c": c, "k": k, "p": p},
        lambda t: [c * (1 - t / empty) ** (1 / (1 - p))],
    )


def singular_forcing(draw):
    a, T, size = draw.order(0.2), draw.length(), draw.size()
    p = short(min(a, 1) * draw.between(0.1, 0.9), 2)
    k, c = draw.among(0, draw.rate(0.3, 30, a, T)), draw.among(0, size)
    h = short(size * T ** (p - a))
    return Case(
        "D^a y = h*t^(-p) - k*y; y(0) = c",
        {"a": a, "T": T, "c": c, "k": k, "h": h, "p": p},
        lambda t: [c * mittag_leffler(-k * t**a, a) + h * gamma(1 - p) * response(t, a, k, -p)],
    )


KINDS = michaelis_menten, near_a_pole, near_an_edge, draining, singular_forcing
