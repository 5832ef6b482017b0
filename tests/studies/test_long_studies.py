"""A long study says how far it is, and Ctrl-C loses none of its finished rows."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import workbench as wb
from workbench import progress, studies
from workbench.studies.accuracy import Yardstick

PROBLEM = wb.catalogue.problem("prob2")
MESHES = {"coarse": wb.Uniform(4), "fine": wb.Uniform(8)}
STUDIES = {
    "convergence": lambda: studies.convergence(PROBLEM, s=3, N=[4, 8, 16, 32]),
    "work": lambda: studies.work_precision(PROBLEM, repeat=1).drop(columns="seconds"),
    "error table": lambda: wb.error_table(PROBLEM, [3, 4], MESHES),
}


@pytest.mark.parametrize("name", STUDIES)
def test_an_interrupted_study_keeps_its_finished_rows(name, monkeypatch):
    whole, solve, count = STUDIES[name](), Yardstick.solve, iter(range(9))

    def interrupted(self, **options):
        if next(count) == 3:
            raise KeyboardInterrupt
        return solve(self, **options)

    monkeypatch.setattr(Yardstick, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        STUDIES[name]()
    kept = caught.value.frame
    assert kept.to_string() in caught.value.__notes__
    if name == "error table":
        assert kept.T.to_numpy().ravel().tolist() == [*whole["coarse"], whole["fine"][3], None]
    else:
        pd.testing.assert_frame_equal(kept[whole.columns], whole[:3])


def test_an_interrupted_sweep_keeps_its_finished_rows(monkeypatch):
    def update(self, amount=1, count=iter(range(9))):  # noqa: B008
        if amount and next(count) == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(progress.Progress, "update", update)
    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt) as caught:
        wb.sweep(lambda x: {"square": x * x}, {"x": [2, 3, 4, 5]}, pool)
    kept = caught.value.frame
    assert len(kept) == 2
    assert (kept["square"] == kept["x"] ** 2).all()


def test_a_log_gets_lines_of_the_outermost_work_only(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_DELAY_SECONDS", 1e-3)
    with ThreadPoolExecutor(1) as pool:
        wb.sweep(lambda name: {"rows": len(STUDIES[name]())}, {"name": ["convergence"]}, pool)
    assert capsys.readouterr().err.startswith("sweep: 1 of 1 after ")
