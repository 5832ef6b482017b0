"""The field's usual test problems and the paper's, with their answers."""

from __future__ import annotations

import difflib
from dataclasses import dataclass, field
from typing import Any

from workbench.data.samples import Samples
from workbench.errors import ProblemError
from workbench.problems.problem import Problem

__all__ = ["known_values", "names", "problem"]


@dataclass(frozen=True)
class _Entry:
    equations: str
    end: int
    exact: str | None = None
    values: dict[int, tuple[str, ...]] = field(default_factory=dict)
    options: tuple[str, ...] = ()
    inputs: dict[str, Samples] = field(default_factory=dict)


_RELAXATION = _Entry(
    "alpha = 0.6; D^alpha y = -10*y; y(0) = 1",
    end=5,
    exact="mittag_leffler(-10*t^alpha, alpha)",
    values={5: ("0.01740287744955726645752187735349091495012608317638195",)},
    options=("alpha",),
)
_ENTRIES = {
    "relaxation": _RELAXATION,
    "small_order": _Entry(
        "alpha = 0.02; D^alpha y = -y; y(0) = 1",
        end=1,
        exact="mittag_leffler(-t^alpha, alpha)",
        values={1: ("0.4971138797066253078627",)},
        options=("alpha",),
    ),
    "stiff_pair": _Entry(
        "D^0.5 x = -50*x; D^0.5 y = -49*x - y; x(0) = 2; y(0) = 3",
        end=20,
        exact="""
        x = 2*mittag_leffler(-50*sqrt(t), 0.5)
        y = 2*mittag_leffler(-50*sqrt(t), 0.5) + mittag_leffler(-sqrt(t), 0.5)
        """,
    ),
    "brusselator": _Entry(
        """
        alpha = 0.7
        D^alpha x = 1 - 4*x + x^2*y
        D^alpha y = 3*x - x^2*y
        x(0) = 1.2; y(0) = 2.8
        """,
        end=5,
        values={5: ("0.890463206346305", "3.326603532693989")},
        options=("alpha",),
    ),
    "brusselator_two_orders": _Entry(
        "D^0.8 x = 1 - 4*x + x^2*y; D^0.7 y = 3*x - x^2*y; x(0) = 1.2; y(0) = 2.8",
        end=100,
        values={100: ("1.7065021721989", "1.9404140580054")},
    ),
    "order_above_one": _Entry(
        "D^1.5 y = t^1.5*y + 4*sqrt(t/pi) - t^3.5; y(0) = 0; y'(0) = 0", end=1, exact="t^2"
    ),
    "bagley_torvik": _Entry(
        "y'' + D^1.5 y + y = 8*Heaviside(1 - t); y(0) = 0; y'(0) = 0",
        end=10,
        values={10: ("0.531619865859488",)},
    ),
    "kink": _Entry(
        """
        u = t - max(t - 1, 0)^2
        D^0.7 y = u - y + t^0.3/gamma(1.3) - 2*max(t - 1, 0)^1.3/gamma(2.3)
        y(0) = 0
        """,
        end=2,
        exact="u",
    ),
    # The field is not Lipschitz at the start, and cancellation in it limits float64 to about 1e-9.
    "xue_bai": _Entry(
        """
        D^0.5 x = (abs((y - 0.5)*(z - 0.3))^(1/6) + sqrt(t))/sqrt(pi)
        D^0.2 y = gamma(2.2)*(x - 1)
        D^0.6 z = gamma(2.8)/gamma(2.2)*(y - 0.5)
        x(0) = 1; y(0) = 0.5; z(0) = 0.3
        """,
        end=5,
        exact="x = 1 + t; y = 0.5 + t^1.2; z = 0.3 + t^1.8",
    ),
    "doses": _Entry(
        "D^0.8 y = 48*(mod(t, 1) < 1/48) - y; y(0) = 0", end=14, values={14: ("0.51149002541819",)}
    ),
    "measured_input": _Entry(
        "D^0.8 y = u(t) - y; y(0) = 0",
        end=2,
        values={2: ("0.002557474644",)},
        inputs={"u": Samples([0, 0.99, 1, 1.01, 2], [0, 0, 1, 0, 0])},
    ),
    "viscoelastic": _Entry(
        "eps(t) = sin(t); sigma + 0.5*D^0.4 sigma = 2*D^0.7 eps + eps; sigma(0) = 0",
        end=1,
        values={1: ("1.678231441846934429152",)},
    ),
    "compartment": _Entry(
        "A' = -A/2 - RL(A, 0.4); A(0) = 1", end=2, values={2: ("0.1606711399483962860019",)}
    ),
    "integral_control": _Entry(
        "D^0.6 y = Integral(1 - y, 0.7); y(0) = 0", end=10, exact="1 - mittag_leffler(-t^1.3, 1.3)"
    ),
    "integrate_and_fire": _Entry(
        "D^0.8 v = 2 - v; v(0) = 0; when v >= 1: v = 0",
        end=3,
        values={3: ("0.6692663581272262720771",)},
    ),
    "repeated_bolus": _Entry(
        "D^0.8 A = -A; A(0) = 1; every 1: A = A + 1",
        end=5,
        values={5: ("0.9601821035857601865639",)},
    ),
    "delay": _Entry(
        "D^0.9 y = -y(t - 1); y(0) = 1", end=6, values={6: ("-0.05877553812686720165257",)}
    ),
    "pantograph": _Entry(
        "D^0.6 y = -y + y(t/2)/2; y(0) = 1", end=3, values={3: ("0.4791265966421958012945",)}
    ),
    "two_point": _Entry(
        "D^1.5 y = -y; y(0) = 0; y(1) = 1",
        end=1,
        exact="t*mittag_leffler(-t^1.5, 1.5, 2)/mittag_leffler(-1, 1.5, 2)",
    ),
    # No solution reaches t = 1.
    "blow_up": _Entry("D^0.5 y = y^2; y(0) = 1", end=1),
    "prob1": _RELAXATION,
    # The paper has y^1.5. The solution is not negative, but the iterates can be.
    "prob2": _Entry(
        "D^0.5 y = -abs(y)^1.5 + 40320/gamma(8.5)*t^7.5 - 3*gamma(5.25)/gamma(4.75)*t^3.75"
        " + (3/2*t^0.25 - t^4)^3 + 9/4*gamma(1.5); y(0) = 0",
        end=1,
        exact="t^8 - 3*t^4.25 + 9/4*t^0.5",
    ),
    "prob3": _Entry(
        "D^(1/3) y = t/10*(y^3 - (t^(2/3) + 1)^3) + gamma(5/3)/gamma(4/3)*t^(1/3); y(0) = 1",
        end=1,
        exact="t^(2/3) + 1",
    ),
    "prob4": _Entry("D^(1/3) y = (y^3 - t^4)/3 + gamma(7/3)*t; y(0) = 0", end=1, exact="t^(4/3)"),
    "prob34": _Entry(
        """
        D^(1/3) y1 = t/10*(y1^3 - (sqrt(y2) + 1)^3) + gamma(5/3)/gamma(4/3)*t^(1/3)
        D^(1/3) y2 = (y2^3 - (y1 - 1)^6)/3 + gamma(7/3)*t
        y1(0) = 1; y2(0) = 0
        """,
        end=1,
        exact="y1 = t^(2/3) + 1; y2 = t^(4/3)",
    ),
}
_SUBDIFFUSION = "subdiffusion"


def names() -> tuple[str, ...]:
    """The names of all problems, as a tuple. Those that start with ``prob`` are the paper's.

    >>> wb.catalogue.names()[:3]
    ('relaxation', 'small_order', 'stiff_pair')
    """
    return tuple(sorted([*_ENTRIES, _SUBDIFFUSION], key=lambda name: name.startswith("prob")))


def problem(name: str, **options: Any) -> Problem:
    """A problem by name, with its exact solution if it has one.

    Each takes a ``t_span`` that starts at 0. ``relaxation``, ``small_order``, ``brusselator`` and
    ``subdiffusion`` take an order ``alpha`` up to 1, and the last its number of points ``m``.

    >>> wb.catalogue.problem("relaxation", alpha=0.3, t_span=(0, 2))
    <Problem in y, of order 0.3, on [0, 2]>
    """
    _check_name(name)
    entry = _ENTRIES.get(name)
    allowed = ("t_span", *(entry.options if entry else ("alpha", "m")))
    if unknown := [option for option in options if option not in allowed]:
        raise ProblemError(f"{name} has no option {unknown[0]}. It takes {', '.join(allowed)}.")
    if entry is None:
        from workbench.problems.subdiffusion import subdiffusion  # it alone needs SciPy

        return subdiffusion(**options)
    t_span = options.pop("t_span", (0, entry.end))
    return Problem.from_equations(
        entry.equations, t_span, parameters=options, exact=entry.exact, inputs=entry.inputs
    )


def known_values(name: str) -> dict[int, tuple[str, ...]]:
    """A dict from time to each variable's value as text, for the problem without options.

    It is empty if none is listed. The nonlinear problems' and Bagley–Torvik's were confirmed to 12
    digits or more by a separate collocation solver. The others come from series or transforms, and
    are good to all their digits.

    >>> wb.catalogue.known_values("brusselator")
    {5: ('0.890463206346305', '3.326603532693989')}
    """
    _check_name(name)
    return dict(_ENTRIES[name].values) if name in _ENTRIES else {}


def _check_name(name: str) -> None:
    if name not in names():
        near = "".join(
            f" Did you mean {n}?" for n in difflib.get_close_matches(str(name), names(), 1)
        )
        raise ProblemError(f"The catalogue has no {name!r}.{near} It has {', '.join(names())}.")
