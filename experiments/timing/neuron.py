"""The leaky integrate-and-fire neuron of pycaputo's examples, beside pycaputo's method for it."""

import math
import time
from functools import cache, partial

import numpy as np
from pycaputo.controller import make_fixed_controller, make_jannelli_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.integrate_fire import lif
from pycaputo.stepping import evolve
from scipy.optimize import brentq

import workbench as wb
from timing.clock import race
from timing.short_solves import speed_up

ALPHA, END = 0.83, 24
CELL = lif.LIFDim(current=160, C=100, gl=3, e_leak=-50, v_reset=-48, v_peak=0).nondim(
    ALPHA, V_ref=1
)
# In the spike times. pycaputo's method has order 1, so each further digit takes 100 times as long.
ERROR = 1e-2
# Its steps are shortened by this factor until they reach the error, or take so many seconds.
FINER, PATIENCE = 1.2, 10


@cache
def exact_spikes():
    """Each reset adds a Mittag-Leffler function of its own."""
    level, spikes = CELL.current + CELL.e_leak, []

    def above_peak(t):
        first, *later = wb.mittag_leffler(-((t - np.array([0, *spikes])) ** ALPHA), ALPHA)
        drops = (CELL.v_reset - level) * first + (CELL.v_reset - CELL.v_peak) * sum(later)
        return level + drops - CELL.v_peak

    while above_peak(END) > 0:
        spikes.append(brentq(above_peak, max(spikes, default=0), END, xtol=1e-14))
    return np.array(spikes)


def error(spikes):
    is_complete = len(spikes) == len(exact_spikes())
    return abs(spikes - exact_spikes()).max() if is_complete else math.inf


def uniform(size):
    return make_fixed_controller(size, 0, END), size


def adaptive(size):
    return make_jannelli_controller(0, END, dtmin=size / 100, chimin=size, chimax=4 * size), size


def peer(controller, size):
    control, first = controller(size)
    model, start = lif.LIFModel(CELL), (np.array([float(CELL.v_reset)]),)
    stepper = lif.CaputoLeakyIntegrateFireL1Method(
        ds=(CaputoDerivative(ALPHA),), control=control, y0=start, source=model
    )
    steps = evolve(stepper, dtinit=first)
    return np.array([step.t for step in steps if getattr(step, "spiked", False)])


def best_peer():
    """The controller and the step size with which pycaputo reaches the error soonest."""
    found = []
    for controller in uniform, adaptive:
        size, seconds = 0.1, 0
        while seconds < PATIENCE:
            start, spikes = time.perf_counter(), peer(controller, size)
            seconds = time.perf_counter() - start
            if error(spikes) <= ERROR:
                found.append((seconds, controller, size))
                break
            size /= FINER
    return min(found, key=lambda each: each[0])[1:]


def neuron():
    text = f"D^{ALPHA} v = level - v; v(0) = low; when v >= top: v = low"
    values = {"level": CELL.current + CELL.e_leak, "low": CELL.v_reset, "top": CELL.v_peak}
    problem = wb.Problem.from_equations(text, (0, END), parameters=values)
    calls = {wanted: partial(wb.solve, problem, rtol=wanted / END) for wanted in (ERROR, 1e-10)}
    for wanted, call in calls.items():
        if not error(call().t_events[0]) <= wanted:
            raise RuntimeError(f"The neuron missed the error {wanted}.")
    controller, size = best_peer()
    times = race(calls | {"peer": partial(peer, controller, size)}, rounds=3)
    for wanted in calls:
        conditions = (
            f"integrate-and-fire neuron, {len(exact_spikes())} spike times to {wanted:g}, text, "
            f"repeated (pycaputo to {ERROR:g}: L1, {controller.__name__} steps from {size:.1e})"
        )
        yield speed_up(conditions, times[wanted], times["peer"])


ROWS = {"neuron": neuron}
