"""What ``solve`` returns."""

from __future__ import annotations

import os
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.arithmetic import Array
from workbench.arithmetic.exact import exact_real, show
from workbench.bases.basis import Basis
from workbench.errors import ProblemError
from workbench.problems.function_events import checked_functions
from workbench.problems.problem import Problem, require_problem
from workbench.solution.derivative import integrated_field
from workbench.solution.outputs import evaluate, highest_derivatives
from workbench.solution.second_solve import estimate_error
from workbench.solver.dense import DenseOutput
from workbench.solver.limits import limits_of
from workbench.solver.step import Step, public_step
from workbench.solver.times import times_within
from workbench.solver.trajectory import Trajectory

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class Solution:
    """A solved problem, from ``solve``, ``reference`` or ``load``.

    Attributes:
        t: the mesh points from the start, or ``t_eval``.
        y: the solution there, of shape (m, len(t)), or (len(t),) for a scalar ``y0``.
        error: the estimated global error, shaped like ``y``. None with a given mesh.
        trusted_until: the time up to which the tolerance is thought to be met: the end, if all is
            well. None with a given mesh.
        mesh: the mesh points, with ``t_eval`` too.
        t_events: for each event, those of the text first, its times. None without events.
        y_events: likewise, the solution before each reset, with a row for each time.
        names: the variables.
        digits: the digits that were asked for, or None for float64.
        verified_digits: those on which a ``reference`` was confirmed, and otherwise None.
        proof: that of ``reference(…, prove=True)``, and otherwise None. A file does not keep it.
        stats: the counts of ``steps``, ``rejected``, ``evaluations``, ``jacobians`` and
            ``factorizations``, as attributes or keys. An evaluation is one point (t, y).
        warnings: what the solve warned of, as a tuple of texts.
        problem: the problem that was solved.

    >>> sol = wb.solve(wb.Problem.from_equations("D^0.5 y = -y; y(0) = 1", (0, 4)))
    >>> sol([1, 4]), float(sol.trusted_until)
    (array([[0.42758358, 0.25539568]]), 4.0)
    """

    proof: Any = None

    def __init__(self, trajectory: Trajectory) -> None:
        self._found, self._arithmetic = trajectory, trajectory.arithmetic
        self.problem, self.names = trajectory.problem, trajectory.problem.names
        self.digits, self.verified_digits = self._arithmetic.digits, trajectory.verified_digits
        # Copies keep the dense output right if a user changes them.
        self.t, self.mesh = trajectory.times.copy(), trajectory.mesh.copy()
        self.y = trajectory.shaped(trajectory.states)
        self.error = None if trajectory.errors is None else trajectory.shaped(trajectory.errors)
        self.trusted_until = trajectory.trusted_until
        self.stats, self.warnings = trajectory.stats, trajectory.warnings
        self.t_events: list[Array] | None = None
        self.y_events: list[Array] | None = None
        if (log := trajectory.events) and log.times:
            self.t_events = [times.copy() for times in log.times]
            self.y_events = [trajectory.shaped(states).T for states in log.states]

    def __call__(self, t: Any) -> Any:
        """``sol(t)``: the solution at a time, of shape (m,), or at an array of times, (m, …).

        A time outside the mesh is refused. After ``t_eval``, so is any other time.
        """
        with self._arithmetic.context():
            return self._found.shaped(self._states_at(self._checked(t)))

    def derivative(self, t: Any, order: Any = 1, component: int | str | None = None) -> Any:
        """The Caputo derivative of any order up to the equation's, shaped like ``sol(t)``.

        ``component``, a name or an index, picks one variable.

        >>> sol = wb.solve(wb.Problem(lambda t, y: 2 * t, 1, 0, (0, 1)))
        >>> print(sol.derivative(1, 0.5).round(10))
        1.5045055561
        """
        wanted, layout = exact_real(order, "order"), self.problem._layout
        variables = range(len(self.names)) if component is None else [self._index(component)]
        if self.problem.orders != layout.orders[: len(self.names)]:  # integration has lowered some
            texts = [f"Caputo({self.names[i]}, {wanted})" for i in variables]
            return self._evaluated(texts, t)[1][slice(None) if component is None else 0]
        for i in variables:
            if not 0 <= wanted <= layout.orders[i]:
                raise ProblemError(
                    f"The equations contain no derivative of {self.names[i]} of order "
                    f"{show(wanted)}. The order can be from 0 to {show(layout.orders[i])}."
                    + " Pass component= for one variable."
                    * (len(variables) > 1)
                )
        with self._arithmetic.context():
            times, rows = self._checked(t), []
            states = self._states_at(times)
            is_highest = wanted in [layout.orders[i] for i in variables]
            field = self._field_at(times, states) if is_highest else states
            for i in variables:
                orders = (*layout.chains[i], layout.orders[i])
                n = bisect_right(layout.chains[i], wanted) - 1
                column = layout.visible[i] + n
                if wanted in orders:
                    rows.append((states if wanted == orders[n] else field)[..., column])
                else:
                    dense = self._require_steps("a derivative of that order")
                    rows.append(integrated_field(dense, column, orders[n + 1] - wanted, times))
        values = np.stack(rows)
        return values[0] if self.problem.is_scalar or component is not None else values

    @cached_property
    def steps(self) -> list[Step]:
        """Each step's start ``t``, size ``h``, ``gamma``, ``stages`` and count of ``iterations``.

        ``gamma`` holds the coefficients, of shape (s, m), and ``stages`` the solution at the nodes,
        of shape (k, m).
        """
        solved = self._require_steps("its steps").steps
        return [public_step(step, self.problem.is_scalar) for step in solved]

    def estimate_error(self) -> Array:
        """The absolute errors of ``y``, in its shape, from a second, finer solve.

        >>> sol = wb.solve(wb.Problem.from_equations("D^0.5 y = -y; y(0) = 1", (0, 4)))
        >>> bool(sol.estimate_error().max() < 1e-12)
        True
        """
        return estimate_error(self._found, Solution)

    def evaluate(self, expression: str, t: Any = None) -> Any:
        """Any text in the model's names, shaped like ``t``, which is ``sol.t`` by default.

        It is NaN where it has no value. An integral or a derivative that the solve did not need
        takes a second solve, and so does a delay after ``t_eval``.

        >>> sol = wb.solve(wb.Problem.from_equations("y' = -y; y(0) = 1; V = 2*y", (0, 1)))
        >>> print(round(sol.evaluate("V + y'", 1), 6))
        0.367879
        """
        return self._evaluated([expression], t)[1][0]

    def to_frame(self, t: Any = None, show: str | Iterable[str] | None = None) -> DataFrame:
        """A DataFrame with a column ``t``, and one for each variable or expression in ``show``.

        >>> sol = wb.solve(wb.Problem.from_equations("D^0.5 y = -y; y(0) = 1", (0, 4)))
        >>> sol.to_frame([1, 4], show=["y", "2*y"])
             t         y       2*y
        0  1.0  0.427584  0.855167
        1  4.0  0.255396  0.510791
        """
        import pandas as pd

        names = [show] if isinstance(show, str) else list(self.names if show is None else show)
        if t is None and show is None:
            times, values = self.t, np.atleast_2d(self.y)
        else:
            times, values = self._evaluated(None if show is None else names, t)
        frame = pd.DataFrame(values.reshape(len(names), times.size).T, columns=names)
        frame.insert(0, "t", times.ravel(), allow_duplicates=True)
        return frame

    def plot(
        self,
        ax: Axes | None = None,
        *,
        show: str | Iterable[str] | None = None,
        against: str = "t",
        t_span: Any = None,
    ) -> Axes:
        """Draw the variables, or the expressions in ``show``, and return the axes.

        ``against="x"`` makes a phase portrait, and ``t_span=(a, b)`` draws that part only. A mark
        shows where ``trusted_until`` ends.

        >>> sol = wb.solve(wb.Problem.from_equations("x' = v; v' = -x; x(0) = v(0) = 1", (0, 7)))
        >>> sol.plot(*wb.studies.offscreen_axes(), against="x").get_ylabel()
        '$v$'
        """
        from workbench.solution.plot import plot

        return plot(self._found, self._states_at, ax, show, against, t_span)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the solution with all its digits and steps to a file, which ``load`` reads.

        >>> sol = wb.solve(wb.Problem.from_equations("D^0.5 y = -y; y(0) = 1", (0, 4)))
        >>> sol.save("decay.npz")
        >>> wb.load("decay.npz")(1)
        array([0.42758358])
        """
        from workbench.solution.storage import save

        save(self._stored, path)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds what a file does, since the tables behind the steps cannot be pickled."""
        from workbench.solution.storage import pickled

        return _restored, pickled(self._stored)

    def __repr__(self) -> str:
        precision = "float64" if self.digits is None else f"{self.digits} digits"
        if self.verified_digits is not None:
            precision = f"{self.verified_digits} verified digits"
        span = f"[{float(self._found.mesh[0]):g}, {float(self._found.mesh[-1]):g}]"
        return f"<Solution on {span}: {self.stats.steps} steps, {precision}>"

    @property
    def _stored(self) -> Trajectory:
        return self._found._replace(verified_digits=self.verified_digits)

    def _evaluated(self, texts: list[str] | None, t: Any) -> tuple[Array, Array]:
        """The times, and a row for each expression, or else for each variable."""
        with self._arithmetic.context():
            times = self._found.times if t is None else self._checked(t)
            if texts is None:
                return times, np.asarray(self._found.shaped(self._states_at(times)))
            return times, evaluate(self._found, texts, times, self._states_at)

    def _errors_at(self, t: Any) -> Array:
        return np.asarray(self._found.shaped(self._found.errors_at(self._checked(t))))

    def _checked(self, t: Any) -> Array:
        return times_within(t, "t", self._arithmetic, self._found.mesh[0], self._found.mesh[-1])

    def _states_at(self, times: Array) -> Array:
        """The reduced system's states, along a new last axis."""
        flat = times.ravel()
        rows = np.minimum(np.searchsorted(self._found.times, flat), len(self._found.times) - 1)
        if len(self._found.times) and (self._found.times[rows] == flat).all():
            states = self._found.states[rows]
        else:
            states = self._require_steps("the solution at other times")(flat)
        return states.reshape(*times.shape, self._found.states.shape[1])

    def _field_at(self, times: Array, states: Array) -> Array:
        arithmetic, problem = self._arithmetic, self.problem
        start = arithmetic.number(problem.t_span[0])
        flat = np.maximum(times.ravel(), start + limits_of(arithmetic).margin(start) * (start != 0))
        rows = states.reshape(len(flat), -1)
        field = np.roll(rows, -1, axis=1)
        highest = highest_derivatives(self._found, flat, rows.T, self._states_at)
        field[:, problem._layout.last] = highest.T
        if not arithmetic.all_finite(field):
            raise ProblemError("That derivative has no finite value at one of the times.")
        return field.reshape(states.shape)

    def _require_steps(self, purpose: str) -> DenseOutput:
        if self._found.dense is None:
            raise ProblemError(
                f"This solution kept its values at t_eval only, so it cannot give {purpose}. "
                "Solve without t_eval."
            )
        return self._found.dense

    def _index(self, component: int | str) -> int:
        if component in self.names:
            return self.names.index(component)
        if isinstance(component, int | np.integer) and 0 <= component < len(self.names):
            return int(component)
        raise ProblemError(f"component must be a variable's name or index, not {component!r}.")


def finished(trajectory: Trajectory) -> Solution:
    """The solution, or the error that stopped its solve, with the solution so far."""
    if trajectory.failure is None:
        return Solution(trajectory)
    trajectory.failure.solution = Solution(trajectory._replace(failure=None))
    raise trajectory.failure


def load(
    path: str | os.PathLike[str],
    *,
    problem: Problem | None = None,
    basis: Basis | None = None,
    events: Any = None,
) -> Solution:
    """The solution that ``Solution.save`` wrote.

    The file holds no code. So ``estimate_error`` and the highest derivative need the ``problem``
    if it had a Python function, and ``sol(t)`` needs the ``basis`` if that had one.
    ``estimate_error`` also needs the ``events`` that were Python functions.

    >>> sol = wb.solve(wb.catalogue.problem("relaxation"))
    >>> sol.save("relaxation.npz")
    >>> print(wb.load("relaxation.npz")(0.3) == sol(0.3))
    [ True]
    """
    from workbench.solution.storage import read

    if problem is not None:
        require_problem(problem)
    if basis is not None and not isinstance(basis, Basis):
        raise ProblemError(f"basis must be a basis, such as Legendre(), not {basis!r}.")
    return Solution(read(path, problem, basis, checked_functions(events)))


def _restored(*pickled: Any) -> Solution:
    """Pickles name this function."""
    from workbench.solution.storage import restored

    return Solution(restored(*pickled))
