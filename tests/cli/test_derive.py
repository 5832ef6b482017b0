import shutil
import subprocess

import pytest

from workbench.cli import main


def test_text_for_order_one_shows_legendre_and_gauss(capsys):
    assert main(["derive", "--alpha", "1", "--degree", "2"]) == 0
    lines = [line.strip() for line in capsys.readouterr().out.splitlines()]
    assert "P_2(c) = sqrt(5)*(6*c**2 - 6*c + 1)" in lines
    assert "a_0 = 2*sqrt(3)" in lines
    assert "I^alpha P_0(c) = c" in lines
    assert "J_0(x) = 1" in lines
    assert "A_1,2 = 1/4 - sqrt(3)/6" in lines
    assert not any(line.startswith("P_3") for line in lines)


def test_a_tableau_in_digits(capsys):
    assert main(["derive", "--alpha", "1", "--degree", "0", "--s", "3", "--digits", "12"]) == 0
    assert "w_2 = 0.444444444444\n" in capsys.readouterr().out


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles(capsys, tmp_path):
    assert main(["derive", "--latex"]) == 0
    (tmp_path / "formulas.tex").write_text(capsys.readouterr().out)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "formulas.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--alpha 0", "must be positive"),
        ("--alpha 0,5", "decimal point"),
        ("--alpha exit()", "must be a number"),
        ("--degree -1", "whole number"),
        ("--k 3", "Give alpha a value"),
        ("--k 2 --s 3", "k must be at least s"),
    ],
)
def test_bad_input(options, message, capsys):
    assert main(["derive", *options.split()]) == 2
    assert message in capsys.readouterr().err


def test_numbers_may_be_expressions(capsys):
    assert main(["derive", "--alpha", "2^-1", "--degree", "2-1", "--k", "4/2", "--s", "3^0"]) == 0
    found = capsys.readouterr().out
    assert main(["derive", "--alpha", "0.5", "--degree", "1", "--k", "2", "--s", "1"]) == 0
    assert found == capsys.readouterr().out
