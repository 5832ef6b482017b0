import io

import pytest

import workbench as wb
from workbench.progress import progress_bar

PROBLEM = wb.Problem(lambda t, y: -y, 0.6, 1, (0, 1))


def shown_by(call, monkeypatch, is_terminal=True):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stderr", stream)
    call()
    return stream.getvalue()


def slow_solve():
    wb.solve(PROBLEM, mesh=wb.Uniform(2), s=2, k=2, digits=60)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_solve_with_many_digits_shows_a_bar_on_a_terminal_only(is_terminal, monkeypatch):
    assert ("solving" in shown_by(slow_solve, monkeypatch, is_terminal)) == is_terminal


def test_a_solve_inside_other_work_shows_no_bar_of_its_own(monkeypatch):
    def study():
        with progress_bar(1, "study", at_once=True):
            slow_solve()

    shown = shown_by(study, monkeypatch)
    assert "study" in shown
    assert "solving" not in shown
