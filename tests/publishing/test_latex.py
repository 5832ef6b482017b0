import math
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from mpmath import mp

import workbench as wb
from workbench.publishing.latex_text import escape


def cells(values, **options):
    lines = wb.to_latex(pd.DataFrame({"x": pd.Series(values, dtype=object)}), **options).split("\n")
    body = lines[lines.index(r"\midrule") + 1 : lines.index(r"\bottomrule")]
    return [line.removesuffix(r" \\") for line in body]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1e-9, 3.7349e-6, 0.0], ["1.00e-09", "3.73e-06", "0.00e+00"]),
        ([9.996e-5, -2.5e-300], ["1.00e-04", "$-$2.50e-300"]),
        ([1e-9, math.nan], ["1.00e-09", "{}***"]),
        ([math.inf, -math.inf], [r"$\infty$", r"$-\infty$"]),
        ([1.005, 1.2], ["1.005", "1.200"]),
        ([math.pi, 10 * math.e], ["3.14", "27.18"]),
        ([1783, 10**20, Fraction(-1, 3)], ["1783", "100000000000000000000", "$-$1/3"]),
        ([mp.mpf("1.2345e-400")], ["1.23e-400"]),
        ([1.5 - 2j], [r"1.5$-$2.0$\mathrm{i}$"]),
        ([mp.mpc(1e-9, 2)], [r"1.00e-09$+$2.00e+00$\mathrm{i}$"]),
        ([np.float32(0.1), np.float32(0.25)], ["0.10", "0.25"]),
        ([True, None, "a"], ["True", "", "a"]),
    ],
)
def test_numbers_are_written_to_be_read(values, expected):
    assert cells(values) == expected


def test_a_long_number_keeps_as_many_digits_as_are_asked():
    with mp.workdps(60):
        pi = +mp.pi
    assert cells([pi], digits=40) == ["3.141592653589793238462643383279502884197"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("50% of a_b & #1", r"50\% of a\_b \& \#1"),
        (r"$h_1^{2\alpha}$ vs h_1", r"$h_1^{2\alpha}$ vs h\_1"),
        ("$5 and $6", r"\$5 and \$6"),
        ("$5, or $x_1$", r"\$5, or $x_1$"),
        (r"\input{secret}", r"\textbackslash{}input\{secret\}"),
        ("$a}$", r"\$a\}\$"),
        (r"$\x$ and $y$", r"\$\textbackslash{}x\$ and $y$"),
        ("$5%$", r"$5\%$"),
        ("α ≤ $β_1$", r"\ensuremath{\alpha} \ensuremath{\leq} $\beta _1$"),
        ("Müntz", r"M\"{u}ntz"),
        ("Mu\u0308ntz", r"M\"{u}ntz"),
        ("h₁", r"h\ensuremath{{}_{1}}"),
        ("--out\n\nx", "-{}-out  x"),
    ],
)
def test_text_is_escaped_outside_mathematics(text, expected):
    assert escape(text) == expected


@pytest.mark.parametrize(
    "formula",
    [
        *(r"\input{x}", r"\end{tabular}", r"\csname input\endcsname x", r"\def\a{b}", r"a\\b"),
        *(r"^^5cinput{x}", r"\^^69nput x", r"x^^M", r"\mbox{\write18{x}}", r"\)", r"\α", r"\par"),
        *(r"\frac{1}", r"\mbox", r"\left(x", r"{\left(}\right)", "a^b^c", "a_", "x^{}^2"),
        *(r"\sqrt[3", "x^2'"),
    ],
)
def test_what_is_not_known_mathematics_is_printed_as_text(formula):
    text = f"${formula}$"
    frame = pd.DataFrame({text: [text]}, pd.Index([text], name=text))
    latex = wb.to_latex(frame, text, notes={(text, text): text})
    printed = rf"\${escape(formula)}\$"
    assert latex.count(printed) == 6
    assert "$" not in latex.replace(printed, "")


def test_known_mathematics_passes_and_compiles(pdflatex):
    formulas = [
        r"$\max_n \left\| y(t_n) - \hat y_n \right\|_\infty \le 10^{-3}$",
        r"$\frac{\sqrt[3]{x}}{\Gamma(1 + \alpha)}\,\mathcal{O}(h^{s+\alpha})$",
        r"${}^C D_0^\alpha y'' = \sum_{j=0}^{s-1} \gamma_j,\ \mbox{for } t \in \{0, \ldots\}$",
    ]
    assert cells(formulas) == formulas
    pdflatex(wb.to_latex(pd.DataFrame({"x": formulas}), formulas[0]))


def test_levels_of_columns_share_their_headings():
    columns = pd.MultiIndex.from_product([["Jacobi", "Legendre"], [2, 4]], names=["basis", "N"])
    frame = pd.DataFrame([[1e-3, 1e-4, 1e-5, 1e-6]], pd.Index([7], name="s"), columns)
    latex = wb.to_latex(frame, "Errors", "tab:a_b", notes={(7, ("Legendre", 2)): "Slow & sure"})
    assert r"basis & \multicolumn{2}{c}{Jacobi} & \multicolumn{2}{c}{Legendre} \\" in latex
    assert r"\cmidrule(lr){4-5}" in latex
    assert r"$s$ $\backslash$ $N$ & 2 & 4 & 2 & 4 \\" in latex
    assert r"1.00e-05\rlap{\textsuperscript{1}}" in latex
    assert r"Slow \& sure" in latex
    assert "\\caption{Errors}\n\\label{tab:a_b}" in latex


def test_any_frame_compiles(pdflatex):
    blocks = [(0, 0x250), (0x370, 0x400), (0x2000, 0x2300), (0x4E2D, 0x4E2F), (0x1D6FC, 0x1D700)]
    every = [chr(code) for first, last in blocks for code in range(first, last)]
    words = ["".join(every[n : n + 8]) for n in range(0, len(every), 8)]
    generator = random.Random(1)
    words += ["".join(generator.choices("\\{}[]*%&#^_~ \n`!a", k=6)) for _ in range(200)]
    words += [f"${word}$" for word in words[16:150]] + ["$", "$$", "$x^$", "[1]", "*", "x" * 60]
    index = pd.MultiIndex.from_product([["[a]", "b_"], [0.5, 1e-9]], names=["α", None])
    frames = [
        pd.DataFrame({"100%": words}),
        pd.DataFrame({"z": [1j, math.nan, -math.inf, mp.mpf(2)], ("a", 1): [[1, 2]] * 4}, index),
        pd.DataFrame(np.eye(4), index, index),
        pd.DataFrame({"empty": []}),
        pd.DataFrame({"long": np.linspace(0, 1, 2500)}),
        pd.Series([1.5, math.nan]),
    ]
    log = pdflatex("".join(wb.to_latex(frame, "R&D, $α^2$\n\n#1") for frame in frames))
    assert "Float too large" not in log


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        ([[1]], {}, "needs a pandas DataFrame"),
        (pd.DataFrame(), {}, "at least one column"),
        (pd.DataFrame({"a": [1]}), {"label": "a}b"}, "label cannot hold"),
        (pd.DataFrame({"a": [1]}), {"label": "^^5cinput^^7bx^^7d"}, "label cannot hold"),
        (pd.DataFrame({"a": [1]}), {"digits": 0}, "digits must be"),
        (pd.DataFrame({"a": [1]}), {"notes": {(0, "b"): "?"}}, r"no \(row, column\)"),
    ],
)
def test_bad_input_is_refused(frame, options, message):
    with pytest.raises(wb.ProblemError, match=message):
        wb.to_latex(frame, **options)


def test_powers_of_ten_have_true_minus_signs(pdflatex):
    values = [8.25e-6, -1.5e12, 0.0, -math.inf, math.nan, 1e-3 - 2e-7j]
    latex = wb.to_latex(pd.DataFrame({1e-9: pd.Series(values, dtype=object)}), notation="times")
    assert [line.removesuffix(r" \\") for line in latex.splitlines()[4:12]] == [
        r"$1.00\times10^{-9}$",
        r"\midrule",
        r"$8.25\times10^{-6}$",
        r"$-1.50\times10^{12}$",
        "$0.00$",
        r"$-\infty$",
        "{}***",
        r"$1.00\times10^{-3}-2.00\times10^{-7}\,\mathrm{i}$",
    ]
    assert "Overfull" not in pdflatex(latex)
