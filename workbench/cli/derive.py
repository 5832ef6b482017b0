"""``workbench derive``: the method's formulas, as text or as LaTeX."""

from __future__ import annotations

import argparse
from typing import Any, NamedTuple

import sympy

from workbench import symbolic
from workbench.arithmetic.exact import whole_number
from workbench.cli.arguments import read_numbers
from workbench.language.formula import real_constant
from workbench.symbolic.formulas import MAX_DEGREE
from workbench.symbolic.inputs import order

_PREAMBLE = r"""\documentclass{article}
\usepackage[landscape,margin=15mm]{geometry}
\usepackage{amsmath,graphicx}
% A formula that is wider than the page shrinks to fit.
\newcommand{\formula}[1]{\par\medskip\noindent\sbox0{$\displaystyle #1$}%
  \ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi}
\begin{document}"""


class Formula(NamedTuple):
    name: str
    latex_name: str
    value: Any


class Section(NamedTuple):
    title: str
    latex_title: str
    formulas: list[Formula]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--alpha", help="the order, such as 1/2 or 0.6 (default: a symbol)")
    parser.add_argument("--degree", default="3", help="the highest degree j (default: 3)")
    parser.add_argument("--k", help="the stages of the Runge-Kutta form (default: 2, or s)")
    parser.add_argument("--s", help="the polynomials of the Runge-Kutta form (default: k)")
    parser.add_argument("--digits", help="give the Runge-Kutta form as numbers with these digits")
    parser.add_argument("--latex", action="store_true", help="print a LaTeX document")


def run(arguments: argparse.Namespace) -> bool:
    if arguments.alpha in (None, "alpha", "α"):
        alpha = sympy.Symbol("alpha", positive=True)
    else:
        alpha = order(real_constant(arguments.alpha, "--alpha"))
    read_numbers(arguments)
    degree = whole_number(arguments.degree, "--degree", least=0, most=MAX_DEGREE - 1)
    s = None if arguments.s is None else whole_number(arguments.s, "--s")
    k = (s or 2) if arguments.k is None else whole_number(arguments.k, "--k")
    tableau = _tableau_section(k, s or k, alpha, arguments.digits)
    sections = [*_formula_sections(degree, alpha), tableau]
    print(_as_latex(sections, alpha) if arguments.latex else _as_text(sections, alpha))
    return True


def _formula_sections(degree: int, alpha: Any) -> list[Section]:
    c, x = sympy.symbols("c x", positive=True)
    degrees = [*range(degree + 1), sympy.Symbol("j", integer=True, nonnegative=True)]
    return [
        Section(
            "Polynomials, orthonormal for the weight alpha*(1 - c)**(alpha - 1) on [0, 1]",
            r"Polynomials, orthonormal for the weight $\alpha(1-c)^{\alpha-1}$ on $[0,1]$",
            [Formula(f"P_{j}(c)", f"P_{{{j}}}(c)", symbolic.jacobi(j, alpha, c)) for j in degrees],
        ),
        Section(
            "Recurrence: P_(j+1)(c) = (a_j*c - b_j)*P_j(c) - d_j*P_(j-1)(c)",
            r"Recurrence: $P_{j+1}(c) = (a_j c - b_j) P_j(c) - d_j P_{j-1}(c)$",
            [
                Formula(f"{letter}_{j}", f"{letter}_{{{j}}}", value)
                for j in degrees
                for letter, value in zip("abd", symbolic.recurrence(j, alpha), strict=True)
            ],
        ),
        Section(
            "Fractional integrals",
            "Fractional integrals",
            [
                Formula(
                    f"I^alpha P_{j}(c)", rf"I^\alpha P_{{{j}}}(c)", symbolic.integral(j, alpha, c)
                )
                for j in degrees
            ],
        ),
        Section(
            "History integrals of (x - tau)**(alpha - 1)*P_j(tau) over [0, 1], for x >= 1",
            r"History integrals of $(x-\tau)^{\alpha-1} P_j(\tau)$ over $[0,1]$, for $x \ge 1$",
            [
                Formula(
                    f"J_{j}(x)", rf"J_{{{j}}}^\alpha(x)", symbolic.history_integral(j, alpha, x)
                )
                for j in degrees
            ],
        ),
    ]


def _tableau_section(k: int, s: int, alpha: Any, digits: Any) -> Section:
    tableau = symbolic.runge_kutta(k, s, alpha, digits)
    stages = range(1, k + 1)
    entries = [
        *(("c", f"{i}", tableau.c[i - 1]) for i in stages),
        *(("w", f"{i}", tableau.b[i - 1]) for i in stages),  # b_j is the recurrence's
        *(("A", f"{i},{l}", tableau.A[i - 1, l - 1]) for i in stages for l in stages),
    ]
    title = f"Runge-Kutta form for k = {k}, s = {s}"
    return Section(
        f"{title}: Y = phi(c) + h**alpha*A*f(Y), y = phi(1) + h**alpha*w*f(Y)",
        rf"{title}: $Y = \phi(c) + h^\alpha A f(Y)$, $y = \phi(1) + h^\alpha w^\top f(Y)$",
        [Formula(f"{name}_{at}", f"{name}_{{{at}}}", value) for name, at, value in entries],
    )


def _as_text(sections: list[Section], alpha: Any) -> str:
    lines = [f"alpha = {alpha}" if alpha.is_number else "For any order alpha"]
    for section in sections:
        lines += ["", section.title]
        lines += [f"  {formula.name} = {formula.value}" for formula in section.formulas]
    return "\n".join(lines)


def _as_latex(sections: list[Section], alpha: Any) -> str:
    which = rf"$\alpha = {alpha}$" if alpha.is_number else r"any order $\alpha$"
    lines = [_PREAMBLE, rf"\section*{{The method for {which}}}"]
    for section in sections:
        lines += ["", rf"\subsection*{{{section.latex_title}}}"]
        for formula in section.formulas:
            # SymPy writes the classical polynomial as P, which here is the orthonormal one.
            value = sympy.latex(formula.value, long_frac_ratio=2)
            value = value.replace("P_{j}^", r"\bar{P}_{j}^")
            lines.append(rf"\formula{{{formula.latex_name} = {value}}}")
    return "\n".join([*lines, "", r"\end{document}"])
