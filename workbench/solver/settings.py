"""The options of ``solve``: checked, and completed with the defaults."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Number, arithmetic_for
from workbench.arithmetic.exact import exact_real, show, whole_number
from workbench.bases.basis import Basis, checked_sizes
from workbench.errors import ProblemError, SolverError
from workbench.problems.function_events import checked_functions
from workbench.solver.control.tolerance import LOOSEST
from workbench.solver.meshes.given import MAX_MESH_STEPS, Mesh

_PAPER_S, _PAPER_K = 20, 30
_DEFAULT_RTOL, _MOST_FLOAT_DIGITS = Fraction(1, 10**12), 15
# About a minute's work in float64.
_DEFAULT_MAX_STEPS = 100_000
# A few nodes more than terms keep the quadrature's error below the truncation's.
_SPARE_NODES = 4
# A stricter pass ends at this in float64, and so many digits into the ten that guard a precision.
_FINEST_RTOL, _USABLE_GUARD = Fraction(1, 10**14), 7
_LOOKS = 512
# A solve that is sure to run out of steps takes so many, which show how it begins.
_STEPS_IN_VAIN = 100


@dataclass(frozen=True)
class Settings:
    """How to solve. Without a mesh, None for the basis or the iteration leaves it to the solver."""

    arithmetic: Arithmetic
    mesh: Mesh | None
    rtol: Fraction
    atol: tuple[Fraction, ...] | None
    s: int
    k: int
    basis: Basis | None
    iteration: str | None
    memory: str
    max_step: Fraction | None
    max_steps: int
    #: The least rtol that a stricter pass may have, and whether it may choose its s and k.
    finest: Fraction
    may_resize: bool
    #: A Python function is seen at so many evenly spaced times, at least.
    looks: int = _LOOKS
    #: The events that are Python functions.
    events: tuple[Callable[..., Any], ...] = ()

    @property
    def is_strictest(self) -> bool:
        return self.atol is not None and not any(self.atol) and self.rtol <= self.finest

    def stricter(self, rtol: Fraction) -> Settings:
        """With a purely relative tolerance: a power of ten, and no finer than the finest."""
        rtol = max(
            Fraction(1, 10 ** math.ceil(_digits_of(rtol))),
            min(self.finest, self.rtol or self.finest),
        )
        s = _terms_for(rtol, self.arithmetic) if self.may_resize else self.s
        return replace(self, rtol=rtol, atol=(Fraction(0),), s=s, k=s + self.k - self.s)

    def steps_worth_taking(self, length: Number) -> int:
        """``max_steps``, or a few if ``max_step`` cannot reach the end with those."""
        return min(self.max_steps, _STEPS_IN_VAIN) if self._falls_short(length) else self.max_steps

    def step_limit(self, length: Number, t: Number, h: Number) -> SolverError:
        if self.max_step and self._falls_short(length):
            return SolverError(
                f"With max_step = {show(self.max_step)} the interval takes "
                f"{math.ceil(Fraction(float(length)) / self.max_step):,} steps, and max_steps is "
                f"{self.max_steps:,}. Raise max_steps or max_step."
            )
        return SolverError(
            f"The limit of {self.max_steps:,} steps was reached at t = {float(t):.10g}, with steps "
            f"of {float(h):.1e}. Raise max_steps or ask for less accuracy. If you chose s or the "
            "basis, they may have too few terms for this tolerance."
        )

    def _falls_short(self, length: Number) -> bool:
        return self.max_step is not None and float(self.max_step * self.max_steps) < length


def settings_for(
    size: int,
    *,
    rtol: Any = None,
    atol: Any = None,
    mesh: Any = None,
    s: Any = None,
    k: Any = None,
    basis: Any = None,
    iteration: Any = None,
    memory: Any = None,
    digits: Any = None,
    max_step: Any = None,
    max_steps: Any = None,
    events: Any = None,
) -> Settings:
    """The settings for a problem with ``size`` variables."""
    arithmetic = arithmetic_for(digits)
    _require_instance(mesh, Mesh, "mesh", "Uniform(100), Graded(1e-9, 1.2) or Points(times)")
    _require_instance(basis, Basis, "basis", "Jacobi(), Legendre() or Muntz()")
    _require_choice(iteration, "iteration", ("fixed-point", "newton"))
    _require_choice(memory, "memory", ("direct", "exponential"))
    if mesh is not None:
        for name, value in {"rtol": rtol, "atol": atol, "max_step": max_step}.items():
            if value is not None:
                raise ProblemError(
                    f"A mesh fixes the steps, so {name} has no effect. Leave one of them out."
                )
        iteration = iteration or "fixed-point"
    absolute = _absolute_tolerance(atol, size)
    relative = _relative_tolerance(rtol, absolute, arithmetic)
    may_resize = s is None and k is None and (basis is None or basis._later._size is None)
    s, k = _sizes(s, k, basis, _PAPER_S if mesh else _terms_for(relative, arithmetic), bool(mesh))
    if s == 1 and mesh is None:
        raise ProblemError("Step control needs two terms to compare. Raise s, or give a mesh.")
    if max_step is not None and max_step != math.inf:
        max_step = exact_real(max_step, "max_step")
        if max_step <= 0:
            raise ProblemError(f"max_step must be positive, but it is {show(max_step)}.")
    if max_steps is None:
        max_steps = MAX_MESH_STEPS if mesh and _is_planned(mesh) else _DEFAULT_MAX_STEPS
    return Settings(
        arithmetic,
        mesh,
        relative,
        absolute,
        s,
        k,
        basis,
        iteration,
        memory or ("direct" if mesh else "exponential"),
        None if max_step == math.inf else max_step,
        whole_number(max_steps, "max_steps"),
        Fraction(1, 10 ** (arithmetic.digits + _USABLE_GUARD))
        if arithmetic.digits
        else _FINEST_RTOL,
        may_resize,
        events=checked_functions(events),
    )


def _is_planned(mesh: Mesh) -> bool:
    return type(mesh).next_step is Mesh.next_step


def _digits_of(rtol: Fraction) -> float:
    return math.log10(rtol.denominator) - math.log10(rtol.numerator)


def _terms_for(rtol: Fraction, arithmetic: Arithmetic) -> int:
    """Enough terms for steps that double as they leave a singularity."""
    wanted = _digits_of(rtol) if rtol else math.inf
    wanted = min(max(wanted, -math.log10(LOOSEST)), arithmetic.precision)
    return round(1.25 * wanted + 8)


def _sizes(s: Any, k: Any, basis: Basis | None, default: int, has_mesh: bool) -> tuple[int, int]:
    available = None if basis is None else basis._later._size
    if s is None:
        s = available or default
        if k is not None and not has_mesh:
            s = min(s, whole_number(k, "k"))
    s = whole_number(s, "s")
    if available and s > available:
        raise ProblemError(f"s is {s}, but the basis has only {available} functions.")
    if k is None:
        k = max(_PAPER_K, s) if has_mesh else s + _SPARE_NODES
    return checked_sizes(s, k)


def _absolute_tolerance(atol: Any, size: int) -> tuple[Fraction, ...] | None:
    if atol is None:
        return None
    values = tuple(exact_real(value, "atol") for value in np.ravel(np.array(atol, dtype=object)))
    if len(values) not in (1, size):
        raise ProblemError(f"atol has {len(values)} entries, but the problem has {size} variables.")
    if min(values) < 0:
        raise ProblemError(f"atol must not be negative, but it is {show(min(values))}.")
    return values


def _relative_tolerance(
    rtol: Any, atol: tuple[Fraction, ...] | None, arithmetic: Arithmetic
) -> Fraction:
    digits = arithmetic.digits
    if rtol is None:
        return _DEFAULT_RTOL if digits is None else Fraction(1, 10**digits)
    value = exact_real(rtol, "rtol")
    if not 0 <= value.numerator < value.denominator:
        raise ProblemError(f"rtol must lie between 0 and 1, but it is {show(value)}.")
    if not value and not (atol and min(atol) > 0):
        raise ProblemError("rtol can be 0 only with a positive atol for every variable.")
    # Some slack lets a computed 10.0**-n pass for what it means.
    most_digits = _MOST_FLOAT_DIGITS if digits is None else digits + 5
    if 0 < value.numerator * 2 * 10**most_digits < value.denominator:
        limit = "float64 can keep: use 1e-15 or more" if digits is None else f"{digits} digits hold"
        raise ProblemError(f"rtol = {show(value)} is finer than {limit}. Ask for more digits.")
    return value


def _require_instance(value: Any, kind: type, name: str, examples: str) -> None:
    if value is not None and not isinstance(value, kind):
        raise ProblemError(f"{name} must be like {examples}, but it is {reprlib.repr(value)}.")


def _require_choice(value: Any, name: str, choices: tuple[str, str]) -> None:
    if value is not None and not (isinstance(value, str) and value in choices):
        raise ProblemError(f'{name} must be "{choices[0]}" or "{choices[1]}", not {value!r}.')
