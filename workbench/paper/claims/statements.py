"""The list of claims: what each says, how it is tested, and how its findings are drawn."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from workbench.paper.claims import coefficients, contraction, convergence, forms, history
from workbench.paper.claims.findings import Finding

# None is 1/2, which is exact in binary and equals 1 − α, and so hides mistakes.
ORDERS = (Fraction(2, 7), Fraction(3, 5), Fraction(4, 5))


@dataclass(frozen=True)
class Claim:
    title: str
    #: The claim and its test, in a paragraph.
    statement: str
    check: Callable[[Fraction], Iterator[Finding]]
    #: The labels of the plot's axes, if there is a plot.
    axes: tuple[str, str] | None = None
    #: Whether x is a step size, on a logarithmic axis, and not a count.
    against_step: bool = True
    orders: tuple[Fraction, ...] = ORDERS


CLAIMS = {
    "orthonormality": Claim(
        "Orthonormality",
        "(P_i, P_j) = δ_ij for the weight α(1−c)^(α−1). The table gives the largest deviation.",
        coefficients.orthonormality,
    ),
    "value_at_one": Claim(
        "The value of I^α P_j at 1",
        "I^α P_j(1) is 1/Γ(α+1) for j = 0, and vanishes for every other j. The table gives the "
        "largest deviation.",
        coefficients.value_at_one,
    ),
    "decay": Claim(
        "γ_j = O(h^j) for a smooth field",
        "The orders of the solver's coefficients on one step of the smooth problem.",
        coefficients.smooth_decay,
        ("$h$", r"$|\gamma_j|$"),
    ),
    "limited_decay": Claim(
        "γ_j = O(h^min(j, m)) for a field with m bounded derivatives",
        "The same for the field eᵗ + t³ cos(π log₂ t), which has m = 3 and no more.",
        coefficients.limited_decay,
        ("$h$", r"$|\gamma_j|$"),
    ),
    "first_step": Claim(
        "γ_j = O(h^α) on the first step",
        "On the singular problem, γ_0 − f(y_0) and all later coefficients have the order α only.",
        coefficients.first_step,
        ("$h$", "size of the coefficient"),
    ),
    "quadrature": Claim(
        "The quadrature error is O(h^(2k−j))",
        "The k-point Gauss–Jacobi value of γ_j for the field eᵗ, against the exact integral.",
        coefficients.quadrature_error,
        ("$h$", r"error of $\gamma_j$"),
    ),
    "contraction": Claim(
        "The fixed-point iteration contracts by h^α L ‖PᵀΩ‖ ‖I‖",
        "The first step of D^α y = −Ly with k = 30, where h gives the bound, in the 2-norm, the "
        "value 0.9. The observed rate is the ratio of one correction to the one before: the "
        "largest, and the geometric mean over the second half of the sweeps.",
        contraction.contraction,
        ("sweep", "size of the correction"),
        against_step=False,
    ),
    "graded_first": Claim(
        "The first term on a graded mesh, N h_1^(2α)",
        "The order in h_1 of the largest error at the mesh points of the singular problem, with s "
        "so large that the second term is negligible. N grows as log(1/h_1), and the prediction "
        "leaves that factor out, which makes it the stricter claim.",
        convergence.graded_first_term,
        ("$h_1$", "largest error"),
    ),
    "graded_second": Claim(
        "The second term on a graded mesh, h_N^(s+α)/(1 − r^−(s+α))",
        "The order in h_N. With r and N fixed, the whole mesh shrinks, on the smooth problem; the "
        "error is the largest at the stages. With the interval fixed, on the singular problem, "
        "h_N and the denominator both shrink as r − 1, so the bound has the order s + α − 1; the "
        "error is the largest at the mesh points. Its order nears s only slowly for a small α, "
        "because the next term is smaller by just h^α.",
        convergence.graded_second_term,
        ("$h_N$", "largest error"),
    ),
    "uniform": Claim(
        "The error on a uniform mesh, e_n = O(n h^(s+α))",
        "On the smooth problem. Over all the mesh points, n reaches 1/h, and the bound has the "
        "order s + α − 1. It adds up the errors of n steps in full, but the kernel weighs a step "
        "that lies m steps back by m^(α−1) only. Those weights sum to O(n^α), which gives the "
        "order s. At the stages of the first two steps, the bound has the order s + α.",
        convergence.uniform_bound,
        ("$h$", "largest error"),
    ),
    "stage_form": Claim(
        "The stage form equals the coefficient form",
        "D^α y = t − y²/2 on a graded mesh: the largest difference between the solver, which finds "
        "the γ_j, and the Runge–Kutta equations with the tableau of `symbolic.runge_kutta`.",
        forms.stage_form,
    ),
    "gauss": Claim(
        "α = 1 and k = s give the Gauss method",
        "The residual of Butcher's conditions B(2s) and C(s), which no other method with s stages "
        "satisfies, and the solver's order on y′ = 1 + y².",
        forms.gauss_method,
        ("$h$", "error at $t = 1/2$"),
        orders=(Fraction(1),),
    ),
    "hamiltonian": Claim(
        "α = 1 conserves a polynomial Hamiltonian",
        "H = p²/2 + q^ν/ν is conserved if k ≥ νs/2, because the quadrature is then exact for the "
        "change of H along the step's polynomial. Eight steps of length 1/4.",
        forms.hamiltonian,
        orders=(Fraction(1),),
    ),
    "gauss_legendre": Claim(
        "30-point Gauss–Legendre gives J_j^α(x) to round-off for x ≥ 1.5",
        "The table gives the largest s, up to 50, for which the rule's own error in every J_j with "
        "j < s is below 2^−52 J_0. The paper needs s = 20.",
        history.gauss_legendre,
        ("$s$", "largest error, relative to $J_0$"),
        against_step=False,
    ),
    "listing": Claim(
        "The digits that the program in Table 1 loses",
        "At x = 1.49 in float64, relative to J_0. The paper runs the listing in variable precision "
        "and gives no figure. The prediction is ours: log₁₀ P_(s−1)(2x), about the growth of the "
        "recurrence when no terms cancel. With that many guard digits, it must be exact.",
        history.listing,
        ("$s$", "largest error, relative to $J_0$"),
        against_step=False,
    ),
}
