"""The catalogue's answers belong to its problems."""

import pickle

import numpy as np
import pytest
from mpmath import mp

import workbench as wb
from workbench import catalogue

WITH_EXACT = [name for name in catalogue.names() if catalogue.problem(name).exact is not None]


def test_every_problem_but_the_blow_up_has_an_answer():
    unanswered = {n for n in catalogue.names() if not catalogue.known_values(n)} - {*WITH_EXACT}
    assert unanswered == {"blow_up"}
    assert len(catalogue.names()) == 26


@pytest.mark.parametrize("name", WITH_EXACT)
def test_an_exact_solution_solves_its_problem_in_both_arithmetics(name):
    problem = pickle.loads(pickle.dumps(catalogue.problem(name)))
    times = [problem.t_span[1] * n / 3 for n in range(4)]
    exact = problem.exact_values(times)
    assert wb.solve(problem, rtol=1e-7)(times) == pytest.approx(exact, rel=1e-5, abs=1e-6)
    assert problem.exact_values(times, digits=30).astype(float) == pytest.approx(
        exact, rel=1e-13, abs=0
    )


@pytest.mark.parametrize(
    "name", [name for name in catalogue.names() if catalogue.known_values(name)]
)
def test_known_values_belong_to_their_problem(name):
    ((time, values),) = catalogue.known_values(name).items()
    solution = wb.solve(catalogue.problem(name), rtol=1e-9)
    assert solution(time) == pytest.approx(list(map(float, values)), rel=1e-7, abs=0)


@pytest.mark.parametrize(("name", "decimals"), [("relaxation", 53), ("small_order", 22)])
def test_exact_solutions_have_all_the_known_digits(name, decimals):
    ((time, (value,)),) = catalogue.known_values(name).items()
    exact = catalogue.problem(name).exact_values([time], digits=60)[0, 0]
    with mp.workdps(60):
        assert abs(exact - mp.mpf(value)) < mp.mpf(10) ** -decimals


@pytest.mark.parametrize("m", [1, 4, 7])
def test_subdiffusion_of_order_one_decays_exponentially(m):
    problem = catalogue.problem("subdiffusion", m=m, alpha=1, t_span=(0, "1/8"))
    solution = wb.solve(problem, digits=25)
    with mp.workdps(40):
        rate = (2 * (m + 1) * mp.sinpi(mp.one / (2 * m + 2))) ** 2
        expected = np.array(
            [mp.exp(-rate / 8) * mp.sinpi(mp.one * i / (m + 1)) for i in range(1, m + 1)]
        )
        assert max(abs(problem.exact_values(["1/8"], digits=35)[:, 0] - expected)) < 1e-35
        assert max(abs(solution.y[:, -1] - expected)) < 1e-24


def test_an_option_changes_the_problem_and_its_answer_alike():
    problem = catalogue.problem("relaxation", alpha=1, t_span=(0, 1))
    assert (problem.model.orders, problem.t_span) == ((1,), (0, 1))
    assert problem.exact_values([0.5])[0] == pytest.approx([np.exp(-5)], rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("brusellator", {}, "Did you mean brusselator"),
        ("kink", {"alpha": 0.5}, "no option alpha"),
        ("relaxation", {"t_span": (1, 2)}, "starts at t = 1"),
        ("subdiffusion", {"t_span": (1, 2)}, "start at 0"),
        ("subdiffusion", {"m": 0}, "m must be"),
        ("subdiffusion", {"alpha": 1.5}, "at most 1"),
    ],
)
def test_bad_requests_are_refused(name, options, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        catalogue.problem(name, **options)
