import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.paper.round_off import _origin
from workbench.paper.tables import specification


def assert_as_printed(number, errors):
    """The criterion once more, without the package's own comparison."""
    expected = wb.paper.printed(number)[errors.columns]
    if number == 5:
        expected.loc[1, "N=2"] = math.nan
    np.testing.assert_allclose(errors, expected, rtol=0.01, atol=1e-14, equal_nan=True)


@pytest.mark.parametrize("number", [5, 6, 7])
def test_the_short_tables_agree_with_print(number):
    errors = wb.paper.table(number)
    assert list(errors.index) == [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 20]
    assert list(errors.columns) == list(wb.paper.printed(number).columns)
    assert_as_printed(number, errors)


@pytest.mark.parametrize("number", [2, 3, 4])
def test_each_row_and_each_column_of_the_long_tables_agrees_with_print(number):
    # All their cells would take a minute. The command checks those.
    expected = wb.paper.printed(number)
    cells = [(s, "h1=1e-4") for s in expected.index]
    cells += zip([2, 3, 5, 7, 9], expected.columns[1:], strict=True)
    errors = [specification(number).errors(column, [s])[0] for s, column in cells]
    np.testing.assert_allclose(errors, [expected.loc[cell] for cell in cells], 0.01, 1e-14)


def test_the_papers_rule_gives_the_printed_numbers_of_steps():
    for number in (2, 3, 4):
        cases = specification(number).cases
        assert list(cases) == list(wb.paper.printed(number).columns)
        assert [case.mesh.steps + 1 for case in cases.values()] == [
            626,
            857,
            1088,
            1320,
            1551,
            1783,
        ]
    assert specification(6).cases["system"].mesh == wb.Graded("1e-11", Fraction(6, 5), 130)


def test_with_more_digits_the_polynomial_field_is_integrated_exactly():
    errors = wb.paper.table(7, 20, columns=["N=4"])["N=4"]
    assert errors[1] == pytest.approx(1.56e-1, rel=0.005, abs=0)
    assert errors.loc[2:].max(skipna=False) < 1e-20


def test_print_has_341_cells_of_which_20_failed():
    tables = [wb.paper.printed(number) for number in range(2, 8)]
    assert sum(table.size for table in tables) == 341
    assert sum(table.isna().sum().sum() for table in tables) == 20
    assert tables[0].loc[20, "h1=1e-9"] == 7.91e-15


@pytest.mark.parametrize(
    ("number", "s", "column", "error", "verdict"),
    [
        (2, 2, "h1=1e-4", 3.73e-6 * 1.009, "agrees"),
        (2, 2, "h1=1e-4", 3.73e-6 * 1.011, "disagrees"),
        (7, 2, "N=2", 1.08e-14, "agrees"),
        (7, 2, "N=2", 1.1e-14, "disagrees"),
        (7, 2, "N=2", math.nan, "disagrees"),
        (7, 1, "N=2", math.nan, "both fail"),
        (7, 1, "N=2", 0.3, "disagrees"),
        (5, 1, "N=2", math.nan, "see footnote"),
        (5, 1, "N=2", 5.0, "disagrees"),
    ],
)
def test_verdicts(number, s, column, error, verdict):
    cells = wb.paper.compare(number, pd.DataFrame({column: [error]}, index=[s]))
    assert cells["verdict"].tolist() == [verdict]


def test_plateaus_tell_the_method_from_round_off():
    def cell(number, column, s):
        errors = specification(number).errors(column, [s], digits=20)
        return pd.DataFrame({column: errors}, index=[s])

    tables = {5: cell(5, "N=32", 20), 6: cell(6, "scalar", 8), 7: cell(7, "N=2", 2)}
    cells = wb.paper.plateaus(tables, 20).set_index("table")
    assert cells["cause"].tolist() == ["round-off", "method", "round-off"]
    assert cells["step"][:2].tolist() == [2, 1]
    assert (cells["from_step_1"][:2] > 0.9).all()
    assert cells["step"][7] is pd.NA


def test_an_error_of_later_steps_is_not_blamed_on_the_first():
    table = specification(5)
    (error,) = table.errors("N=8", [2], digits=20)
    step, from_step_1 = _origin(table, "N=8", 2, error, 20)
    assert step > 2
    assert abs(from_step_1) < 0.1


def test_the_figures_show_what_the_captions_say():
    first, second = wb.studies.offscreen_axes(1, 2)
    rows = wb.paper.figure(1, first).lines
    assert [len(row.get_xdata()) for row in rows] == [5, 10, 15, 20, 25, 30]
    # For α = 1/2, c = 1 − x² at the positive nodes x of Gauss–Legendre with 2k points.
    legendre = np.polynomial.legendre.leggauss(10)[0][:5]
    np.testing.assert_allclose(rows[0].get_xdata(), 1 - legendre**2, atol=1e-14)

    solution, field = wb.paper.figure(2, second).lines
    t, gamma = solution.get_xdata(), math.gamma
    np.testing.assert_allclose(solution.get_ydata(), t**8 - 3 * t**4.25 + 2.25 * t**0.5, atol=1e-9)
    derivative = 40320 / gamma(8.5) * t**7.5 - 3 * gamma(5.25) / gamma(4.75) * t**3.75
    np.testing.assert_allclose(field.get_ydata(), derivative + 2.25 * gamma(1.5), atol=1e-9)
    assert (solution.get_linestyle(), field.get_linestyle()) == ("-", "--")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wb.paper.table(1), "at least 2"),
        (lambda: wb.paper.table(8), "at most 7"),
        (lambda: wb.paper.table(5, digits=0), "digits must be"),
        (lambda: wb.paper.table(5, columns=["N=3"]), "has the columns"),
        (lambda: wb.paper.figure(3), "at most 2"),
        (lambda: wb.paper.compare(5, wb.paper.printed(7)), "rows and columns of Table 5"),
        (lambda: wb.paper.plateaus({}, 16), "20 digits or more"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(wb.ProblemError, match=message):
        call()
