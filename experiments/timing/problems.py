"""The benchmark's problems: as text, and as Python functions, which its peers get too."""

from collections.abc import Callable
from dataclasses import dataclass
from math import gamma

import numpy as np

import workbench as wb

RELAXATION = "D^{} y = -10*y; y(0) = 1".format
BRUSSELATOR = "D^{} x = 1 - 4*x + x^2*y; D^{} y = 3*x - x^2*y; x(0) = 1.2; y(0) = 2.8".format
VAN_DER_POL = "D^{0} x = y; D^{0} y = 1000*(1 - x^2)*y - x; x(0) = 2; y(0) = 0".format


@dataclass(frozen=True)
class Case:
    """f takes one point or many. The peers get ``jacobian``; the workbench does without."""

    f: Callable
    jacobian: Callable
    alpha: float
    y0: tuple[float, ...]
    end: float
    answer: tuple[float, ...]

    def problem(self, *, vectorized=True, end=None):
        span = 0, end or self.end
        return wb.Problem(self.f, self.alpha, self.y0, span, vectorized=vectorized)

    def error(self, y_end):
        return float(np.max(np.abs(np.subtract(y_end, self.answer))))


_A, _B, _C = 40320 / gamma(8.5), 3 * gamma(5.25) / gamma(4.75), 9 / 4 * gamma(1.5)


def _prob2(t, y):
    return -(abs(y) ** 1.5) + (_A * t**7.5 - _B * t**3.75 + (1.5 * t**0.25 - t**4) ** 3 + _C)


def _brusselator(t, u):
    x, y = u
    exchange = x * x * y
    return np.array([1 - 4 * x + exchange, 3 * x - exchange])


def _brusselator_jacobian(t, u):
    x, y = u
    return np.array([[2 * x * y - 4, x * x], [3 - 2 * x * y, -x * x]])


def _known(name):
    return tuple(map(float, wb.catalogue.known_values(name)[5]))


CASES = {
    "relaxation": Case(
        lambda t, y: -10 * y, lambda t, y: np.array(-10.0), 0.6, (1.0,), 5, _known("relaxation")
    ),
    "prob2": Case(_prob2, lambda t, y: -1.5 * np.sign(y) * abs(y) ** 0.5, 0.5, (0.0,), 1, (0.25,)),
    "brusselator": Case(
        _brusselator, _brusselator_jacobian, 0.7, (1.2, 2.8), 5, _known("brusselator")
    ),
}
