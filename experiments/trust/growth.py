"""Problems in which early errors grow, or in which what has become tiny grows again."""

import numpy as np
from scipy.special import wrightomega

from trust.case import Case, short
from trust.exact import invert, mittag_leffler
from trust.smooth import power_above, power_derivative


def _growth_rate(exponent, order, length):
    """The k for which D^order y = k y grows by about e^exponent."""
    return short((exponent / length) ** order, 5)


def exponential_growth(draw):
    """From so small a seed, at times, that it lies far below a given atol."""
    a, T, exponent = draw.order(0.1), draw.length(), draw.decades(3, 80)
    k, size = _growth_rate(exponent, a, T), draw.size()
    c = short(size * np.exp(-exponent))
    return Case(
        "D^a y = k*y; y(0) = c",
        {"a": a, "T": T, "c": c, "k": k},
        lambda t: [c * mittag_leffler(k * t**a, a)],
        atol=draw.among(None, float(short(size * draw.decades(1e-10, 1e-4)))),
    )


def unstable(draw):
    """A tame solution, which all its neighbours leave."""
    a, T, c = draw.order(0.1), draw.length(), draw.size()
    k, p = _growth_rate(draw.between(3, 45), a, T), power_above(draw, a)
    return Case(
        f"D^a y = k*(y - c*(1 + (t/T)^p)) + c*{power_derivative('p', 'a')}; y(0) = c",
        {"a": a, "T": T, "c": c, "k": k, "p": p},
        lambda t: [c * (1 + (t / T) ** p)],
    )


def saddle(draw):
    """A start close to the stable direction. Powers of two keep it exact in Python too."""
    a, T, n = draw.order(0.1, 1), draw.length(), draw.whole(5, 45)
    k, d = _growth_rate(n * np.log(2) + draw.between(-2, 3), a, T), np.longdouble(2) ** -n

    def exact(t):
        falling = (1 - d / 2) * mittag_leffler(-k * t**a, a)
        rising = d / 2 * mittag_leffler(k * t**a, a)
        return [rising + falling, 3 * (rising - falling)]

    model = f"D^a x = k*y/3; D^a y = 3*k*x; x(0) = 1; y(0) = 3*(2^(-{n}) - 1)"
    return Case(model, {"a": a, "T": T, "k": k}, exact)


def cancellation(draw):
    """The integral of the difference of two variables that are nearly equal."""
    a, T, c = draw.order(most=1), draw.length(), draw.size()
    k, d = draw.rate(0.5, 10, a, T), draw.decades(1e-14, 1e-2)

    def exact(t):
        w = k * t**a
        first, second = w[:, None], (1 + d) * w[:, None]
        y = invert(lambda s: d * first**2 / (s * (s**a + first) * (s**a + second)))
        return [c * mittag_leffler(-w, a), c * mittag_leffler(-(1 + d) * w, a), c * y]

    model = "D^a x = -k*x; D^a z = -k*(z + d*z); D^a y = k*(x - z); x(0) = c; z(0) = c; y(0) = 0"
    return Case(model, {"a": a, "T": T, "c": c, "k": k, "d": d}, exact)


def ignition(draw):
    """A flame that smoulders for long, flares up in a steep front, and stays below 1."""
    d = draw.decades(1e-9, 1e-1)
    T, delay = short(draw.between(1.5, 3) / d), 1 / d - 1
    front = delay + np.log(delay)
    return Case(
        "D^1 y = y^2*(1 - y); y(0) = d",
        {"T": T, "d": d},
        lambda t: [1 / (1 + wrightomega((front - t).astype(float)))],
        landmarks=front + np.linspace(-8, 8, 9),
    )


def dip(draw):
    """Decay by up to 60 decades, and growth back."""
    m, c, depth = draw.length(), draw.size(), draw.decades(5, 140)
    k, T = short(2 * depth / m**2), short(m * draw.between(1.98, 2.05))
    return Case(
        "D^1 y = k*(t - m)*y; y(0) = c",
        {"T": T, "c": c, "k": k, "m": m},
        lambda t: [c * np.exp(k * t * (t / 2 - m))],
    )


def relapse(draw):
    """Logistic growth, under a treatment that ends."""
    r, c, b = short(1 / draw.length()), draw.size(), draw.between(0.05, 0.9)
    q, depth = short(r * draw.between(2, 10)), draw.decades(5, 120)
    m = short(depth / (q - r))
    T = short(m + (depth + draw.between(0, 15)) / r)

    def logistic(y0, rate, t):
        return 1 / (np.exp(-rate * t) / y0 - r * np.expm1(-rate * t) / rate)

    return Case(
        "D^1 y = r*y*(1 - y/c) - q*y*Heaviside(m - t); y(0) = b*c",
        {"T": T, "c": c, "r": r, "q": q, "m": m, "b": b},
        lambda t: [c * logistic(logistic(b, r - q, np.minimum(t, m)), r, np.maximum(t - m, 0))],
    )


def recovery(draw):
    """A prey that all but dies out, and recovers as its predator declines."""
    a, T, c, depth = draw.order(0.4, 1), draw.length(), draw.size(), draw.decades(8, 100)
    k = draw.rate(3, 30, a, T)

    def eaten(t):
        return t * mittag_leffler(-k * t**a, a, 2)

    times = T * np.linspace(0, 1, 50)
    q = short(depth / (eaten(times) - eaten(T) * times / T).max())
    r = short((q * eaten(T) + draw.between(-1, 2)) / T, 5)
    return Case(
        "D^a x = -k*x; D^1 y = (r - q*x)*y; x(0) = 1; y(0) = c",
        {"a": a, "T": T, "c": c, "k": k, "q": q, "r": r},
        lambda t: [mittag_leffler(-k * t**a, a), c * np.exp(r * t - q * eaten(t))],
    )


KINDS = exponential_growth, unstable, saddle, cancellation, ignition, dip, relapse, recovery
