"""Problems on which nothing unusual happens after the start."""

import numpy as np

from trust.case import TEXT, Case, short
from trust.exact import PI, mittag_leffler, response


def power_derivative(power, order, scale="T"):
    """D^order of (t/scale)^power, as text."""
    ratio = f"gamma({power} + 1)/gamma({power} + 1 - {order})"
    return f"{ratio}*(t/{scale})^({power} - {order})/{scale}^{order}"


def power_above(draw, order):
    """An exponent whose power of t has a bounded derivative of this order."""
    return draw.among(short(order + draw.between(0.1, 3), 5), short(draw.whole(2, 5)))


def relaxation(draw):
    a, T, c = draw.order(), draw.length(), draw.size()
    k, b, v = draw.rate(0.1, 100, a, T), short(c * draw.between(-2, 2)), short(c / T) * (a > 1)

    def exact(t):
        z = -k * t**a
        return [b + (c - b) * mittag_leffler(z, a) + v * t * mittag_leffler(z, a, 2)]

    values = {"a": a, "T": T, "c": c, "k": k, "b": b, "v": v}
    return Case("D^a y = k*(b - y); y(0) = c; y'(0) = v", values, exact)


def oscillation(draw):
    """A rotation, with eigenvalues on the edge of the stable sector or just within it."""
    a, T, c = draw.order(0.2, 1), draw.length(), draw.size()
    modulus = (draw.decades(3, 300) / T) ** a
    angle = PI / 2 * a * draw.among(1, draw.between(1, 1.2))
    p, q = short(modulus * np.cos(angle), 6) * (a < 1), short(modulus * np.sin(angle), 6)

    def exact(t):
        z = c * mittag_leffler((p + 1j * q) * t**a, a)
        return [z.real, z.imag]

    model = "D^a x = p*x - q*y; D^a y = q*x + p*y; x(0) = c; y(0) = 0"
    return Case(model, {"a": a, "T": T, "c": c, "p": p, "q": q}, exact)


def stiff(draw):
    """A quick transient onto a slow solution."""
    a, T, c = draw.order(0.1, 1), draw.length(), draw.size()
    k, p, d = draw.rate(1e3, 1e9, a, T), power_above(draw, a), draw.among(0, 1, -3)
    return Case(
        f"D^a y = k*(c*(1 + (t/T)^p) - y) + c*{power_derivative('p', 'a')}; y(0) = c*(1 + d)",
        {"a": a, "T": T, "c": c, "k": k, "p": p, "d": d},
        lambda t: [c * (1 + (t / T) ** p + d * mittag_leffler(-k * t**a, a))],
    )


def nonlinear(draw):
    a, T, c = draw.order(), draw.length(), draw.size()
    k, b = draw.rate(0.1, 10, a, T), draw.between(0, 2.5)
    p, q = power_above(draw, a), power_above(draw, a)
    g = draw.among("({})^3", "exp({})", "tanh({})", "({0} + sin(2*{0})/2)").format
    return Case(
        "u = 1 + (t/T)^p - b*(t/T)^q; y(0) = c; "
        f"D^a y = c*({power_derivative('p', 'a')} - b*{power_derivative('q', 'a')}"
        f" + k*({g('u')} - {g('y/c')}))",
        {"a": a, "T": T, "c": c, "k": k, "b": b, "p": p, "q": q},
        lambda t: [c * (1 + (t / T) ** p - b * (t / T) ** q)],
    )


def several_terms(draw):
    a, T, c = draw.order(0.2), draw.length(), draw.size()
    b, p = short(a * draw.between(0.1, 0.9), 2), power_above(draw, a)
    k, m = draw.rate(0.1, 30, a, T), draw.rate(0.1, 10, a - b, T)
    return Case(
        "D^a y = -m*Caputo(y, b) + k*(c*(1 + (t/T)^p) - y)"
        f" + c*({power_derivative('p', 'a')} + m*{power_derivative('p', 'b')}); y(0) = c",
        {"a": a, "T": T, "c": c, "b": b, "p": p, "k": k, "m": m},
        lambda t: [c * (1 + (t / T) ** p)],
        forms=[TEXT],
    )


def compartments(draw):
    """One flows into the other, at rates up to a million times apart."""
    a, T, c = draw.order(most=1), draw.length(), draw.size()
    k = draw.rate(0.3, 30, a, T)
    m = short(k * draw.among(draw.decades(1e-3, 0.5), draw.decades(2, 1e6)))

    def exact(t):
        x = c * mittag_leffler(-k * t**a, a)
        return [x, c * k * (m * response(t, a, m) - k * response(t, a, k)) / (m - k)]

    model = "D^a x = -k*x; D^a y = k*x - m*y; x(0) = c; y(0) = 0"
    return Case(model, {"a": a, "T": T, "c": c, "k": k, "m": m}, exact)


def mixed_orders(draw):
    """Two variables of different orders and sizes, coupled both ways."""
    a, b, T, c, d = draw.order(), draw.order(), draw.length(), draw.size(), draw.size()
    k, m = draw.rate(0.1, 3, a, T), draw.rate(0.1, 3, b, T)
    p, q = power_above(draw, a), power_above(draw, b)
    return Case(
        "u = 1 + (t/T)^p; v = 2 - (t/T)^q; x(0) = c; y(0) = 2*d; "
        f"D^a x = c*({power_derivative('p', 'a')} + k*(u*v - x*y/(c*d))); "
        f"D^b y = d*(m*(v - y/d + sin(x/c - u)/2) - {power_derivative('q', 'b')})",
        {"a": a, "b": b, "T": T, "c": c, "d": d, "k": k, "m": m, "p": p, "q": q},
        lambda t: [c * (1 + (t / T) ** p), d * (2 - (t / T) ** q)],
    )


KINDS = relaxation, oscillation, stiff, nonlinear, several_terms, compartments, mixed_orders
