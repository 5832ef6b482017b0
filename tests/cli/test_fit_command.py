"""``workbench fit``."""

import io

import numpy as np
import pandas as pd
import pytest

from workbench import cli

MODEL = "k = 1; y' = -k*y; y(0) = c"


@pytest.fixture(autouse=True)
def _data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    t = np.arange(1, 7) / 2
    data = pd.DataFrame({"t": t, "y": 3 * np.exp(-0.7 * t)})
    data.to_csv("data.csv", index=False, sep=";", decimal=",")


def test_it_prints_a_table_and_draws(capsys, tmp_path):
    words = ["--vary", "c=2", "k", "--bounds", "k=0:", "--sigma", "y=0.1", "--plot", "fit.svg"]
    assert cli.main(["fit", MODEL, "data.csv", *words]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(table) == ["parameter", "value", "error"]
    assert dict(zip(table.parameter, table.value, strict=True)) == {"c": 3, "k": 0.7}
    assert (tmp_path / "fit.svg").stat().st_size


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["k", "--max-nfev", "1"], 1, "did not converge"),
        (["kk"], 2, "no parameter kk"),
        (["k", "--bounds", "k=3"], 2, "LOW:HIGH"),
        (["k", "--out", "data.csv"], 2, "would overwrite"),
        (["k", "--until", "1"], 2, "outside the problem's interval"),
    ],
)
def test_failures(words, status, message, capsys):
    assert cli.main(["fit", MODEL, "data.csv", "--vary", "c=2", *words]) == status
    assert message in capsys.readouterr().err
