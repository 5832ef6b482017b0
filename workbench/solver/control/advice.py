"""What a solve says of a tolerance that it may have missed: from when, why, and what would help."""

from __future__ import annotations

import math
from fractions import Fraction

from workbench.arithmetic import Arithmetic
from workbench.arithmetic.exact import show
from workbench.solver.control.doubts import CURABLE, Miss

_MESSAGES = {
    "growth": "From t = {first:g} on, the solution may miss the tolerance, by a factor of up to "
    "{excess}: the equation magnifies small errors, or they add up.{lost} {digits}",
    "switch": "The time of the switch near t = {first:g} is uncertain, so just after it the "
    "solution may miss the tolerance, by a factor of up to {excess}. {digits}",
    "timing": "The time of the switch near t = {first:g} is uncertain, so at that time the "
    "solution may miss the tolerance, by a factor of up to {excess}. Lower rtol.",
    "event": "The time of the event near t = {first:g} is uncertain, so from there on events may "
    "miss the tolerance, by a factor of up to {excess}. {digits}",
    "graze": "Near t = {first:g} the solution comes within its error of an event's threshold, so "
    "an event may be missing or false there. Move the threshold, or set digits.",
    "rounding": "From t = {first:g} on, atol and rtol ask for less than the rounding error of the "
    "solution's earlier values. Raise atol, or set digits.",
    "noise": "Rounding errors in f or in t exceed the tolerance from t = {first:g} on, most near "
    "t = {worst:g}. Rewrite f so that it does not cancel, or set digits.",
    "jump": "f jumps at t = {first!r}. That time is known only to the spacing of t, so the "
    "solution may miss the tolerance just after it. Declare it in breakpoints.",
    "start": "f is singular at t = {first!r}, where the spacing of t hides a part of it. The "
    "solution may miss the tolerance after that time. Shift it to 0, or set digits.",
    "steep": "From t = {first:g} on, the solution has a front that is too steep for the "
    "arithmetic: it changes by over ten times the tolerance within the spacing of t. Set digits.",
    "forced": "At t = {first!r} the smallest possible step missed the tolerance, by a factor of "
    "{excess}. The solution is singular there, or changes too fast for the arithmetic. Set digits.",
}
NOT_UNIQUE = (
    "The start admits more than one solution, so the solution is not unique: f is not Lipschitz "
    "there. This is the one in which {names} stays at rest. For one that leaves, start just off it."
)
MANY_BREAKS = (
    "f has {count} kinks or jumps that nobody declared, each of which had to be searched for. "
    "Declare their times in breakpoints, or give data as wb.Samples to a problem from text."
)
# The global error is worth a warning of its own if it is so many times that of the named causes.
_EXPLAINED = 10
# Beyond the digits that were lost, as a margin.
_SPARE_DIGITS = 2


def warnings_of(misses: list[Miss], arithmetic: Arithmetic, rtol: Fraction) -> list[str]:
    explained = max((miss.excess for miss in misses if miss.kind not in CURABLE), default=0)
    found = []
    for miss in misses:
        if miss.kind == "growth" and miss.excess <= explained * _EXPLAINED:
            continue
        decades = math.ceil(min(arithmetic.log(miss.excess) / math.log(10), 1e6))
        digits = arithmetic.precision + decades + _SPARE_DIGITS
        tolerance = f" with rtol={float(rtol):g}" if float(rtol) else f" with rtol={show(rtol)}"
        found.append(
            _MESSAGES[miss.kind].format(
                first=float(miss.first),
                worst=float(miss.worst),
                excess=f"1e{decades}",
                lost=f" From t = {float(miss.lost):g} on, all digits are lost."
                * bool(miss.lost < math.inf),
                digits=f"About digits={digits}{tolerance * bool(rtol)} would do.",
            )
        )
    return found
