"""Pulses, switches, jumps and kinks, which can fall between the nodes."""

import numpy as np
from scipy.special import erf

from trust.case import PYTHON, TEXT, Case, short
from trust.exact import PI, mittag_leffler, pulse_response, response

# As shares of the interval: what is sure to be seen in a Python function, at first and once a
# jump has turned up. Each has a margin for the rounding to a short decimal.
_SURE_WIDTH, _SURE_AFTER_A_JUMP = 1.02 / 500, 1.02 / 20_000
_NARROWEST_IN_TEXT = 1e-8
# Beyond so many widths, a Gaussian is below the rounding of a long double.
_REACH = 6.5
# Each shape as text in z, and as smooth pieces: the function and its ends.
_SHAPES = {
    "exp(-z^2)": [(lambda z: np.exp(-(z**2)), -_REACH, _REACH)],
    "max(0, 1 - 4*z^2)^2": [(lambda z: (1 - 4 * z**2) ** 2, -0.5, 0.5)],
    "max(0, 1 - 2*abs(z))": [(lambda z: 1 + 2 * z, -0.5, 0), (lambda z: 1 - 2 * z, 0, 0.5)],
    "Heaviside(1 - 2*abs(z))": [(np.ones_like, -0.5, 0.5)],
    "(sign(z + 0.5) - sign(z - 0.5))/2": [(np.ones_like, -0.5, 0.5)],
}
_ACROSS_A_PULSE = np.linspace(-2, 3, 11)


def _background(draw, least_order=0.1):
    """The values of D^a y = b − k y from y(0) = c, which a feature disturbs, and that solution."""
    a, T, c = draw.order(least_order), draw.length(), draw.size()
    k, b = draw.among(0, draw.rate(0.3, 10, a, T)), draw.among(0, short(c / T**a))
    y0 = draw.among(0, c)

    def calm(t):
        return y0 * mittag_leffler(-k * t**a, a) + b * response(t, a, k)

    return {"a": a, "T": T, "k": k, "b": b, "c": y0}, c, calm


def _pulse(draw, narrowest, template, forms, factor=lambda share: 1):
    """``template`` defines z and y's equation, in which ``factor(t/T)`` multiplies the pulse."""
    values, size, calm = _background(draw)
    a, T, k = values["a"], values["T"], values["k"]
    shape, m = draw.among(*_SHAPES), short(T * draw.between(0.2, 0.95), 5)
    w = short(T * draw.decades(narrowest, 0.02))
    h = short(size * draw.among(1, -1) * draw.decades(0.01, 10) / (w * T ** (a - 1)))

    def exact(t):
        y = calm(t)
        for g, left, right in _SHAPES[shape]:

            def forcing(offset, g=g):
                return h * g(offset / w) * factor((m + offset) / T)

            y += pulse_response(t, a, k, forcing, m, left * w, right * w)
        return [t / T, y] if "D^1 x" in template else [y]

    model = f"{template.format(shape)}; y(0) = c"
    return Case(model, values | {"m": m, "w": w, "h": h}, exact, forms, m + w * _ACROSS_A_PULSE)


def pulse_in_text(draw):
    return _pulse(draw, _NARROWEST_IN_TEXT, "z = (t - m)/w; D^a y = b - k*y + h*{}", [TEXT])


def pulse_in_python(draw):
    return _pulse(draw, _SURE_WIDTH, "z = (t - m)/w; D^a y = b - k*y + h*{}", PYTHON)


def pulse_on_later_states(draw):
    """A pulse in t that vanishes at the initial state."""
    text, factor = draw.among(("x", lambda x: x), ("max(x - 0.05, 0)^2", lambda x: (x - 0.05) ** 2))
    model = f"z = (t - m)/w; D^1 x = 1/T; x(0) = 0; D^a y = b - k*y + h*{text}*{{}}"
    return _pulse(draw, _SURE_WIDTH, model, [TEXT, *PYTHON], factor)


def pulse_in_the_state(draw):
    model = "z = (x*T - m)/w; D^1 x = 1/T; x(0) = 0; D^a y = b - k*y + h*{}"
    return _pulse(draw, _NARROWEST_IN_TEXT, model, [TEXT])


def bottleneck(draw):
    """A variable that is held up in a narrow range of its own values."""
    T, c, m = draw.length(), draw.size(), draw.between(0.2, 0.5)
    w, h = draw.decades(_NARROWEST_IN_TEXT, 0.02), draw.between(0.01, 0.2)

    def time_to(x):
        return T * (x + h * np.sqrt(PI) / 2 * (1 + erf(((x - m) / w).astype(float))))

    def exact(t):
        x = np.zeros_like(t)
        for bit in range(np.finfo(np.longdouble).nmant):
            x += 2.0**-bit * (time_to(x + 2.0**-bit) <= t)
        return [c * x]

    return Case(
        "D^1 y = c/T/(1 + h/w*exp(-((y/c - m)/w)^2)); y(0) = 0",
        {"T": T, "c": c, "m": m, "w": w, "h": h},
        exact,
        [TEXT],
        time_to(m + w * _ACROSS_A_PULSE),
    )


def brief_switch(draw):
    """A threshold that the crests of an oscillation barely cross, in the state or in t."""
    a, T, d, crests = draw.order(0.3), draw.length(), draw.decades(1e-7, 0.1), draw.whole(1, 5)
    w, b = short(2 * PI * (crests - draw.between(0, 0.5)) / T), draw.among(0, 0, d)
    half = 2 * np.arcsin(np.sqrt(d / 2)) / w
    centres = (2 * np.arange(crests) + 0.5) * PI / w

    def excess(offset):
        return 2 * np.sin(w * (half + offset) / 2) * np.sin(w * (half - offset) / 2)

    switch, g = draw.among(
        ("max(z, 0)", excess),
        ("(abs(z) + z)/2", excess),
        ("Heaviside(z)", np.ones_like),
        ("(1 + sign(z))/2", np.ones_like),
    )
    in_state = draw.among(True, True, False)

    def exact(t):
        y = b * response(t, a, 0) + sum(pulse_response(t, a, 0, g, m, -half, half) for m in centres)
        return [np.sin(w * t), np.cos(w * t), y] if in_state else [y]

    wave = "D^1 x = w*v; D^1 v = -w*x; x(0) = 0; v(0) = 1" if in_state else "x = sin(w*t)"
    return Case(
        f"{wave}; z = x - (1 - d); D^a y = b + {switch}; y(0) = 0",
        {"a": a, "T": T, "w": w, "d": d, "b": b},
        exact,
        [TEXT],
        (centres[:, None] + half * np.array([0, 0.5, 1, 2])).ravel(),
    )


def _superposed(values, calm, times, changes, power):
    """The solution if the forcing (power 0) or its slope (power 1) changes at these times."""
    a, k = values["a"], values["k"]
    return lambda t: [calm(t) + response(t[:, None] - times, a, k, power) @ changes]


def jumps(draw):
    """A few lasting jumps that nobody declares."""
    values, size, calm = _background(draw)
    a, T, count = values["a"], values["T"], draw.whole(1, 4)
    times = [short(T * (n + draw.between(0.1, 0.9)) / count, 5) for n in range(count)]
    heights = [short(size / T**a * draw.among(1, -1) * draw.decades(1e-3, 10)) for _ in times]
    terms = " + ".join(f"{float(h)}*(t >= {float(m)})" for h, m in zip(heights, times, strict=True))
    exact = _superposed(values, calm, np.array(times), np.array(heights), 0)
    return Case(f"D^a y = b - k*y + {terms}; y(0) = c", values, exact, PYTHON, times)


def doses(draw):
    """A train of short doses. The first, at the start, gives the others away."""
    values, size, calm = _background(draw, 0.3)
    a, T, count = values["a"], values["T"], draw.whole(2, 20)
    p = short(T / (count - draw.between(0.2, 0.8)), 5)
    w = short(T * draw.decades(_SURE_AFTER_A_JUMP, 0.01))
    h = short(size / (w * T ** (a - 1)))
    edges = (p * np.arange(count)[:, None] + np.array([0, w])).ravel()
    return Case(
        "D^a y = b - k*y + h*(t % p < w); y(0) = c",
        values | {"p": p, "w": w, "h": h},
        _superposed(values, calm, edges, np.tile([h, -h], count), 0),
        PYTHON,
        edges,
    )


def _interpolated(values, calm, knots, levels, cause=None):
    """The forcing is linear between the knots, and starts from zero."""
    slopes = np.diff(levels) / np.diff(knots)
    exact = _superposed(values, calm, np.array(knots), np.diff(slopes, prepend=0, append=0), 1)
    model = "D^a y = b - k*y + interp(t, knots, levels); y(0) = c"
    return Case(model, values | {"knots": knots, "levels": levels}, exact, PYTHON, knots, cause)


def kinks(draw):
    """A few samples that np.interp joins, over a long stretch or a short one."""
    values, size, calm = _background(draw)
    a, T, count = values["a"], values["T"], draw.whole(2, 8)
    first, spacing = T * draw.between(0.05, 0.55), T * draw.decades(_SURE_WIDTH / 2, 0.05)
    knots = [short(first + n * spacing, 7) for n in range(count + 1)]
    inner = [short(size / T**a * draw.between(0.5, 10)) for _ in knots[2:]]
    return _interpolated(values, calm, knots, [0, *inner, 0])


def many_kinks(draw):
    """Hundreds of them. The solve may advise declaring them."""
    a, T, count = draw.order(0.3, 1), draw.length(), draw.whole(100, 400)
    knots = [short(T * n / count, 7) for n in range(count + 1)]
    levels = [0, *(draw.between(0, 2) for _ in range(count))]
    values = {"a": a, "T": T, "k": 0, "b": 0, "c": 0}
    return _interpolated(values, np.zeros_like, knots, levels, "breakpoints")


KINDS = (
    pulse_in_text,
    pulse_in_python,
    pulse_on_later_states,
    pulse_in_the_state,
    bottleneck,
    brief_switch,
    jumps,
    doses,
    kinks,
    many_kinks,
)
