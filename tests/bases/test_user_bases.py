import math
from fractions import Fraction

import numpy as np
import pytest
from mpmath import mp

import workbench as wb

BUILT_IN = [
    *(wb.Jacobi(), wb.Jacobi("1/2", 2), wb.Legendre(), wb.Chebyshev(), wb.Muntz()),
    wb.FromWeight("1 + c^2"),
]


def legendre(j):
    return 2 * (2 * j + 1) / (j + 1), (2 * j + 1) / (j + 1), j / (j + 1)


@pytest.mark.parametrize("options", [{"alpha": "0.05", "s": 40}, {"alpha": 1}, {"digits": 20}])
@pytest.mark.parametrize("basis", BUILT_IN, ids=repr)
def test_the_built_in_bases_pass_the_check(basis, options):
    assert wb.check_basis(basis, **options).failures == []


@pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-14), (25, 1e-30)])
@pytest.mark.parametrize(
    ("basis", "twin"),
    [
        (wb.FromWeight("(1 - c)^(alpha - 1)"), wb.Jacobi()),
        (wb.FromWeight(lambda c: 3 / mp.sqrt(c - c * c)), wb.Chebyshev()),
        (wb.FromRecurrence(legendre), wb.Legendre()),
        (wb.FromFunctions(["1", "c^alpha", lambda c, alpha: c ** (2 * alpha)]), wb.Muntz()),
    ],
    ids=repr,
)
def test_a_known_basis_defined_anew_has_the_known_tables(basis, twin, digits, tolerance):
    found, known = (each.tables("2/7", 3, 4, digits) for each in (basis, twin))
    for name in ("nodes", "weights", "P", "I", "projection"):
        assert abs(getattr(found, name) - getattr(known, name)).max() < tolerance
    assert abs(found.J([1, "1.2"]) - known.J([1, "1.2"])).max() < tolerance


def test_a_field_in_the_span_of_the_functions_is_integrated_exactly():
    basis = wb.FromFunctions(["1", "exp(c)", "c*log(c)"])
    problem = wb.Problem(lambda t, y: math.exp(t), "0.3", 2, (0, 1))
    solution = wb.solve(problem, mesh=wb.Uniform(1), basis=basis)
    for t in (0.4, 1):
        assert solution(t) == pytest.approx(2 + t**0.3 * wb.mittag_leffler(t, 1, 1.3), abs=1e-13)


def test_a_first_step_may_have_fewer_functions_than_the_others():
    basis = wb.FromFunctions([1, "c^alpha", "c^(2*alpha)", "c^(3*alpha)"], then=wb.Jacobi())
    problem = wb.catalogue.problem("relaxation", t_span=(0, 0.01))
    solution = wb.solve(problem, mesh=wb.Graded(1e-7, 2), basis=basis)
    assert [len(step.gamma) for step in solution.steps[:2]] == [4, 20]
    assert abs(solution.y - problem.exact_values(solution.t)).max() < 1e-14


def test_a_recurrence_may_be_written_with_fractions():
    def chebyshev(j):
        return (Fraction(2 * min(j + 1, 2), 1), min(j + 1, 2), 1)

    nodes = wb.FromRecurrence(chebyshev).tables(0.5, 3, 3, digits=20).nodes
    assert abs(nodes - wb.Chebyshev().tables(0.5, 3, 3, digits=20).nodes).max() < 1e-25


def test_functions_that_return_floats_serve_float64_only():
    basis = wb.FromFunctions([lambda c, j=j: math.cos(j * math.pi * c) for j in range(3)])
    assert wb.check_basis(basis)
    with pytest.raises(wb.ProblemError, match="returned the float"):
        wb.FromWeight(lambda c: math.exp(c)).tables(0.5, 2, 2, digits=20)


def test_the_check_names_the_property_that_fails():
    assert wb.check_basis(wb.FromRecurrence(legendre, weight="1"))
    assert "orthonormality" in wb.check_basis(wb.FromRecurrence(legendre, weight="c")).failures
    assert wb.check_basis(wb.FromFunctions(["1", "sin(9c)"]), k=3).failures == ["quadrature"]


@pytest.mark.parametrize(
    ("name", "failure"),
    [("weights", "quadrature"), ("I", "fractional integrals"), ("J", "history integrals")],
)
def test_the_check_notices_an_error_in_the_eleventh_digit(name, failure):
    class Spoilt(wb.Legendre):
        def tables(self, *arguments):
            tables = super().tables(*arguments)
            right, factor = getattr(tables, name), 1 + 1e-11
            setattr(tables, name, (lambda x: right(x) * factor) if name == "J" else right * factor)
            return tables

    check = wb.check_basis(Spoilt())
    assert check.failures == [failure]
    assert not check
    assert "FAILS" in repr(check)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: wb.FromWeight("c - 1/2"), "positive"),
        (lambda: wb.FromWeight("1/c"), "not integrable"),
        (lambda: wb.FromWeight("abs(c - 1/3)"), "smooth"),
        (lambda: wb.FromWeight("1 + x"), "Unknown name x"),
        (lambda: wb.FromWeight("1 + t"), "not t"),
        (lambda: wb.FromWeight([3]), "text or a function"),
        (lambda: wb.FromRecurrence(lambda j: (2, 0, 1)), r"not orthogonal on \[0, 1\]"),
        (lambda: wb.FromRecurrence(lambda j: (4, 2, -1)), "no positive weight"),
        (lambda: wb.FromRecurrence(lambda j: (4, 2)), r"\(a, b, d\)"),
        (lambda: wb.FromFunctions(["1", "c", "2 - c"]), "Function 3 .* combination"),
        (lambda: wb.FromFunctions(["1", "c", "c^(-0.2)"]), "bounded"),
        (lambda: wb.FromFunctions(["1", "c", "abs(c - 0.7)"]), "smooth"),
        (lambda: wb.FromFunctions(["1", "c"]), "only 2 functions"),
    ],
)
def test_a_definition_that_gives_no_basis_is_refused(make, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        np.asarray(make().tables("1/2", 3, 3).I)
