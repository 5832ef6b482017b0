"""A function as a piecewise series that is accurate enough for its integral or derivative.

Pieces are halved until the terms that they leave out could not change the result. So they shrink
toward a singularity, such as that of √t, but only as far as the times that are asked for feel it.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.bases.polynomials import legendre_projection
from workbench.calculus.piecewise import Piecewise, norms
from workbench.calculus.sources import Source
from workbench.errors import ProblemError

# The function is also compared with the series at so many even times, lest a pulse be missed.
_PROBES = 1000
# That comparison is in float64, so it sees a misfit above this share of the values only.
_VISIBLE_MISFIT = 1e-12
# A series for a function of floats. Longer ones amplify more of its rounding in a derivative.
_FLOAT_TERMS = 20
# With a singularity one piece away, a series gains 0.77 digits with each term.
_TERMS_PER_DIGIT, _EXTRA_TERMS = 1.3, 6
# The errors of many pieces add up, so each is held to so many more digits than the result.
_MARGIN_DIGITS = 2
# The rounding in a coefficient, in units of that in the values.
_ROUNDINGS = 4
# A remainder that halving does not reduce is noise, if it is below this power of round-off.
_NOISE_EXPONENT = 0.6
# Up to this share of the spread, it is noise if a piece so many times shorter is as rough.
_LOUDEST_NOISE, _CLOSE_UP = 1e-4, 1000
# Halving must divide a remainder by this, and the close-up by that, to count as reducing it.
_HALVED, _RESOLVED = 8, 30
# Noise is in all the terms of a series. It does as much harm as so many remainders.
_NOISY_TERMS = 8
# The shortest piece, as a power of round-off: enough for t^−0.9, and within the range of floats.
_SHORTEST_EXPONENT = 18
# A first piece that is halved below this share of the first time has met a singularity.
_SINGULAR_SHARE = 0.1
# Across one spacing of t, a change between these shares of the function's size is a jump.
_SMALLEST_JUMP, _POLE = 1e-5, 1000
# At a pole, the remainder of a series is only a small part of what is missing.
_UNDERSTATEMENT = 1000
# A root changes by less than this share on its last piece, and what it leaves out may count so
# many times, as its power nears the order.
_LARGEST_ROOT, _ROOT_SAFETY = 0.01, 2
_MOST_PIECES = 20_000


@dataclass
class Piece:
    """``remainder`` measures what the series leaves out, and ``noise`` what is rounding in that."""

    left: Number
    right: Number
    series: Array
    remainder: Number
    noise: Number
    #: Whether the function has more noise here than one rounding would make.
    is_noisy: bool = False


class Approximation:
    """For the operator of the signed ``order`` (negative for an integral) at the ``times``.

    Times count from the start, increase, and are in ``target``. So are the knots. Make and use it
    inside the context of the source's arithmetic.
    """

    def __init__(self, source: Source, order: Fraction, times: Array, target: Arithmetic) -> None:
        self._source, self._order, self._target = source, order, target
        self._work = work = source.arithmetic
        self._times, self._end = work.array(times).tolist(), work.number(times[-1])
        digits = (target.digits or target.precision) + _MARGIN_DIGITS
        self._tolerance = work.number(Fraction(1, 10**digits))
        terms = math.ceil(_TERMS_PER_DIGIT * digits) + _EXTRA_TERMS
        self._terms = _FLOAT_TERMS if work.digits is None else terms
        fine = work.guarded()
        with fine.context():
            nodes, projection = legendre_projection(fine, self._terms)
        self._nodes, self._projection = work.array(nodes), work.operator(projection)
        self._norms = norms(work, self._terms)
        self._signs = (-1) ** np.arange(self._terms)
        #: The value at the start, if there is one.
        self.initial = source.at(0) if order > 0 else None
        self._corners = {0, self._end, *self._elapsed(source.breakpoints)}
        self._probe()
        #: The largest error that a piece may cause in the result, and where that piece lies.
        self.error, self.worst_time = work.number(0), work.number(0)
        self.pieces = self._refined()

    def piecewise(self) -> Piecewise:
        knots = self._work.array([0, *(piece.right for piece in self.pieces)])
        return Piecewise(self._work, knots, np.array([piece.series for piece in self.pieces]))

    def _elapsed(self, times: tuple[Fraction, ...]) -> list[Number]:
        """Rounded as the times that are asked for were, so that equal times stay equal."""
        target = self._target
        with target.context():
            elapsed = target.array(times) - target.number(self._source.start)
        return [time for time in self._work.array(elapsed) if 0 < time < self._end]

    def _probe(self) -> None:
        """Sample the function, and find its mean size up to each sample."""
        work, source, end = self._work, self._source, self._end
        first = next(time for time in self._times if time > 0)
        halvings = math.ceil(float(work.log(end / first)) / math.log(2))
        self._halves = [end / work.number(2) ** n for n in range(1, halvings + 1)]
        even = work.array((np.arange(_PROBES) + 0.5**0.5) / _PROBES) * end
        graded = [time * 0.9 for time in self._halves]
        probes = work.array(sorted({*even, *graded, *self._elapsed(source.features)}))
        values = self._source.finite_values(probes)
        self._probes, self._probed = probes.tolist(), work.to_float(values)
        self._sizes = np.cumsum(abs(values) * np.diff(probes, prepend=0)) / probes
        self._sizes = np.maximum(self._sizes, self._sizes[-1] * self._tolerance**2)
        #: How much the function changes, or for an integral how large it is.
        self.spread = abs(values - values[0]).max() if self._order > 0 else self._sizes[-1]

    def _refined(self) -> list[Piece]:
        # Short first pieces give early times their own digits, unless rounding is differentiated.
        is_graded = self._order < 0 or self._work.digits is not None
        knots = sorted({*self._corners, *(self._halves if is_graded else ())})
        pending = [self._piece(*ends) for ends in pairwise(knots)][::-1]
        done: list[Piece] = []
        while pending:
            piece = pending.pop()
            time, weight = self._influence(piece)
            size = self._sizes[min(bisect_left(self._probes, time), len(self._probes) - 1)]
            if piece.remainder > piece.noise and (
                piece.remainder * weight > self._tolerance * size
            ):
                if (halves := self._halves_of(piece)) is not None:
                    pending += halves[::-1]
                    if len(pending) + len(done) > _MOST_PIECES:
                        raise ProblemError(
                            f"The function is too rough, noisy or oscillatory: {_MOST_PIECES} "
                            f"pieces reach only t = {float(self._source.start + piece.left):.6g}."
                        )
                    continue
                weight = self._flatten(piece, time, weight)
            error = piece.remainder * weight / self._power(time, self._order)
            error *= _NOISY_TERMS if piece.is_noisy else 1
            if error > self.error:
                self.error, self.worst_time = error, self._source.start + piece.left
            done.append(piece)
        return done

    def _piece(self, left: Number, right: Number) -> Piece:
        work, width = self._work, right - left
        values = self._source.finite_values(self._nodes * width + left)
        # Without its constant, a function that hardly changes keeps the digits of its change.
        series = (self._projection @ (values - values[0])[:, None])[:, 0]
        series[0] += values[0]
        sizes, change = abs(series), abs(values - values[0]).max()
        # The times are rounded too. On a piece of few floats, that must not excuse a jump.
        blur = min((abs(self._source.start) + right) / width * work.eps, work.sqrt(work.eps))
        noise = _ROUNDINGS * (abs(values).max() * work.eps + change * blur)
        remainder = max(sizes[-3:].max(), self._misfit(left, right, series) / self._terms)
        if remainder <= noise:
            series[np.flatnonzero(sizes > noise).max(initial=0) + 2 :] = 0
        return Piece(left, right, series, max(remainder, noise / self._terms), noise)

    def _misfit(self, left: Number, right: Number, series: Array) -> Number:
        """The largest error at the ends, into which a pulse next door may reach, and the probes."""
        misfit = self._work.number(0)
        for end, signs in (left, self._signs), (right, 1):
            if end not in self._corners and (value := self._source.at(end)) is not None:
                misfit = max(misfit, abs((series * self._norms * signs).sum() - value))
        inside = slice(bisect_right(self._probes, left), bisect_left(self._probes, right))
        if probes := self._probes[inside]:
            to_float, values = self._work.to_float, self._probed[inside]
            c = to_float((np.array(probes) - left) / (right - left))
            fitted = np.polynomial.legendre.legval(2 * c - 1, to_float(series * self._norms))
            if (worst := abs(fitted - values).max()) > _VISIBLE_MISFIT * abs(
                to_float(series)
            ).max():
                misfit = max(misfit, self._work.number(worst))
        return misfit

    def _influence(self, piece: Piece) -> tuple[Number, Number]:
        """The first time that feels the piece, and how much a unit of remainder counts there."""
        order, width = self._order, piece.right - piece.left
        time = self._times[bisect_right(self._times, piece.left)]
        share, distance = min(width / time, 1), (time - piece.left) / time
        is_near = time - piece.right < width
        if order < 0:
            singularity = min(-order - 1, Fraction(0))
            return time, share * self._power(share if is_near else distance, singularity)
        # Markov's inequality: each derivative multiplies a series by its degree squared.
        slope: Number = np.flatnonzero(piece.series != 0).max(initial=0) ** 2 + 1
        if piece.left == 0 and share < _SINGULAR_SHARE:  # what rounding hides does not decay here
            slope = self._terms**3
        slope = self._work.number(int(slope)) * time / width
        if order.denominator == 1:  # no memory
            is_asked = time <= piece.right or piece.left == self._times[0]
            return time, self._power(slope, order) * is_asked
        weight = self._power(slope, order) if is_near else share / self._power(distance, order + 1)
        # The first piece gives the initial values, and jumps of the lower derivatives are left out.
        lower = math.floor(order) - (piece.left > 0 or (order < 1 and self.initial is not None))
        return time, weight if lower < 0 else max(weight, slope**lower)

    def _halves_of(self, piece: Piece) -> list[Piece] | None:
        """None if the arithmetic has no time between its ends."""
        work, start = self._work, self._source.start
        middle = work.number(self._target.number((piece.left + piece.right) / 2))
        inside = self._times[(first := bisect_right(self._times, piece.left)) : first + 2]
        if abs(inside[0] - middle) < (piece.right - piece.left) / 4 and not (
            inside[1:] and inside[1] < piece.right
        ):
            middle = inside[0]  # it may be the very time of a kink, as one of np.interp's is
        is_inside = start + piece.left < start + middle < start + piece.right
        if not is_inside or middle < self._end * self._target.eps**_SHORTEST_EXPONENT:
            return None
        halves = [self._piece(piece.left, middle), self._piece(middle, piece.right)]
        remainders = [half.remainder for half in halves]
        if piece.remainder < min(remainders) * _HALVED and all(map(self._is_noisy, halves)):
            for half in halves:
                half.is_noisy = half.remainder > half.noise
                half.noise = max(half.noise, half.remainder)
        return halves

    def _is_noisy(self, piece: Piece) -> bool:
        """Halving on would end between two steps of the rounding, where the slope is zero."""
        if piece.remainder < self._sizes[-1] * self._power(self._work.eps, _NOISE_EXPONENT):
            return True
        if piece.remainder > self.spread * _LOUDEST_NOISE:
            return False
        middle, width = (piece.left + piece.right) / 2, (piece.right - piece.left) / _CLOSE_UP
        if not self._source.start + middle < self._source.start + middle + width:
            return False
        close = self._piece(middle, middle + width)
        return close.remainder * _RESOLVED > piece.remainder or not close.series[1:].any()

    def _flatten(self, piece: Piece, time: Number, weight: Number) -> Number:
        """A piece that cannot be halved holds a jump or a pole. Its new weight suits a constant."""
        first = self._source.finite_values(
            self._nodes[:1] * (piece.right - piece.left) + piece.left
        )
        variation = abs(piece.series * self._norms)[1:].sum()
        piece.series = np.append(first, 0 * piece.series[1:])
        if piece.left == 0 or piece.remainder > _POLE * self._sizes[-1]:
            return weight * _UNDERSTATEMENT
        share, distance = (piece.right - piece.left) / time, (time - piece.left) / time
        if self._order > 0 and time <= piece.right and variation < self.spread * _LARGEST_ROOT:
            piece.remainder = variation  # of a root at the very time, all of this is missing
            return _ROOT_SAFETY / self._power(share, self._order)
        # A jump is taken to lie at the piece's end. A root within it leaves a doubt.
        is_root = piece.remainder < _SMALLEST_JUMP * self.spread and self._order < 1
        return share / self._power(distance, self._order + 1) if is_root else share

    def _power(self, base: Number, exponent: Fraction | float) -> Number:
        work = self._work
        return work.power(work.array([base]), work.number(exponent))[0]
