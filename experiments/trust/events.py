"""Events on linear equations, where each jump adds a response of its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from trust.case import PLAIN, TEXT, Case, short
from trust.exact import gamma, mittag_leffler, response

# For this share of the interval around an event, a solution is right up to the error of its time.
_WAKE = 1e-4
# The next event is sought at these multiples of the time that it is expected after.
_SCAN = np.geomspace(1e-7, 1e3, 100).astype(np.longdouble)
# A solution that oscillates may dip below its threshold between two of those.
_FINE_SCAN = np.union1d(_SCAN, np.arange(1, 3000, dtype=np.longdouble) / 200)
# After these the slope is right to about six digits, and each secant step gains as many.
_HALVINGS, _SECANTS = 22, 4


@dataclass(frozen=True)
class EventCase(Case):
    #: The events as text, and a function from the values to the same in Python.
    events: str = ""
    functions: Callable | None = None
    #: The exact times of all events since the start, and the last variable just before each.
    firings: Sequence = ()
    before: Sequence = ()
    #: How long after a jump it shows in the right-hand side.
    lags: Sequence = (0,)

    def text(self):
        fields = {name: getattr(self, name) for name in ("values", "exact", "start")}
        events = self.events.replace("START", str(self.start))
        return Case(f"{self.model}; {events}", **fields).text()

    def solve(self, **options):
        functions = None if self.forms[0] == TEXT else self.functions(**self._floats())
        return super().solve(events=functions, **options)

    def aligned(self, times, solution):
        shifted, reach = times.astype(np.longdouble), _WAKE * float(self.values["T"])
        pairs = list(zip(_all_times(solution), self.firings, strict=False))
        for lag in self.lags:
            for found, exact in pairs:
                shift, since = exact + self.start - found, times - (found + lag)
                is_near = (-2 * abs(shift) <= since) & (since <= reach)
                shifted[is_near] = times[is_near] + shift
        return shifted, np.isin(times, _all_times(solution))

    def event_errors(self, solution, rtol, tolerance):
        found = _all_times(solution)
        exact = np.array(self.firings, np.longdouble) + self.start
        count, order = min(len(found), len(exact)), np.argsort(np.concatenate(solution.t_events))
        values = np.concatenate(solution.y_events)[order, -1]
        late = abs(found[:count] - exact[:count]) / (rtol * max(*map(abs, self.t_span)))
        off = abs(values[:count] - np.array(self.before[:count])) / tolerance[-1].max()
        unpaired = [*found[count:], *exact[count:]][:1]
        times = np.append(np.minimum(found[:count], exact[:count]), unpaired)
        return times, np.append(np.maximum(late, off), [np.inf] * len(unpaired))


def _all_times(solution):
    return np.sort(np.concatenate(solution.t_events))


class _Sum:
    """A solution, as far as its events are known."""

    def __init__(self, calm, shape):
        """``shape`` is the response to an event of size 1."""
        self._calm, self._shape, self._sizes, self.times, self.before = calm, shape, [], [], []

    def __call__(self, t):
        t = np.asarray(t, np.longdouble)
        since = t[:, None] - np.array(self.times, np.longdouble)
        responses = np.zeros_like(since)
        responses[since >= 0] = self._shape(since[since >= 0])
        return self._calm(t) + responses @ np.array(self._sizes, np.longdouble)

    def at(self, t):
        return self(np.array([t]))[0]

    def add(self, time, size):
        self.before.append(self.at(time))
        self.times.append(time)
        self._sizes.append(size)

    def next_crossing(self, level, sense, gap, scan=_SCAN):
        """When sense·(y − level) next turns positive, or None."""
        times = (self.times[-1] if self.times else 0) + gap * scan
        is_beyond = sense * (self(times) - level) > 0
        if not (rises := np.flatnonzero(is_beyond[1:] & ~is_beyond[:-1])).size:
            return None
        return _root(lambda t: sense * (self.at(t) - level), *times[rises[0] :][:2])

    def case(self, model, values, events, draw, functions=None, rows=None, **more):
        """Up to a time between the last two events."""
        *times, last = self.times
        end = short(times[-1] + (last - times[-1]) * draw.between(0.2, 0.8), 8)
        forms = [TEXT, TEXT, PLAIN] if functions else [TEXT]
        known = {"events": events, "functions": functions, "firings": times}
        rows = rows or (lambda t: [self(t)])
        return EventCase(
            model, values | {"T": end}, rows, forms, before=self.before, **known, **more
        )


def _root(g, left, right):
    """Of a g that rises: by bisection, and then by secants."""
    for _ in range(_HALVINGS):
        middle = (left + right) / 2
        left, right = (left, middle) if g(middle) > 0 else (middle, right)
    slope = (g(right) - g(left)) / (right - left)
    for _ in range(_SECANTS):
        right -= g(right) / slope
    return right


def _relaxing(a, k):
    return lambda t: mittag_leffler(-k * t**a, a)


def _event(g, direction, reset):
    g.direction, g.reset = direction, reset
    return g


def boluses(draw):
    """They may empty a share of the compartment too."""
    a, p, d = draw.order(0.1), draw.length(), draw.size()
    k, r, c = draw.rate(0.1, 3, a, p), draw.among(1, 1, 0, draw.between(0.1, 1)), draw.among(0, d)
    y = _Sum(lambda t: c * _relaxing(a, k)(t), _relaxing(a, k))
    for n in range(1, draw.whole(3, 30)):
        y.add(n * p, (r - 1) * y.at(n * p) + d)
    values = {"a": a, "p": p, "d": d, "k": k, "r": r, "c": c}
    return y.case("D^a y = -k*y; y(0) = c", values, "every p: y = r*y + d", draw)


def integrate_and_fire(draw):
    a, gap, top = draw.order(0.2, 1), draw.length(), draw.size()
    k, low = draw.rate(0.3, 3, a, gap), short(top * draw.among(0, draw.between(-1, 0.7)))
    b = short(k * top * (1 + draw.decades(0.3, 10) / a))
    y = _Sum(lambda t: b * response(t, a, k), _relaxing(a, k))
    for _ in range(draw.whole(2, 20)):
        if (time := y.next_crossing(top, 1, gap)) is not None:
            y.add(time, low - top)
    if len(y.times) < 2:
        return integrate_and_fire(draw)

    def functions(top, low, **_):
        return _event(lambda t, y: y[0] - top, 1, lambda t, y: [low])

    values = {"a": a, "k": k, "b": b, "top": top, "low": low}
    return y.case("D^a y = b - k*y; y(0) = 0", values, "when y >= top: y = low", draw, functions)


def relay(draw):
    """The events switch the input, and y has no jump."""
    a, gap, top = draw.order(0.4, 1), draw.length(), draw.size()
    k, low = draw.rate(0.3, 3, a, gap), short(top * draw.between(0.4, 0.8))
    b = short(k * top * draw.between(1.7, 4))
    y = _Sum(lambda t: b * response(t, a, k), lambda t: response(t, a, k))
    for n in range(draw.whole(2, 14)):
        sense = (-1) ** n
        y.add(y.next_crossing(low if n % 2 else top, sense, gap), -sense * b)

    def rows(t):
        return [b * (np.searchsorted(y.times, t, side="right") % 2 == 0), y(t)]

    def functions(top, low, b, **_):
        off = _event(lambda t, y: y[1] - top, 1, lambda t, y: [0, y[1]])
        return [off, _event(lambda t, y: y[1] - low, -1, lambda t, y: [b, y[1]])]

    values = {"a": a, "k": k, "b": b, "top": top, "low": low}
    model = "D^1 u = 0*u; D^a y = u - k*y; u(0) = b; y(0) = 0"
    return y.case(
        model, values, "when y >= top: u = 0; when y <= low: u = b", draw, functions, rows
    )


def _ball(draw, count):
    a, gap, c = draw.among(short(2), draw.between(1.5, 2)), draw.length(), draw.size()
    g, r = short(c / gap**a), draw.between(0.5, 0.95)
    y, kicks = _Sum(lambda t: c - g * t**a / gamma(a + 1), lambda t: t), 0
    for _ in range(count):
        time = y.next_crossing(0, -1, gap)
        kick = -(1 + r) * (kicks - g * time ** (a - 1) / gamma(a))
        y.add(time, kick)
        kicks += kick
    values = {"a": a, "g": g, "r": r, "c": c}
    return y.case("D^a y = -g; y(0) = c", values, "when y <= 0: y' = -r*y'", draw)


def bouncing_ball(draw):
    return _ball(draw, draw.whole(2, 10))


def ball_at_rest(draw):
    """Its bounces pile up."""
    case = _ball(draw, 2)
    values = case.values | {"T": short(case.firings[0] * 10_000)}
    return EventCase(case.model, values, None, [TEXT], cause="pile up", events=case.events)


def grazing(draw):
    """The first trough of an oscillation barely reaches the threshold, or barely misses it."""
    a, T, c = draw.between(1.3, 2), draw.length(), draw.size()
    k = short((draw.between(4.5, 6) / T) ** a)
    y, rate = _Sum(lambda t: c * _relaxing(a, k)(t), _relaxing(a, k)), k ** (1 / a)
    trough = _root(lambda t: -mittag_leffler(np.array([-k * t**a]), a, a)[0], 1 / rate, 4.4 / rate)
    low = short(y.at(trough) + c * draw.among(1, 1, -1) * draw.decades(1e-7, 1e-2), 12)
    firings = [_root(lambda t: low - y.at(t), 0 * T, trough)] if y.at(trough) < low else []
    known = {"events": "when y < low: stop", "firings": firings, "before": [low]}
    values = {"a": a, "k": k, "c": c, "low": low, "T": T}
    return EventCase("D^a y = -k*y; y(0) = c", values, lambda t: [y(t)], [TEXT], **known)


def chaotic_resets(draw):
    a, p, r = draw.order(0.5, 1), draw.length(), draw.between(3.7, 3.95)
    k, c = draw.rate(1e-4, 1e-2, a, p), draw.between(0.1, 0.9)
    y = _Sum(lambda t: c * _relaxing(a, k)(t), _relaxing(a, k))
    for n in range(1, draw.whole(3, 45)):
        y.add(n * p, (r * (1 - y.at(n * p)) - 1) * y.at(n * p))
    values = {"a": a, "p": p, "k": k, "r": r, "c": c}
    return y.case("D^a y = -k*y; y(0) = c", values, "every p: y = r*y*(1 - y)", draw)


def refill_with_a_delay(draw):
    """Each jump comes back at every multiple of the delay."""
    a, tau, c = draw.order(0.5, 1), draw.length(), draw.size()
    k, low = draw.rate(0.5, 1, a, tau), short(c * draw.between(0.3, 0.6))
    terms = [(-k) ** n / gamma(n * a + 1) for n in range(1, 16)]

    def unit(t):
        return 1 + sum(x * np.maximum(t - n * tau, 0) ** (n * a) for n, x in enumerate(terms, 1))

    y = _Sum(lambda t: c * unit(t), unit)
    for _ in range(draw.whole(2, 5)):
        time = y.next_crossing(low, -1, tau, _FINE_SCAN)
        if time is not None and time < len(terms) * tau:
            y.add(time, c - low)
    if len(y.times) < 2:
        return refill_with_a_delay(draw)
    values = {"a": a, "k": k, "c": c, "low": low, "tau": tau}
    events = "y(t < START) = 0; when y <= low: y = c"
    return y.case("D^a y = -k*y(t - tau); y(0) = c", values, events, draw, lags=(0, tau))


KINDS = [
    boluses,
    integrate_and_fire,
    relay,
    bouncing_ball,
    ball_at_rest,
    grazing,
    chaotic_resets,
    refill_with_a_delay,
]
