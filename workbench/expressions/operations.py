"""All that is known of each operation. To add a function to the language, add its record here."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from workbench.errors import ProblemError
from workbench.expressions import series
from workbench.expressions.constants import exact_value, whole_power

Form: TypeAlias = Callable[..., Any]
# The kinds of landmark, which ``problems.model.Landmark`` explains.
Kind: TypeAlias = Literal["jump", "kink", "pole", "edge", "front", "peak", "phase"]

# The peaks of sin(t)^8 are a third as wide as those of sin(t). Higher powers make pulses.
_PULSE_POWER = 8


def _own_method(*balls: Any) -> Any:
    """A mark, for which ``OPERATIONS`` puts the balls' method of the operation's name."""


class Operation(NamedTuple):
    """``slope`` and ``landmarks`` take and give expressions, and the other forms numbers."""

    name: str
    #: From the operands and the result, the derivative by the first operand. Then, by the second.
    slope: Form
    second_slope: Form | None = None
    #: From the operands and the result, each kind of landmark and its expression.
    landmarks: Callable[..., Iterable[tuple[Kind, Any]]] = lambda *operands: ()
    #: From the operands, simpler expressions with the same zeros, if there are any.
    factors: Callable[..., Sequence[Any] | None] = lambda *operands: None
    #: On float64 and complex128 arrays. The default is NumPy's or SciPy's function of this name.
    array: Form | None = None
    #: Applied first to each array in a complex problem.
    prepare: Form | None = None
    #: On FLINT's real or complex balls. The default is their method of this name.
    ball: Form = _own_method
    #: On fractions. It gives None if the result is no fraction, or a long one.
    exact: Form | None = None
    #: How text calls it, if not just by its name.
    spellings: tuple[str, ...] | None = None
    #: A command, or a form in which # is the argument. For a series, a function of the indices.
    latex: Any = None
    #: For a series, its node from the spelling, z and the indices. Its forms take its key too.
    with_indices: Form | None = None
    #: Whether an infinite result stands for a pole, and so is to be NaN.
    has_poles: bool = False
    is_holomorphic: bool = True
    #: Whether it is constant between its jumps.
    is_level: bool = False
    #: For real operands.
    is_nonnegative: bool = False
    #: The time that it takes on an irrational constant, relative to an elementary function.
    cost: int = 1


_unwritten = partial(Operation, spellings=())
_not_holomorphic = partial(Operation, is_holomorphic=False)


def _at(kind: Kind) -> Form:
    return lambda x, f: [(kind, x)]


def _poles_of(denominator: str) -> Form:
    return lambda x, f: [("phase", x), ("pole", x.into(denominator))]


def _within_one(x: Any, f: Any) -> list[tuple[Kind, Any]]:
    return [("edge", 1 - x), ("edge", 1 + x)]


def _itself(x: Any, *_: Any) -> list[Any]:
    return [x]


# It passes through zero with its argument, and levels off on both sides.
_SIGMOID: dict[str, Any] = {"landmarks": _at("front"), "factors": _itself}
# It has no zero, and makes a pulse of a wide argument.
_EXPONENTIAL: dict[str, Any] = {
    "landmarks": _at("peak"),
    "factors": lambda x: [],
    "is_nonnegative": True,
}
_POLE_AT_ZERO: dict[str, Any] = {"landmarks": _at("pole"), "has_poles": True}


def _over(function: Form) -> Form:
    return lambda x: 1 / function(x)


def _above_cut(z: Any) -> Any:
    """On a branch cut NumPy goes by the sign of zero, which is an accident of the arithmetic."""
    return z + 0j


def _clockwise_of_cut(values: Any) -> Any:
    """Points on the axes, with the zero that makes a cut continuous from the side mpmath takes."""
    z = np.array(values, dtype=complex)
    z.imag = np.where(z.imag == 0, np.copysign(0, -z.real), z.imag)
    z.real = np.where(z.real == 0, np.copysign(0, z.imag), z.real)
    return z


def _algebraic(name: str, form: Form, *slopes: Form, **rest: Any) -> Operation:
    rest |= {"array": form, "ball": form, "exact": form}
    return _unwritten(name, *slopes, **rest)


def _inverse(name: str, slope: Form, prepare: Form = _clockwise_of_cut, **rest: Any) -> Operation:
    return Operation(name, slope, spellings=(name, f"arc{name[1:]}"), prepare=prepare, **rest)


def _logarithm(name: str, log_of_base: Form = lambda x: 1, **rest: Any) -> Operation:
    rest |= {"landmarks": _at("edge"), "prepare": _above_cut, "has_poles": True}
    return Operation(name, lambda x, f: 1 / (x * log_of_base(x)), **rest)


def _in_base(base: int) -> Operation:
    forms = {"ball": lambda z: z.log() / type(z)(base).log(), "latex": rf"\log_{{{base}}}"}
    return _logarithm(f"log{base}", lambda x: x.number(base).into("log"), **forms)


def _comparison(name: str, form: Form, *slopes: Any, **rest: Any) -> Operation:
    """An operation that has a value only at finite real numbers."""

    def ball(*balls: Any) -> Any:
        real = all(z.is_finite() and z.imag.is_zero() for z in balls)
        return type(balls[0])(form(*(z.real for z in balls)) if real else math.nan)

    rest |= {"ball": ball, "prepare": lambda z: np.where(z.imag, np.nan, z.real)}
    return _not_holomorphic(name, *slopes, **{"spellings": (name, name.capitalize()), **rest})


def _step(name: str, at_zero: Fraction, **rest: Any) -> Operation:
    """0 for a negative argument, and 1 for a positive one."""
    return _comparison(
        name,
        lambda x: (x.sgn() + 1) / 2 + (1 - abs(x.sgn())) * (float(at_zero) - 0.5),
        lambda x, f: 0,
        landmarks=_at("jump"),
        array=lambda x: np.heaviside(x, float(at_zero)),
        exact=lambda x: Fraction(x > 0) if x else at_zero,
        is_level=True,
        is_nonnegative=True,
        **rest,
    )


def _rounding(name: str, **rest: Any) -> Operation:
    return _comparison(
        name,
        operator.methodcaller(name),
        lambda x, f: 0,
        landmarks=lambda x, f: [("jump", x.into("sin_pi")), ("phase", x)],
        exact=lambda x: Fraction(getattr(math, name)(x)),
        is_level=True,
        latex=rf"\left\l{name} #\right\r{name}",
        **rest,
    )


def _sin_pi(x: Any) -> Any:
    """Its sign is right however close x is to a whole number."""
    nearest = np.round(np.real(x))
    return np.sin(np.pi * (x - nearest)) * (1 - 2 * (nearest % 2))


def _no_slope(*_: Any) -> Any:
    raise ProblemError("The gamma function can be differentiated only once.")


def _extreme(name: str, array: Form, exact: Form, sign: int) -> Operation:
    return _comparison(
        name,
        lambda x, y: getattr(x, name)(y),
        lambda x, y, f: (sign * (x - y)).into("heaviside"),
        lambda x, y, f: (sign * (y - x)).into("heaviside"),
        landmarks=lambda x, y, f: [("kink", x - y)],
        factors=lambda x, y: [y] if x.equals(0) else [x] if y.equals(0) else None,
        array=array,
        exact=exact,
    )


def _pi(x: Any) -> Any:
    return x.number(-1).into("acos", label="pi")


def _gamma_landmarks(x: Any, f: Any) -> list[tuple[Kind, Any]]:
    clipped = type(x)("min", x, x.number(Fraction(1, 2)))  # Γ has no pole at 1, 2, …
    return [("peak", x), ("pole", (_pi(x) * clipped).into("sin"))]


def _bell(x: Any) -> Any:
    return 2 / _pi(x).into("sqrt") * (-(x**2)).into("exp")


def _power_landmarks(x: Any, p: Any, f: Any) -> Iterable[tuple[Kind, Any]]:
    exponent = None if p.value is None else exact_value(p.value)
    if not (isinstance(exponent, Fraction) and exponent.denominator == 1):
        yield "edge", x
    if exponent is None:
        yield "peak", p * x.into("log")
        return
    if exponent.real < 0:
        yield "pole", x
    if abs(exponent.real) > _PULSE_POWER:
        yield "peak", x


def _ball_power(x: Any, p: Any) -> Any:
    return x * math.nan if x.is_zero() and not (p.real > 0 or p.is_zero()) else x**p


_RECORDS = (
    _algebraic("add", operator.add, lambda x, y, f: 1, lambda x, y, f: 1),
    _algebraic("subtract", operator.sub, lambda x, y, f: 1, lambda x, y, f: -1),
    _algebraic("negate", operator.neg, lambda x, f: -1, factors=_itself),
    _algebraic(
        "multiply", operator.mul, lambda x, y, f: y, lambda x, y, f: x, factors=lambda *both: both
    ),
    _algebraic(
        "divide",
        operator.truediv,
        lambda x, y, f: 1 / y,
        lambda x, y, f: -(f / y),
        landmarks=lambda x, y, f: [("pole", y)],
        factors=_itself,
        has_poles=True,
    ),
    _unwritten(
        "power",
        lambda x, p, f: p * x ** (p - 1),
        lambda x, p, f: f * x.into("log"),
        _power_landmarks,
        _itself,
        array=lambda x, p: np.where(np.isnan(p), np.nan, np.power(x, p)),  # IEEE has 1^NaN = 1
        prepare=_above_cut,
        ball=_ball_power,
        exact=whole_power,
        has_poles=True,
    ),
    # A definition's name, which stands for its operand.
    _algebraic("name", operator.pos, lambda x, f: 1, factors=_itself),
    Operation(
        "sqrt",
        lambda x, f: 1 / (2 * f),
        landmarks=_at("edge"),
        factors=_itself,
        prepare=_above_cut,
        latex=r"\sqrt{#}",
        is_nonnegative=True,
    ),
    Operation("exp", lambda x, f: f, **_EXPONENTIAL),
    _logarithm("log", spellings=("log", "ln")),
    _in_base(10),
    _in_base(2),
    Operation("sin", lambda x, f: x.into("cos"), landmarks=_at("phase")),
    Operation("cos", lambda x, f: -x.into("sin"), landmarks=_at("phase")),
    Operation("tan", lambda x, f: 1 + f**2, landmarks=_poles_of("cos")),
    Operation(
        "cot",
        lambda x, f: -(1 + f**2),
        landmarks=_poles_of("sin"),
        array=_over(np.tan),
        has_poles=True,
    ),
    Operation(
        "sec", lambda x, f: f * x.into("tan"), landmarks=_poles_of("cos"), array=_over(np.cos)
    ),
    Operation(
        "csc",
        lambda x, f: -f * x.into("cot"),
        landmarks=_poles_of("sin"),
        array=_over(np.sin),
        has_poles=True,
    ),
    _inverse(
        "asin", lambda x, f: 1 / (1 - x**2).into("sqrt"), landmarks=_within_one, latex=r"\arcsin"
    ),
    _inverse(
        "acos", lambda x, f: -1 / (1 - x**2).into("sqrt"), landmarks=_within_one, latex=r"\arccos"
    ),
    _inverse("atan", lambda x, f: 1 / (1 + x**2), latex=r"\arctan", **_SIGMOID),
    Operation("sinh", lambda x, f: x.into("cosh"), landmarks=_at("peak"), factors=_itself),
    Operation("cosh", lambda x, f: x.into("sinh"), **_EXPONENTIAL),
    Operation("tanh", lambda x, f: x.into("sech") ** 2, **_SIGMOID),
    Operation("coth", lambda x, f: -(x.into("csch") ** 2), array=_over(np.tanh), **_POLE_AT_ZERO),
    Operation("sech", lambda x, f: -f * x.into("tanh"), array=_over(np.cosh), **_EXPONENTIAL),
    Operation("csch", lambda x, f: -f * x.into("coth"), array=_over(np.sinh), **_POLE_AT_ZERO),
    _inverse("asinh", lambda x, f: 1 / (1 + x**2).into("sqrt"), **_SIGMOID),
    _inverse(
        "acosh",
        lambda x, f: 1 / ((x - 1).into("sqrt") * (x + 1).into("sqrt")),
        _above_cut,
        landmarks=lambda x, f: [("edge", x - 1)],
    ),
    _inverse("atanh", lambda x, f: 1 / (1 - x**2), landmarks=_within_one, has_poles=True),
    Operation("erf", lambda x, f: _bell(x), cost=10, **_SIGMOID),
    Operation("erfc", lambda x, f: -_bell(x), landmarks=_at("front"), is_nonnegative=True, cost=10),
    Operation(
        "gamma",
        lambda x, f: f * x.into("digamma"),
        landmarks=_gamma_landmarks,
        spellings=("gamma", "Gamma"),
        latex=r"\Gamma",
        has_poles=True,
        cost=10,
    ),
    _unwritten("digamma", _no_slope),
    _unwritten("sin_pi", lambda x, f: _pi(x) * (x + Fraction(1, 2)).into("sin_pi"), array=_sin_pi),
    _not_holomorphic(
        "abs",
        lambda x, f: x.into("sign"),
        landmarks=_at("kink"),
        factors=_itself,
        ball=lambda z: type(z)(abs(z)),
        exact=abs,
        is_nonnegative=True,
        spellings=("abs", "Abs"),
        latex=r"\left|#\right|",
    ),
    _not_holomorphic(
        "sign",
        lambda x, f: 0,
        landmarks=_at("jump"),
        factors=_itself,
        ball=lambda z: z.sgn() if z.is_finite() else z,
        exact=lambda x: Fraction((x > 0) - (x < 0)),
        is_level=True,
        spellings=("sign", "sgn"),
    ),
    _step("heaviside", Fraction(1, 2), latex=r"\operatorname{H}"),
    # Comparisons are made of these two.
    _step("is_positive", Fraction(0), spellings=()),
    _step("is_not_negative", Fraction(1), spellings=()),
    _rounding("floor"),
    _rounding("ceil", spellings=("ceil", "Ceil", "ceiling")),
    _extreme("min", np.minimum, min, -1),
    _extreme("max", np.maximum, max, 1),
    _not_holomorphic("re", lambda x, f: 1, array=np.real, ball=lambda z: type(z)(z.real)),
    _not_holomorphic(
        "im",
        lambda x, f: 0,
        array=lambda x: np.imag(x) + 0 * np.real(x),  # the second term keeps a NaN
        ball=lambda z: type(z)(z.imag) if z.is_finite() else z,
    ),
    _not_holomorphic(
        "conj",
        lambda x, f: 1,
        ball=lambda z: z if z.imag.is_zero() else z.conjugate(),
        spellings=("conj", "conjugate"),
        latex=r"\overline{#}",
    ),
    # A product, which is zero where its factor ``step`` is, even if the other has no value.
    _unwritten(
        "gate",
        lambda *_: NotImplemented,
        array=lambda step, product: np.where(step == 0, 0, product),
        ball=lambda step, product: step if step.is_zero() else product,
    ),
    Operation(
        "mittag_leffler",
        series.mittag_leffler_slope,
        landmarks=_at("peak"),
        array=series.mittag_leffler_array,
        ball=series.mittag_leffler_ball,
        latex=lambda indices, key: f"E_{{{', '.join(indices)}}}",
        with_indices=series.mittag_leffler_node,
    ),
    Operation(
        "hypergeometric",
        series.hypergeometric_slope,
        landmarks=series.hypergeometric_landmarks,
        array=series.hypergeometric_array,
        ball=series.hypergeometric_ball,
        spellings=("hyp1f0", *(f"hyp{p}f{q}" for q in range(1, 6) for p in range(q + 2))),
        latex=series.hypergeometric_latex,
        with_indices=series.hypergeometric_node,
    ),
    Operation(
        "bessel",
        series.bessel_slope,
        landmarks=series.bessel_landmarks,
        array=series.bessel_array,
        ball=series.bessel_ball,
        spellings=("besselj", "bessely", "besseli", "besselk"),
        latex=lambda indices, key: rf"\operatorname{{{key[0].upper()}}}_{{{indices[0]}}}",
        with_indices=series.bessel_node,
        cost=10,
    ),
    # Its forms depend on its key, and are in ``inputs``.
    _unwritten("input", lambda x, f: x.into("input", f.key.derivative())),
)
OPERATIONS = {
    record.name: record._replace(ball=operator.methodcaller(record.name))
    if record.ball is _own_method
    else record
    for record in _RECORDS
}
#: The operations that are 0 or 1, and so switch their factors on and off.
STEPS = frozenset(
    name for name, form in OPERATIONS.items() if form.is_level and form.is_nonnegative
)
