"""The kernels of a step against their NumPy forms, on the same numbers."""

from fractions import Fraction

import numpy as np
import pytest

import workbench as wb
from workbench.arithmetic import FLOAT64
from workbench.bases.basis import Jacobi, Legendre, Muntz
from workbench.kernels import errors as error_kernels
from workbench.kernels.field import Field, call_each
from workbench.kernels.vectors import Factors
from workbench.problems.reduction import System
from workbench.solver.control.defect import edge_error, sample
from workbench.solver.control.global_error import propagate_small
from workbench.solver.control.growth import growth_exponent, may_exceed
from workbench.solver.control.landmarks import surveys
from workbench.solver.control.propagation import REGULAR, Sources
from workbench.solver.control.step_error import measure
from workbench.solver.control.tolerance import Tolerance, promise_of
from workbench.solver.expansion import Expansion
from workbench.solver.iterations.iterate import iterate_for
from workbench.solver.iterations.iteration import Trial
from workbench.solver.iterations.jacobian import Jacobians
from workbench.solver.iterations.newton_matrix import newton_matrix
from workbench.solver.memories.compiled import CompiledMemory
from workbench.solver.memories.exponential_sum import ExponentialSum
from workbench.solver.memories.memory import Memory
from workbench.solver.step import Instant, Interval, SolvedStep, StepEquation

RTOL = Fraction(1, 10**6)
PROBLEMS = {
    "scalar": wb.Problem.from_equations("D^0.6 y = sin(t) - y^3; y(0) = 0.7", (0, 4)),
    "chains": wb.Problem.from_equations(
        "D^1.3 x = y - x; y' = -x*y/3; D^0.4 z = x - z; x(0) = 1; x'(0) = y(0) = 2; z(0) = -1",
        (0, 4),
    ),
    "function": wb.Problem(lambda t, y: [y[1] * t, -(y[0] ** 2)], [0.7, 0.9], [0.3, -2], (0, 4)),
}


class Twin:
    """One step's equation, with the kernels or without."""

    def __init__(self, problem, s, has_kernel):
        self.system = system = System(problem.model, problem._layout, FLOAT64, 0.0, 4.0)
        if not has_kernel:
            system.kernel = None
        self.expansion = Expansion(FLOAT64, system.layout, Legendre(), s, s + 3)
        self.interval = Interval(Instant(1.0), Instant(1.25), 0.25, self.expansion)
        history = system.y0 + np.sin(3 * self.expansion.nodes_and_ends[1:, None]) / 5
        self.equation = StepEquation(system, self.interval, history, system.y0)
        assert (self.equation.kernel is not None) == has_kernel
        atol = (Fraction(1, 10**9),)
        self.tolerance = Tolerance(system, RTOL, atol, promise_of(system, RTOL, atol), s)
        self.iterate = iterate_for(self.equation, self.tolerance.demand)

    def jacobians(self):
        arguments = self.iterate.values, self.iterate.field(), self.tolerance.bounds.magnitude
        return Jacobians(self.system).along(self.equation, *arguments)

    def trial(self):
        self.iterate.advance(None, 4)
        return Trial(self.equation, self.iterate.gamma, self.iterate.values, 4)


@pytest.fixture(params=[(name, s) for name in PROBLEMS for s in (2, 7, 17)], ids=str)
def twins(request):
    name, s = request.param
    return [Twin(PROBLEMS[name], s, has_kernel) for has_kernel in (True, False)]


def assert_alike(work, twins, accuracy=1e-11):
    """Each of the arrays that ``work`` returns, relative to its largest entry."""
    for found, expected in zip(*map(work, twins), strict=True):
        assert np.shape(found) == np.shape(expected)
        difference = np.max(np.abs(np.subtract(found, expected, dtype=float)))
        assert difference <= accuracy * np.max(np.abs(expected))


def test_fixed_point_corrections(twins):
    def work(twin):
        sizes = twin.iterate.advance(None, 3)
        return *sizes, twin.iterate.gamma, twin.iterate.values, twin.iterate.residual

    assert_alike(work, twins)


def test_settling_ends_at_the_root(twins):
    compiled, plain = (twin.iterate for twin in twins)
    assert compiled.settle(1) == 0
    assert 0 < compiled.settle(200) < 200
    plain.advance(None, 200)
    assert abs(compiled.values - plain.values).max() < 10 * plain.allowed.max()


@pytest.mark.parametrize("is_whole", [False, True])
def test_newtons_corrections(twins, is_whole):
    stack = twins[1].jacobians()

    def work(twin):
        twin.iterate.hold()
        first = twin.iterate.linearise(newton_matrix(twin.equation, stack[0]))[1]
        matrix = newton_matrix(twin.equation, stack if is_whole else stack[-1])
        second = twin.iterate.advance(matrix, 1)[1]
        return first, second, matrix.stiffness, twin.iterate.gamma, twin.iterate.values

    assert_alike(work, twins, 1e-9)


def test_jacobians(twins):
    assert_alike(lambda twin: [twin.jacobians()], twins, 1e-7)


def test_the_measure_and_the_samples(twins):
    def work(twin):
        found = measure(trial := twin.trial(), twin.tolerance.bounds)
        samples = sample(trial, found.allowed)
        # A long series leaves only rounding.
        tails = (tail + 1e-6 for tail in (found.tail, samples.edges, samples.unseen))
        return found.largest, found.allowed, found.envelope, found.growth, *samples[:3], *tails

    assert_alike(work, twins, 1e-8)


@pytest.mark.parametrize("has_matrix", [False, True])
def test_the_effect_of_defects_at_the_ends(twins, has_matrix):
    stack = twins[1].jacobians() * 40

    def work(twin):
        trial = twin.trial()._replace(
            matrix=newton_matrix(twin.equation, stack) if has_matrix else None
        )
        edges = np.cos(np.arange(2.0 * stack.shape[1])).reshape(2, -1)
        return [edge_error(trial, sample(trial, edges[0] ** 2)._replace(edges=edges))]

    assert_alike(work, twins, 1e-9)


def test_a_field_without_a_value_is_noticed(twins):
    for twin in twins:
        assert twin.iterate.has_field()
        twin.iterate.move_to(twin.iterate.gamma + np.nan, twin.iterate.values)
        assert not twin.iterate.has_field()


@pytest.mark.parametrize("orders", [[0.3], [0.7] * 2, [1] * 3, [0.8, 0.7], [0.9, 0.6, 0.75]])
def test_the_quick_test_of_growth_passes_no_fast_mode_and_most_others(orders):
    size, random, outcomes = len(orders), np.random.default_rng(2), []
    problem = wb.Problem(lambda t, y: y, orders, [1] * size, (0, 4))
    compiled, plain = (Twin(problem, 7, has_kernel).equation for has_kernel in (True, False))
    for _ in range(150):
        units = 1e6 ** random.random(size)
        stack = random.normal(size=(2, size, size)) * units / units[:, None]
        stack *= 20 ** np.mean(orders) / size**0.5
        exponent = growth_exponent(plain.expansion, stack, np.asarray(plain.scale))
        assert may_exceed(compiled, stack, 5) == may_exceed(plain, stack, 5)
        outcomes.append((exponent > 5, may_exceed(compiled, stack, 5)))
    assert (True, False) not in outcomes
    assert outcomes.count((True, True)) > 5 < outcomes.count((False, False))


@pytest.mark.parametrize("width", [1, 2, 3, 40])
def test_the_survey_of_landmarks(width):
    grid = np.random.default_rng(3).choice([-2.0, -1, 0, 1, 2, np.inf, np.nan], (60, width))
    grid[::2] = np.nan_to_num(grid[::2])
    np.testing.assert_equal(surveys(grid), surveys(grid.astype(np.longdouble)))


def test_the_error_is_propagated_alike(twins):
    stack = twins[1].jacobians()

    def work(twin):
        trial, ones = twin.trial(), np.ones(twin.system.layout.size)
        samples = sample(trial, ones)
        start = 1e-6 * np.cos(3 * np.arange(len(ones)))
        sources = Sources(trial.values * 0 + start, start, ones, ones, ones * 1e-7, start / 3)
        calibration = REGULAR._replace(accuracy=1e-12, iterations=200)
        arguments = trial, samples, sources, twin.tolerance.promise, calibration
        propagated, bound = propagate_small(arguments, stack, None)
        return *propagated, bound

    assert_alike(work, twins, 1e-7)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_memory(name):
    problem, random = PROBLEMS[name], np.random.default_rng(1)
    layout, y0 = problem._layout, Twin(problem, 2, True).system.y0
    compiled = CompiledMemory(layout, y0, 4.0)
    plain = Memory(layout, y0, lambda alpha: ExponentialSum(FLOAT64, alpha, 4.0))
    regular = [(Legendre(), h) for h in (4e-3, 0.5, 1e-9, 0.75, 2)]
    for basis, h in [(Muntz(), 1e-3), (Jacobi(), 0.1), (Muntz(), 0.1), *regular]:
        expansion = Expansion(FLOAT64, layout, basis, 9, 11)
        histories = [memory.history(h, expansion.abscissae) for memory in (compiled, plain)]
        assert abs(histories[0] - histories[1]).max() < 1e-13
        gamma, values = (random.normal(size=(rows, layout.size)) for rows in (9, 12))
        for memory in (compiled, plain):
            memory.add(SolvedStep(Interval(Instant(0), Instant(h), h, expansion), gamma, values, 1))


@pytest.mark.parametrize(
    "f",
    [
        lambda t, y: y * t,
        lambda t, y: [y[0] * t, y[1] * t],
        lambda t, y: (y * t).astype(complex),
        lambda t, y: np.repeat(y * t, 2)[::2],
    ],
)
def test_a_plain_function_is_called_at_each_point(f):
    times, states = np.array([1.0, 2, 3]), np.arange(6.0).reshape(2, 3)
    assert (call_each(f, lambda value, _: np.array(value), times, states) == states * times).all()


def test_a_wrong_shape_is_refused_before_any_number_is_read():
    twin, wrong = Twin(PROBLEMS["chains"], 7, True), np.zeros((3, 1))
    trial, kernel, bounds = twin.trial(), twin.equation.kernel, twin.tolerance.bounds
    for call in [
        lambda: StepEquation(twin.system, twin.interval, wrong, twin.system.y0),
        lambda: kernel.move_to(wrong, trial.values),
        lambda: kernel.newton_matrix(wrong),
        lambda: kernel.jacobians(wrong),
        lambda: error_kernels.measure(kernel, wrong, trial.values, bounds, 1, 0.5),
        lambda: error_kernels.sample(kernel, trial.gamma, wrong, bounds.absolute),
        lambda: error_kernels.damped(kernel, wrong, None),
        lambda: may_exceed(twin.equation, wrong, 1),
        lambda: twin.system.kernel.differences(np.zeros(3), wrong, wrong, wrong, 1, 1),
        lambda: Factors(2, 3)(wrong),
        lambda: CompiledMemory(twin.system.layout, twin.system.y0, 4.0).add(
            SolvedStep(twin.interval, wrong, trial.values, 1)
        ),
        lambda: call_each(max, max, np.zeros(2), wrong),
    ]:
        with pytest.raises(ValueError, match="The kernel needs"):
            call()
    with pytest.raises(ValueError, match="must increase"):
        Field(max, [1, 1], None)
    rows, columns, program = twin.system.jacobian_entries
    for entries in (rows - 1, columns), (rows, columns + 1):
        with pytest.raises(ValueError, match="outside the Jacobian"):
            Field(max, twin.system.layout.last, (*entries, program))
