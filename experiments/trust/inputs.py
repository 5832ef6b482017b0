"""Measured inputs, known functions under a derivative, and integral terms."""

from dataclasses import dataclass

import numpy as np

import workbench as wb
from trust.case import WholeText, short
from trust.exact import gamma, invert, mittag_leffler, response


@dataclass(frozen=True)
class Measured(WholeText):
    """The model has the input u."""

    samples: wb.Samples | None = None

    def __str__(self):
        return f"{super().__str__()}, and u = {self.samples!r}"

    def problem(self):
        return wb.Problem.from_equations(self.text(), self.t_span, inputs={"u": self.samples})


def measured_input(draw):
    """Uneven samples, joined by lines or held."""
    a, T, c, count = draw.order(0.1, 1), draw.length(), draw.size(), draw.whole(2, 40)
    k, kind = draw.among(0, draw.rate(0.3, 30, a, T)), draw.among("linear", "previous")
    inner = [short(T * (n + draw.between(0, 0.9)) / count, 6) for n in range(1, count)]
    knots = np.array([0, *inner, T])
    levels = np.array([short(c / T**a * draw.between(-1, 2)) for _ in knots])
    power = int(kind == "linear")
    changes = np.diff(np.diff(levels) / np.diff(knots) if power else levels[:-1], prepend=0)

    def exact(t):
        first = c * mittag_leffler(-k * t**a, a) + power * levels[0] * response(t, a, k)
        return [first + response(t[:, None] - knots[:-1], a, k, power) @ changes]

    samples = wb.Samples(knots.astype(float), levels.astype(float), kind)
    values = {"a": a, "T": T, "k": k, "c": c}
    return Measured("D^a y = u(t) - k*y; y(0) = c", values, exact, landmarks=knots, samples=samples)


def differentiated_strain(draw):
    """The stress of a viscoelastic solid, under a strain that is a power of t."""
    a, b, T, c = draw.order(0.1, 1), draw.order(0.1, 1), draw.length(), draw.size()
    k, p = draw.rate(0.1, 30, a, T), short(b + draw.between(0, 2), 5)
    return WholeText(
        "u(t) = c*(t/T)^p; D^a y + k*y = D^b u; y(0) = 0",
        {"a": a, "b": b, "T": T, "c": c, "k": k, "p": p},
        lambda t: [c * gamma(p + 1) / T**p * response(t, a, k, p - b)],
    )


def integral_control(draw):
    a, b, T, c = draw.order(0.1, 1), draw.order(0.1, 1), draw.length(), draw.size()
    k = draw.rate(0.1, 100, a + b, T)
    return WholeText(
        "D^a y = k*Integral(c - y, b); y(start) = 0",
        {"a": a, "b": b, "T": T, "c": c, "k": k},
        lambda t: [c * (1 - mittag_leffler(-k * t ** (a + b), a + b))],
    )


def fractional_clearance(draw):
    """A compartment with an ordinary outflow, and one of Riemann and Liouville's kind."""
    b, T, c = draw.between(0.05, 0.9, 2), draw.length(), draw.size()
    k, q = draw.rate(0.1, 10, 1, T), draw.rate(0.1, 10, 1 - b, T)
    return WholeText(
        "y' = -k*y - q*RL(y, b); y(start) = c",
        {"b": b, "T": T, "c": c, "k": k, "q": q},
        lambda t: [invert(lambda s: c / (s + k * t[:, None] + q * t[:, None] ** (1 - b) * s**b))],
    )


KINDS = measured_input, differentiated_strain, integral_control, fractional_clearance
