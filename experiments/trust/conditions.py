"""Terminal values, and conditions at both ends."""

from trust.case import WholeText, short
from trust.exact import mittag_leffler
from trust.smooth import power_derivative


def terminal_value(draw):
    """Decay, which makes the start hard to tell from the end, or growth."""
    a, T, c = draw.order(most=1), draw.length(), draw.size()
    k = draw.among(draw.rate(0.1, 30, a, T), short(-(draw.decades(0.1, 20) ** a) / T**a))
    return WholeText(
        "D^a y = -k*y; y(end) = c",
        {"a": a, "T": T, "c": c, "k": k},
        lambda t: [c * mittag_leffler(-k * t**a, a) / mittag_leffler(-k * T**a, a)],
    )


def nonlinear_terminal_value(draw):
    a, T, c = draw.order(0.1, 1), draw.length(), draw.size()
    k, p = draw.rate(0.03, 1, a, T), short(a + draw.between(0, 2), 5)
    slope = power_derivative("p", "a", "T")
    return WholeText(
        f"u = 1 + (t/T)^p; D^a y = c*({slope} + k*(u^3 - (y/c)^3)); y(end) = 2*c",
        {"a": a, "T": T, "c": c, "k": k, "p": p},
        lambda t: [c * (1 + (t / T) ** p)],
    )


def two_points(draw):
    """A value at the start, and a value or a mixed condition at the end."""
    a, T, c = draw.order(1.001), draw.length(), draw.size()
    k, d = draw.among(1, 1, -1) * draw.rate(0.1, 100, a, T), short(c * draw.between(-2, 2))
    q = draw.among(0, short(T * draw.between(-1, 1)))

    def exact(t):
        from_value = mittag_leffler(-k * T**a, a) - q * k * T ** (a - 1) * mittag_leffler(
            -k * T**a, a, a
        )
        from_slope = T * mittag_leffler(-k * T**a, a, 2) + q * mittag_leffler(-k * T**a, a)
        slope = (d - c * from_value) / from_slope
        return [c * mittag_leffler(-k * t**a, a) + slope * t * mittag_leffler(-k * t**a, a, 2)]

    return WholeText(
        "D^a y = -k*y; y(start) = c; y(end) + q*y'(end) = d",
        {"a": a, "T": T, "c": c, "k": k, "d": d, "q": q},
        exact,
    )


KINDS = terminal_value, nonlinear_terminal_value, two_points
