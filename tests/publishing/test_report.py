import csv
import io
import math

import numpy as np
import pandas as pd
from mpmath import mp

from workbench.studies import to_csv, to_markdown, write_report, write_table


def read(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def test_csv_keeps_every_digit():
    with mp.workdps(60):
        exact = [mp.pi / 10**400, mp.mpf(2) ** -200, mp.mpc(1, -mp.e)]
    floats = [0.1 + 0.2, -5e-324, 1 / 3]
    _, *rows = read(to_csv(pd.DataFrame({"mp": exact, "float": floats})))
    with mp.workdps(60):
        assert [mp.mpmathify(row[0]) for row in rows] == exact
    assert [float(row[1]) for row in rows] == floats


def test_csv_text_comes_back_and_never_as_a_formula():
    harmless = ['a,"b"', "two\nlines", "old\rline", "α", "-1.5e-3"]
    formulas = ["=1+1", "+SUM(A1)", "-2+3", "@cell", "\t=1", " =1"]
    header, *rows = read(to_csv(pd.DataFrame({"=name": harmless + formulas})))
    assert header == ["'=name"]
    assert [row[0] for row in rows] == harmless + [f"'{text}" for text in formulas]


def test_csv_has_a_named_index_and_marks_what_is_missing():
    frame = pd.DataFrame({"N=2": [math.nan, -1e-9]}, pd.Index([1, 2], name="s"))
    assert to_csv(frame, missing="***") == "s,N=2\n1,***\n2,-1e-09\n"


def test_markdown_is_aligned_rounded_and_escaped():
    frame = pd.DataFrame({"name": ["a|b", "<i>\n_x_ y_1"], "error": [1.234e-9, math.nan]})
    assert to_markdown(frame).split("\n") == [
        r"| name            |    error |",
        r"| --------------- | -------: |",
        r"| a\|b            | 1.23e-09 |",
        r"| \<i\> \_x\_ y_1 |      *** |",
    ]


def test_a_report_records_the_versions(tmp_path):
    frame = pd.DataFrame({"s": [2]})
    write_report(tmp_path / "new" / "README.md", "Title", "A paragraph.", frame)
    text = (tmp_path / "new" / "README.md").read_text()
    assert text.startswith(f"# Title\n\nA paragraph.\n\n{to_markdown(frame)}\n\n## Versions")
    assert f"numpy {np.__version__}," in text


def test_a_table_is_written_in_both_forms(tmp_path):
    write_table(tmp_path / "order0.5", pd.DataFrame({"s": [2]}), "Caption")
    assert (tmp_path / "order0.5.csv").read_text() == "s\n2\n"
    assert r"\caption{Caption}" in (tmp_path / "order0.5.tex").read_text()
