"""Problems with delays: constant, tiny, varying and vanishing ones, stable or not."""

import numpy as np
from mpmath import mp

from trust.case import TEXT, Case, short
from trust.exact import PI
from trust.smooth import power_above, power_derivative

# The series cancel, by up to this many digits less the 20 that are kept.
_DIGITS = 50
# They are cut where their terms fall below this.
_NEGLIGIBLE = 1e-24


def _exactly(value):
    """A long double as an mpmath number."""
    return mp.mpf(float(value)) + float(value - np.longdouble(float(value)))


def _sum_of_powers(terms):
    """t ↦ Σ weight · (t − start)₊^power / Γ(power + 1). The terms are made at high precision."""
    with mp.workdps(_DIGITS):
        terms = [(start, power, weight * mp.rgamma(power + 1)) for start, power, weight in terms()]

    def at(t):
        total = mp.fsum(w * (t - start) ** p for start, p, w in terms if t > start)
        return np.longdouble(float(total)) + float(total - float(total))

    def exact(times):
        with mp.workdps(_DIGITS):
            return np.array([at(_exactly(t)) for t in times], np.longdouble)

    return exact


def method_of_steps(draw):
    """One or two constant delays, and at times a start that is off the history."""
    a, T, c = draw.order(0.1), draw.length(), draw.size()
    is_tiny, has_two = draw.among((False, False), (False, False), (False, True), (True, False))
    tau = short(
        T * (draw.decades(1e-7, 1e-2) if is_tiny else 1 / draw.decades(1, 30 - 24 * has_two))
    )
    sigma = short(tau * draw.among(2, 1.5, draw.between(1, 3)))
    b = draw.rate(0.5, 6**a, a, T) if is_tiny else draw.rate(0.2, 3, a, tau)
    b, k = b * draw.among(-1, -1, 1), short(b * draw.between(-1, 1)) * has_two
    start = draw.among(c, c, short(c * draw.between(-1, 2)))

    def terms():
        order, first, second, u, v, held, y0, end = map(
            _exactly, (a, tau, sigma, b, k, c, start, T)
        )
        for n in range(int(end / second) + 1 if has_two else 1):
            for m in range(int((end - n * second) / first) + 1):
                weight, power = mp.binomial(m + n, n) * u**m * v**n, (m + n) * order
                if abs(weight) * end**power * mp.rgamma(power + 1) < _NEGLIGIBLE:
                    break
                yield m * first + n * second, power + order, weight * (u + v) * held
                if y0 != held and m + n:
                    yield m * first + n * second, power, weight * (y0 - held)

    rest = _sum_of_powers(terms)
    return Case(
        f"D^a y = b*y(t - tau){' + k*y(t - sigma)' * has_two}; y(0) = y0; y(t <= 0) = c",
        {"a": a, "T": T, "c": c, "b": b, "k": k, "tau": tau, "sigma": sigma, "y0": start},
        lambda t: [start + rest(t)],
    )


def pantograph(draw):
    """A delay that vanishes at the start. The solution is a series in t^a."""
    a, T, c, q = draw.order(0.2), draw.length(), draw.size(), draw.between(0.01, 0.9, 2)
    k = draw.rate(0.5, 12**a, a, T)
    b = short(k * draw.between(-1.5, 1.5))

    def terms():
        order, rate, other, share, weight, end = map(_exactly, (a, k, b, q, c, T))
        for n in range(1000):
            weight *= other * (1 - share) ** (n * order) - rate
            power = (n + 1) * order
            if abs(weight) * end**power * mp.rgamma(power + 1) < float(c) * _NEGLIGIBLE:
                return
            yield 0, power, weight

    rest = _sum_of_powers(terms)
    return Case(
        "lag = q*t; D^a y = b*y(t - lag) - k*y; y(0) = c",
        {"a": a, "T": T, "c": c, "b": b, "k": k, "q": q},
        lambda t: [c + rest(t)],
    )


def delayed_feedback(draw):
    """A tame solution under a nonlinear feedback that may be stiff, or drive its neighbours off."""
    a, T, c = draw.order(0.1), draw.length(), draw.size()
    tau, p = short(T / draw.among(draw.decades(2, 40), draw.decades(40, 1e5))), power_above(draw, a)
    unit = max(tau, T / 40)
    k = draw.among(0, draw.rate(0.1, 3, a, unit), draw.rate(3, 300, a, unit) * (a <= 1))
    b = short(draw.among(-1, 1) * (draw.rate(0.2, 3, a, unit) + k * draw.between(0, 1)))
    lag = draw.among("tau", "tau", "tau*(1 + sin(7*t/T)/2)", "tau*t/T", "tau*(1 - t/T)^2")
    return Case(
        f"lag = {lag}; u = 1 + (t/T)^p; v = 1 + (max(t - lag, 0)/T)^p; "
        "D^a y = b*c*sin(y(t - lag)/c - v) - k*(y - c*u) "
        f"+ c*{power_derivative('p', 'a')}; y(0) = c",
        {"a": a, "T": T, "c": c, "b": b, "k": k, "p": p, "tau": tau},
        lambda t: [c * (1 + (t / T) ** p)],
    )


def returning_pulse(draw):
    """A narrow pulse of one variable, or of the history, which leaves no trace until it is read."""
    T, c = draw.length(), draw.size()
    tau, w = short(T * draw.between(0.2, 0.5)), short(T * draw.decades(1e-4, 1e-2))
    middle = short(T * draw.between(0.08, 0.12) * draw.among(1, 3, -1))

    def exact(t):
        pulse = np.exp(-(((t - middle) / w) ** 2))
        reached = ((t - tau - middle) / w).clip(-10, 10)
        with mp.workdps(20):
            steps = [np.longdouble(str(mp.erfc(-_exactly(x)))) for x in reached]
        return [c * (1 + pulse), c * (1 + np.array(steps) * np.sqrt(PI * w / T) / 2)]

    return Case(
        "g = exp(-((t - m)/w)^2); D^1 x = -2*c*(t - m)/w^2*g; D^1 y = (x(t - tau) - c)/sqrt(w*T); "
        "x(0) = c; y(0) = c; x(t <= 0) = c*(1 + g)",
        {"T": T, "c": c, "tau": tau, "w": w, "m": middle},
        exact,
        forms=[TEXT],
        landmarks=[t for t in (middle, middle + tau) if t > 0],
    )


def delayed_relay(draw):
    """f jumps one delay after each zero of the solution."""
    a, tau, c = draw.order(0.3, 1), draw.length(), draw.size()
    k, T = short(c * draw.rate(1.5, 6, a, tau)), short(tau * draw.between(2, 9))
    with mp.workdps(30):
        jumps, factor = [(np.longdouble(0), -k)], np.longdouble(str(mp.rgamma(_exactly(a) + 1)))

    def exact(t):
        return c + factor * sum(size * np.maximum(t - time, 0) ** a for time, size in jumps)

    # After each jump the solution moves one way until it has crossed zero.
    while (low := jumps[-1][0]) < T:
        high, sense = low + 3 * tau, np.sign(jumps[-1][1])
        for _ in range(70):
            half = (low + high) / 2
            low, high = (low, half) if exact(half) * sense > 0 else (half, high)
        jumps.append((low + tau, -2 * k * sense))
    return Case(
        "D^a y = -k*sign(y(t - tau)); y(0) = c",
        {"a": a, "T": T, "c": c, "k": k, "tau": tau},
        lambda t: [exact(t)],
        forms=[TEXT],
    )


KINDS = method_of_steps, pantograph, delayed_feedback, returning_pulse, delayed_relay
