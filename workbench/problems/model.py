"""The right-hand side of a problem, whether it came as a Python function or as equations."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import Exact

if TYPE_CHECKING:
    from workbench.expressions.operations import Kind
    from workbench.problems.delays import Delays

# times (k,), states (M, k) -> a row for each value, such as the highest derivatives (m, k)
Field: TypeAlias = Callable[[Array, Array], Array]
# time, state (M,) -> ∂field/∂state (m, M) in float64 or complex128, dense or scipy.sparse
Jacobian: TypeAlias = Callable[[Number, Array], Any]
# time, state (M,) -> the state after an event
Reset: TypeAlias = Callable[[Number, Array], Array]

# A sparse factorisation repays its overhead from about this many rows, up to about this fill.
SPARSE_ROWS, SPARSE_FILL = 100, 0.1


@dataclass(frozen=True)
class Landmark:
    """An inner argument g(t, y) of the field, which shows a feature that samples of it may miss.

    =====  ========================  ===========================================================
    kind   such as                   the field
    =====  ========================  ===========================================================
    jump   Heaviside(g), sign(g)     jumps where g = 0
    kink   abs(g), sqrt(abs(g))      is not smooth where g = 0, and goes on beyond
    pole   1/g, g^-0.5               is unbounded where g = 0, unless a factor cancels that
    edge   sqrt(g), log(g)           may have no value beyond g = 0
    front  tanh(g), 1/(1 + exp(g))   changes from one level to another within about |g| < 1
    peak   exp(g), g^20, 1/g, g > 0  may have a narrow pulse where g is extreme or zero
    phase  sin(g)                    changes whenever g moves by about 1
    =====  ========================  ===========================================================

    For the first four, g is a factor of the argument, and its sign and size mean nothing.
    It is smooth, and has a value, except where another landmark says otherwise.
    """

    kind: Kind
    #: Whether g depends on the state. If not, it depends on t alone.
    on_state: bool
    #: How the user would write g.
    text: str


class Trouble(NamedTuple):
    """Why a Python function gave no value."""

    text: str
    error: Exception | None = None


class Event(ABC):
    """It fires at given ``times``, or as sense·g(t, y) turns positive, for each of ``senses``."""

    #: What a message calls it.
    text: str
    times: tuple[Fraction, ...] = ()
    senses: tuple[int, ...] = ()
    #: The solve stops when it has fired so often. With 0, it never does.
    stops_after = 0
    #: Whether the equations imply it, and the user has not written it.
    is_hidden = False
    #: Whether g = 0 counts as beyond zero, for each sense.
    holds_at_zero = False
    #: Whether g has a Python function in it, which can only be sampled.
    is_sampled = False
    #: Whether, at high precision, it was seen to use an inexact float.
    holds_floats = False
    #: g, and then the inner arguments that show where it may have narrow features.
    landmarks: tuple[Landmark, ...] = ()

    @abstractmethod
    def landmark_values(self, arithmetic: Arithmetic) -> Field:
        """With shape (len(landmarks), k). It is made and called in the arithmetic's context."""

    @abstractmethod
    def reset(self, arithmetic: Arithmetic) -> Reset | None:
        """None if the event changes nothing."""


class Model(ABC):
    """m equations D^order y = field(t, state), each solved for its highest derivative.

    The state has M rows: for each variable in turn, its derivatives of the orders in its chain.
    The variables with ``names`` come first. Any others are hidden, and hold integrals.
    """

    names: tuple[str, ...]
    #: For each variable, the order of its highest derivative.
    orders: tuple[Fraction, ...]
    #: For each variable, ``chain_orders`` of that order and the lower ones that occur.
    chains: tuple[tuple[Fraction, ...], ...]
    #: For each variable, y, y′, … at the start: ⌈order⌉ values.
    initial_values: tuple[tuple[Exact, ...], ...]
    #: The times at which the field is known not to be smooth.
    breakpoints: tuple[Fraction, ...] = ()
    #: Equation text that reads back as this model, parameters included, if there is any.
    text: str | None = None
    #: Whether the solution is complex, although all its initial values may be real.
    is_complex: bool = False
    #: Whether some part of it is a Python function, which can only be sampled.
    is_sampled: bool = True
    #: The conditions that take the place of some initial values, if there are any.
    other_times: Any = None
    #: The inputs, as they were given.
    inputs: Mapping[str, Any] = MappingProxyType({})
    #: Whether the field costs about the same for many points as for one.
    vectorized: bool = True
    has_constant_jacobian: bool = False
    #: Whether the field is known not to depend on t.
    is_autonomous: bool = False
    #: Those that are known, but for the switches in t alone whose zeros are all ``breakpoints``.
    landmarks: tuple[Landmark, ...] = ()
    #: With delays, the field and all that is derived from it take their values after the state.
    delays: Delays | None = None
    events: tuple[Event, ...] = ()

    @property
    def written_orders(self) -> tuple[Fraction, ...]:
        """The orders of the named variables in the user's equations. Integration may lower them."""
        return self.orders

    @abstractmethod
    def field(self, arithmetic: Arithmetic) -> Field:
        """The vectorised field. It is made and called inside the arithmetic's context.

        Outside its domain it returns NaN, and does not raise.
        """

    @abstractmethod
    def jacobian(self, arithmetic: Arithmetic) -> Jacobian | None:
        """The field's Jacobian, or None if it has to be approximated."""

    def jacobian_entries(self, arithmetic: Arithmetic) -> tuple[Array, Array, Field] | None:
        """The rows and columns in which ∂field/∂state may differ from zero, if they are known.

        The third part gives those entries in the arithmetic, with shape (entries, k).
        """
        return None

    def past_entries(self, arithmetic: Arithmetic) -> tuple[Array, Array, Field] | None:
        """The same for the derivatives by the delayed values."""
        return None

    def landmark_values(self, arithmetic: Arithmetic) -> Field:
        """Each landmark's g, with shape (len(landmarks), k). It is complex if the model is."""
        return lambda times, states: arithmetic.zeros((0, len(times)))

    def conditions(self) -> Mapping[float, float]:
        """The breakpoints that rounding errors in the field move, and by how many spacings of t."""
        return {}

    def parameters(self) -> dict[str, Exact]:
        """The named constants."""
        return {}

    def latex(self) -> str | None:
        """The equations and initial values as LaTeX mathematics, without ``$``."""
        return None


def chain_orders(highest: Fraction, lower: Iterable[Fraction] = ()) -> tuple[Fraction, ...]:
    """The orders below ``highest`` that the state holds: those that occur, and each integer."""
    whole = [*map(Fraction, range(math.ceil(highest)))]
    others = {order for order in lower if order.denominator != 1 and order != highest}
    return tuple(sorted([*whole, *others]) if others else whole)
