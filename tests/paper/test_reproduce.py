import pandas as pd
import pytest

import workbench as wb
from workbench.cli import main
from workbench.paper import reproduction


@pytest.fixture
def out(tmp_path):
    return tmp_path / "my results"


@pytest.fixture
def tables(monkeypatch):
    """Stand-ins for the computed tables, which a test may spoil."""
    tables = {number: wb.paper.printed(number) for number in range(2, 8)}
    tables[5].loc[1, "N=2"] = float("nan")
    monkeypatch.setattr(reproduction, "compute", lambda wanted, _: {n: tables[n] for n in wanted})
    return tables


def reproduce(out, *words):
    return main(["reproduce", *words, "--out", str(out)])


def test_one_table_is_computed_alone_with_its_footnote(out, capsys):
    assert reproduce(out, "table5") == 0
    names = {"table5.csv", "table5.tex", "comparison-table5.csv", "report-table5.md"}
    assert {path.name for path in out.iterdir()} == names
    table = pd.read_csv(out / "table5.csv", index_col="s", na_values="***")
    assert table.loc[3, "N=4"] == pytest.approx(1.96e-4, rel=0.005, abs=0)
    for name in ("table5.tex", "report-table5.md"):
        assert "the error is then 2.17e-01" in (out / name).read_text()
    assert "54 agreeing" in capsys.readouterr().err


def test_a_full_run_writes_everything_and_its_latex_compiles(out, tables, pdflatex):
    assert reproduce(out) == 0
    names = {f"table{n}.{kind}" for n in tables for kind in ("csv", "tex")}
    names |= {f"figure{n}.{kind}" for n in (1, 2) for kind in ("pdf", "png")}
    assert {path.name for path in out.iterdir()} == names | {"comparison.csv", "README.md"}
    verdicts = pd.read_csv(out / "comparison.csv")["verdict"].value_counts()
    assert verdicts.to_dict() == {"agrees": 320, "both fail": 20, "see footnote": 1}
    assert f"fde-workbench {wb.__version__}" in (out / "README.md").read_text()
    latex = "".join((out / f"table{n}.tex").read_text() for n in tables)
    assert r"$s$ $\backslash$ $N$ & 626 & 857 & 1088 & 1320 & 1551 & 1783 \\" in latex
    assert latex.count("***") == 21
    assert "Overfull" not in pdflatex(latex)


def test_a_disagreement_is_shown_and_fails_the_command(out, tables, capsys):
    tables[7].loc[1, "N=4"] = 0.16
    assert reproduce(out, "table7") == 1
    assert "1 disagreeing" in capsys.readouterr().err
    assert "## Disagreements" in (out / "report-table7.md").read_text()


def test_digits_reach_the_tables(out, monkeypatch):
    asked = []
    monkeypatch.setattr(
        reproduction, "compute", lambda _, digits: asked.append(digits) or {7: wb.paper.printed(7)}
    )
    assert reproduce(out, "table7", "--digits", "20") == 0
    assert asked == [20]
    assert "Computed with 20 digits." in (out / "table7.tex").read_text()


def test_another_readme_is_left_alone(out, tables):
    out.mkdir()
    (out / "README.md").write_text("Mine")
    assert reproduce(out) == 0
    assert (out / "README.md").read_text() == "Mine"
    assert "320 agreeing" in (out / "report.md").read_text()


def test_a_figure_alone(out):
    assert reproduce(out, "figure1") == 0
    assert {path.name for path in out.iterdir()} == {"figure1.pdf", "figure1.png"}


@pytest.mark.parametrize(
    ("words", "message"),
    [(["table1"], "program listing"), (["tables"], "Choose from"), (["--digits", "0"], "digits")],
)
def test_bad_input_writes_nothing(out, capsys, words, message):
    assert reproduce(out, *words) == 2
    assert message in capsys.readouterr().err
    assert not out.exists()


def test_a_folder_that_cannot_be_made_is_refused_before_the_work(out, capsys):
    out.write_text("a file")
    assert reproduce(out) == 2
    assert "Cannot write into the folder" in capsys.readouterr().err
