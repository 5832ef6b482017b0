"""The paper's method, and its variations, on meshes that are given."""

import dataclasses
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from mpmath import mp

import workbench as wb
from workbench.solver.memories import direct_sum


def relaxation(alpha=0.6, rate=2, span=(0, 2)):
    return wb.Problem(lambda t, y: -rate * y, alpha, 1.5, span, vectorized=True)


def relaxed(t, alpha=0.6, rate=2):
    return 1.5 * wb.mittag_leffler(-rate * np.asarray(t) ** alpha, alpha)


@pytest.mark.parametrize("digits", [30, 60, 120])
@pytest.mark.parametrize("memory", ["direct", "exponential"])
def test_a_polynomial_field_is_integrated_to_all_digits(digits, memory):
    def exact(t):
        a = mp.mpf(2) / 7
        return mp.mpf(3) / 10 + t**a / mp.gamma(1 + a) - 6 * t ** (3 + a) / mp.gamma(4 + a)

    problem = wb.Problem(lambda t, y: 1 - t**3 + (y - exact(t)) / 3, "2/7", 0.3, (0, "1.1"))
    solution = wb.solve(problem, mesh=wb.Graded(0.1, 1.7), s=4, k=5, digits=digits, memory=memory)
    assert mp.dps == 15
    times = ["0.001", "0.37", "1.05"]
    between = solution(times)
    with mp.workdps(digits + 20):
        assert abs(solution.t[-1] - mp.mpf("1.1")) < mp.mpf(10) ** -digits
        for t, y in zip([*solution.t, *map(mp.mpf, times)], [*solution.y, *between], strict=True):
            assert abs(y - exact(t)) < mp.mpf(10) ** -digits


def test_two_hundred_digits():
    problem = wb.Problem(lambda t, y: t**2, "2/7", 0, (0, 3))
    y = wb.solve(problem, mesh=wb.PowerLaw(3, "1.5"), s=3, digits=200).y[-1]
    with mp.workdps(220):
        a = mp.mpf(2) / 7
        assert abs(y - 2 * 3 ** (2 + a) / mp.gamma(3 + a)) < mp.mpf(10) ** -200


@pytest.mark.parametrize("alpha", [0.3, 0.85, 1])
def test_the_defaults_reach_round_off_at_and_between_the_mesh_points(alpha):
    solution = wb.solve(relaxation(alpha), mesh=wb.Graded(10 ** (-8 / alpha), 1.3))
    times = np.geomspace(1e-6, 2, 300)
    assert abs(solution.y - relaxed(solution.t, alpha)).max() < 1e-14
    assert abs(solution(times) - relaxed(times, alpha)).max() < 1e-14
    assert abs(solution(times[::9]) - relaxed(times[::9], alpha)).max() < 1e-14
    assert solution.steps[0].gamma.shape == (20,)
    assert solution.steps[0].stages.shape == (30,)


def test_a_step_satisfies_the_equation_of_the_paper():
    solution = wb.solve(
        relaxation(), mesh=wb.Points([0, 0.1, 0.4, 2]), s=4, k=7, iteration="newton"
    )
    tables, (first, second, _) = wb.Jacobi().tables(0.6, 4, 7), solution.steps
    x = (second.t + tables.nodes * second.h) / first.h
    history = 1.5 + first.h**0.6 / math.gamma(0.6) * tables.J(x) @ first.gamma
    assert second.stages == pytest.approx(
        history + second.h**0.6 * tables.I @ second.gamma, abs=1e-14
    )
    assert second.gamma == pytest.approx(
        tables.P.T * tables.weights @ (-2 * second.stages), abs=1e-14
    )


BASES = [wb.Jacobi(), wb.Jacobi(1, "1/2"), wb.Chebyshev(), wb.Muntz(), wb.FromWeight("1 + c^2")]


@pytest.mark.parametrize("basis", BASES, ids=repr)
@pytest.mark.parametrize("mesh", [wb.Graded(0.02, 2), wb.PowerLaw(5, 2)], ids=repr)
def test_iteration_memory_and_arithmetic_do_not_change_the_result(basis, mesh):
    problem = wb.Problem.from_equations(
        "D^0.4 x = -x*y/2; D^0.7 y = sin(x) - y; z' = x - z; x(0) = 1.2; y(0) = 0.5; z(0) = 2",
        (0, 1),
    )
    options = {"mesh": mesh, "basis": basis, "s": 4, "k": 5}
    parts = list(itertools.product(["fixed-point", "newton"], ["direct", "exponential"]))
    precise = [wb.solve(problem, iteration=i, memory=m, digits=20, **options).y for i, m in parts]
    for (iteration, memory), y in zip(parts, precise, strict=True):
        assert abs(y - precise[0]).max() < 1e-26
        found = wb.solve(problem, iteration=iteration, memory=memory, **options).y
        assert abs(found - y).max() < 1e-14
    assert abs(precise[0][:, -1] - wb.solve(problem).y[:, -1]).max() < 1e-3


@pytest.mark.parametrize("alpha", [0.01, 0.5, 0.99, "0.999999999"])
@pytest.mark.parametrize(
    "mesh",
    [wb.Uniform(400), wb.Graded(1e-40, 3), wb.Points([0, 1, 1 + 2**-50, 1.5, 1.75, 2])],
    ids=repr,
)
def test_the_sum_of_exponentials_is_the_direct_sum(alpha, mesh):
    problem = wb.Problem(lambda t, y: np.cos(3 * t) - y / 3, alpha, 1, (0, 2), vectorized=True)
    direct, fast = (
        wb.solve(problem, mesh=mesh, s=6, memory=m).y for m in ("direct", "exponential")
    )
    assert abs(direct - fast).max() < 2e-14


def test_a_graded_mesh_computes_each_block_of_integrals_once(monkeypatch):
    rows, original = [], direct_sum.power_moments

    def counting(arithmetic, alpha, delta, count):
        rows.append(len(delta))
        return original(arithmetic, alpha, delta, count)

    monkeypatch.setattr(direct_sum, "power_moments", counting)
    graded = wb.solve(relaxation(), mesh=wb.Graded(1e-4, 1.01), s=3, k=4)
    assert sum(rows) < 1.5 * 5 * graded.stats.steps
    assert graded.y == pytest.approx(wb.solve(relaxation(), mesh=wb.Points(graded.t), s=3, k=4).y)


@pytest.mark.parametrize(
    ("mesh", "y0", "options"),
    [
        (wb.Uniform(260), [1], {}),
        (wb.Graded(1e-6, 1.05), [1, 2, 3], {"basis": wb.Muntz()}),
        (wb.Graded(0.11, 0.9), [1j, 2], {"t_eval": np.linspace(0, 1, 9)}),
        (wb.Graded(1e-290, 1000), [1], {}),
        (wb.Uniform(5), list(range(40)), {}),
        (wb.Graded(2**-24, 2), [1, 2, 3, 4], {"digits": 20}),
    ],
    ids=["uniform", "own first step", "shrinking", "steep", "wide", "digits"],
)
def test_batches_and_dropped_terms_leave_the_sum_over_every_step(mesh, y0, options):
    class Same(wb.Mesh):
        """The same steps, of which ``solve`` does not know that they are geometric."""

        def _plan(self, *arguments):
            return dataclasses.replace(mesh._plan(*arguments), ratio=None)

    # The field is rough enough on a step for its last terms to count.
    problem = wb.Problem(lambda t, y: (t * 997) % 1 - y / 4, "3/10", y0, (0, 1), vectorized=True)
    found, expected = (wb.solve(problem, mesh=m, s=9, k=9, **options).y for m in (mesh, Same()))
    assert abs(found - expected).max() < abs(found).max() * (
        1e-27 if "digits" in options else 2e-15
    )


def test_the_iteration_stops_soon_after_its_need_falls():
    problem = wb.Problem(lambda t, y: -5 * y * (t < 0.25), 0.5, 1, (0, 1))
    solution = wb.solve(problem, mesh=wb.Uniform(80), s=4)
    assert solution.steps[19].iterations > 15
    assert solution.steps[79].iterations <= 3


def test_where_the_meshes_end():
    def points(mesh, span=(1, 3)):
        return wb.solve(relaxation(span=span), mesh=mesh, s=2, iteration="newton").t

    assert list(points(wb.Uniform(4))) == [1, 1.5, 2, 2.5, 3]
    assert list(points(wb.PowerLaw(4, 2))) == [1, 1.125, 1.5, 2.125, 3]
    assert list(points(wb.Graded(0.5, 2, steps=3))) == [1, 1.5, 2.5, 4.5]
    assert points(wb.Graded(0.5, 2)) == pytest.approx([1, 1 + 2 / 7, 1 + 6 / 7, 3])
    assert list(points(wb.Graded(0.1, 2), (0, 0.7))) == pytest.approx([0, 0.1, 0.3, 0.7])
    assert list(points(wb.Graded(0.5, 1))) == [1, 1.5, 2, 2.5, 3]
    assert points(wb.Points(np.cumsum([0] + [0.1] * 10)), (0, 1))[-1] == 1


@pytest.mark.parametrize("start", [1, -3, 1000.1])
def test_steps_below_the_spacing_of_t_stay_internal(start):
    problem = relaxation(0.3, span=(start, start + 2))
    solution = wb.solve(problem, mesh=wb.Graded(1e-27, 1.5))
    assert (np.diff(solution.t) > 0).all()
    assert len(solution.t) < len(solution.steps)
    assert abs(solution.y - relaxed(solution.t - start, 0.3)).max() < 2e-14
    at_times = wb.solve(problem, mesh=wb.Graded(1e-27, 1.5), t_eval=solution.t)
    assert abs(at_times.y - solution.y).max() < 2e-14


@pytest.mark.parametrize("digits", [None, 20])
def test_a_mesh_of_ones_own(digits):
    class Squares(wb.Mesh):
        def points(self, start, end):
            return [start + (end - start) * n**2 / 16 for n in range(5)]

    class Doubling(wb.Mesh):
        def next_step(self, t, previous):
            return "2/15" if previous is None else 2 * previous.h

    for own, known in [(Squares(), wb.PowerLaw(4, 2)), (Doubling(), wb.Graded("2/15", 2))]:
        found, expected = (
            wb.solve(relaxation(), mesh=mesh, s=5, digits=digits) for mesh in (own, known)
        )
        assert abs(found.t - expected.t).max() + abs(found.y - expected.y).max() < 10.0 ** -(
            digits or 14
        )


def test_a_divergent_iteration_says_where_and_keeps_the_solution_so_far():
    problem, mesh = relaxation(rate=10, span=(0, 5)), wb.Graded(1e-4, 1.5)
    with pytest.raises(
        wb.SolverError, match=r'on step \d+, from t = .*iteration="newton"'
    ) as caught:
        wb.solve(problem, mesh=mesh, s=2)
    partial, whole = caught.value.solution, wb.solve(problem, mesh=mesh, s=2, iteration="newton")
    assert 10 < len(partial.t) < len(whole.t)
    assert partial.y == pytest.approx(whole.y[: len(partial.t)], abs=1e-13)
    assert partial(1e-3) == pytest.approx(whole(1e-3), abs=1e-13)


@pytest.mark.parametrize("digits", [None, 20])
def test_a_small_component_that_diverges_is_not_hidden_by_a_large_one(digits):
    slope = Fraction(101, 100)  # of the iteration's map for s = 1, α = 1 and h = 1
    problem = wb.Problem(
        lambda t, y: [0, -2 * y[1] * slope.numerator / slope.denominator], 1, [1, 1e-20], (0, 1)
    )
    with pytest.raises(wb.SolverError):
        wb.solve(problem, mesh=wb.Uniform(1), s=1, k=1, digits=digits)


def test_an_iteration_that_only_rounding_in_f_stalls_is_accepted_with_a_warning():
    problem = wb.Problem(lambda t, y: 2 * ((1e7 - y) - 1e7), 0.6, 1.5, (0, 2))
    with pytest.warns(wb.AccuracyWarning, match="Rounding errors"):
        solution = wb.solve(problem, mesh=wb.Graded(1e-9, 1.5), s=8)
    assert abs(solution.y - relaxed(solution.t)).max() < 1e-7


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (lambda: {"mesh": wb.Uniform(2), "s": 5, "k": 4}, "k ≥ s"),
        (lambda: {"mesh": wb.Uniform(2), "rtol": 1e-6}, "mesh fixes the steps"),
        (lambda: {"mesh": wb.Uniform(0)}, "at least 1"),
        (lambda: {"mesh": wb.Uniform(2.5)}, "whole number"),
        (lambda: {"mesh": wb.Graded(-1, 2)}, "h1 must be positive"),
        (lambda: {"mesh": wb.Graded(0.1, 0.5)}, "shrink too fast"),
        (lambda: {"mesh": wb.Graded(1e-12, 1)}, "more than"),
        (lambda: {"mesh": wb.Graded(1, 10, steps=400)}, "range of float64"),
        (lambda: {"mesh": wb.Points([0, 1, 0.5, 2])}, "must increase"),
        (lambda: {"mesh": wb.Points([0.5, 2])}, "Both ends"),
        (lambda: {"mesh": wb.Points([0, 1])}, "Both ends"),
        (lambda: {"mesh": wb.Mesh()}, "points or next_step"),
        (lambda: {"mesh": 100}, "mesh must be like"),
        (lambda: {"basis": wb.Legendre}, "basis must be like"),
        (lambda: {"iteration": "Newton"}, '"newton"'),
        (lambda: {"memory": "fast"}, '"exponential"'),
        (lambda: {"rtol": 1e-20}, "more digits"),
        (lambda: {"rtol": -1}, "between 0 and 1"),
        (lambda: {"atol": [1, 2]}, "2 entries"),
        (lambda: {"digits": 10**9}, "at most 1000"),
        (lambda: {"s": 10**9}, "at most 2000"),
        (lambda: {"max_step": 0}, "positive"),
        (lambda: {"t_eval": [0, 3]}, "outside"),
        (lambda: {"t_eval": [1, 0.5]}, "must increase"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        wb.solve(relaxation(), **options())
