"""pycaputo at its best: the method, the mesh and the step count that reach an error soonest."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np
from pycaputo.controller import make_graded_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode import caputo
from pycaputo.stepping import evolve

# Its methods of order above one. The others need millions of steps for seven digits.
METHODS = ("Trapezoidal", "ExplicitTrapezoidal", "PECE", "ModifiedPECE")
# Points at the fractions (n/N)^grading of the interval. 1 is the uniform mesh.
GRADINGS = (1, 1.25, 1.5, 1.75, 2, 2.5, 3)
PILOT_STEPS, FINALISTS, MOST_STEPS = 400, 4, 40_000


@dataclass(frozen=True)
class Setting:
    method: str
    grading: float
    steps: int

    def __str__(self):
        return f"{self.method}, grading {self.grading}, {self.steps} steps"

    def solve(self, case):
        """The value at the end."""
        control = make_graded_controller(0, case.end, self.steps, r=self.grading)
        extra = {"source_jac": case.jacobian} if self.method == "Trapezoidal" else {}
        if "PECE" in self.method:
            extra = {"corrector_iterations": 1}
        stepper = getattr(caputo, self.method)(
            ds=(CaputoDerivative(case.alpha),) * len(case.y0),
            control=control,
            source=case.f,
            y0=(np.array(case.y0),),
            **extra,
        )
        for event in evolve(stepper, dtinit=control.timesteps[0]):
            if not isinstance(event, StepCompleted):
                return np.full(len(case.y0), np.inf)
        if abs(event.t - case.end) > 1e-9:
            raise RuntimeError(f"{self} ended at t = {event.t}.")
        return event.y

    def trial(self, case):
        """The error and the seconds."""
        start = time.perf_counter()
        with np.errstate(all="ignore"):
            error = case.error(self.solve(case))
        return error if math.isfinite(error) else math.inf, time.perf_counter() - start


def best_setting(case, target):
    """Short runs of every method and mesh predict their costs, and the best few are run out."""
    predicted = {}
    for method in METHODS:
        for grading in GRADINGS:
            pilot = Setting(method, grading, PILOT_STEPS)
            coarse, _ = replace(pilot, steps=PILOT_STEPS // 2).trial(case)
            fine, seconds = pilot.trial(case)
            if fine < coarse < math.inf:
                order = min(math.log2(coarse / fine), 2)
                factor = (fine / target) ** (1 / max(order, 0.5))
                predicted[replace(pilot, steps=math.ceil(PILOT_STEPS * factor))] = seconds * factor
    finalists = sorted(predicted, key=predicted.get)[:FINALISTS]
    results = [_fewest_steps(case, setting, target) for setting in finalists]
    return min((result for result in results if result), key=lambda result: result[0])[1]


def _fewest_steps(case, setting, target):
    """The seconds and the setting with the fewest steps that reach the target, to 3%."""
    too_few, best = 0, None
    while setting.steps <= MOST_STEPS:
        error, seconds = setting.trial(case)
        if error <= target:
            best = seconds, setting
        else:
            too_few = setting.steps
        if best is None:
            steps = too_few * min(max((error / target) ** 0.55, 1.03), 2)
        elif best[1].steps <= 1.03 * too_few:
            break
        else:
            steps = math.sqrt(too_few * best[1].steps) if too_few else 0.85 * best[1].steps
        setting = replace(setting, steps=round(steps))
    return best
